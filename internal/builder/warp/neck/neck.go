package neck

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A Neck is a map that runs down a funnel.
type Neck struct {
	transport.Map
	// Past its end the funnel is too narrow for a map, or for float64, to follow. LogBeyond is
	// the logarithm of the mass there. It is +Inf if the mass is not even falling.
	LogBeyond float64
}

// A descent goes down a funnel.
type descent struct {
	funnel
	links        []transport.Link // by axis
	upper, lower section          // the last two
}

// Find returns the neck into which a fitted map narrows, or nil if there is none. The log density
// f is of x, and -Inf where it has no value. The links are those that suit each axis's range.
func Find(f func([]geom.Point) []float64, natural []transport.Link, fitted transport.Map) *Neck {
	const mostRetreats = 3 // from a place that is too deep to start at
	driver, x, ok := narrowest(fitted)
	if !ok {
		return nil
	}
	d := descent{funnel: funnel{driver: driver, others: len(natural) - 1}}
	var y geom.Point
	for k, link := range natural {
		if k != driver && !math.IsInf(link.Hi-link.Lo, 0) { // Two ends are often only a safe range, whose link would bend the neck.
			link = transport.Identity
		}
		d.links = append(d.links, link)
		y[k], _ = link.From(x[k])
	}
	d.f = func(points []geom.Point) []float64 {
		logSlopes := make([]float64, len(points))
		values := f(transport.ThroughLinks(d.links, points, logSlopes))
		floats.Add(values, logSlopes)
		return values
	}

	mouth, _ := d.links[driver].From(fitted.Centre()[driver])
	start, ok := d.settle(d.through(y))
	for range mostRetreats {
		if ok && d.resolved(&start, unlike) || !(math.Abs(y[driver]-mouth) > 2*firstStride) {
			break
		}
		y[driver] = (y[driver] + mouth) / 2
		start, ok = d.settle(d.through(y))
	}
	width := (y[driver] - mouth) / depth // which points down the neck
	if !ok || !d.follow(start, width) {
		return nil
	}
	return d.neck(mouth+2*width, width)
}

// depth is the number of the driver's widths from the bulk at which a descent starts.
const depth = 3

// narrowest returns the axis along which a map narrows most, and its centre far along that
// axis. It fails if the map hardly narrows.
func narrowest(m transport.Map) (driver int, x geom.Point, ok bool) {
	const least = 1 // the logarithm of a fall in volume
	dim := len(m.Steps)
	normals := make([]geom.Point, 2*dim+1) // The last is the centre.
	for k := range dim {
		normals[2*k][k], normals[2*k+1][k] = -depth, depth
	}
	var b transport.Block
	images := m.Images(normals, &b)
	logVolumes, scales := make([]float64, len(normals)), make([]float64, len(normals))
	for k := range m.Steps {
		b.Scale(scales, &m.Steps[k])
		floats.Add(logVolumes, scales)
	}
	i := floats.MinIdx(logVolumes[:2*dim])
	return m.Steps[i/2].Axis, images[i].At, logVolumes[i] < logVolumes[2*dim]-least
}

// follow goes down from a section, with a first stride, for as far as it can. It reports
// whether that was a neck: one that narrows much, and stays high.
func (d *descent) follow(start section, stride float64) bool {
	const (
		slight, each, enough, most = 0.1, 3, 6, 22 // falls
		drop                       = 10            // in height
	)
	for d.upper, d.lower = start, start; d.fall(&start, &d.lower) < most && d.resolved(&d.lower, finest); {
		next, ok := d.settle(d.extend(d.lower.driver + stride))
		fall := d.fall(&d.lower, &next)
		if !ok || next.height < start.height-drop || fall < slight {
			break
		}
		d.upper, d.lower, stride = d.lower, next, stride*min(each/fall, each)
	}
	return d.fall(&start, &d.lower) > enough
}

// fall returns the most by which the logarithm of a width falls from one section to another.
func (d *descent) fall(from, to *section) (most float64) {
	for k := range d.others {
		most = max(most, fmath.Log(from.Frame[k][k]/to.Frame[k][k]))
	}
	return most
}

// extend returns the section at a value of the driver, if all goes on as between the last two.
func (d *descent) extend(driver float64) section {
	s, way := d.lower, 0.0
	if s.driver = driver; d.upper.driver != d.lower.driver {
		way = (driver - d.lower.driver) / (d.lower.driver - d.upper.driver)
	}
	s.height += way * (d.lower.height - d.upper.height)
	for k := range d.others {
		s.Centre[k] += way * (d.lower.Centre[k] - d.upper.Centre[k])
		factor := fmath.Pow(d.lower.Frame[k][k]/d.upper.Frame[k][k], way)
		for i := range s.Frame {
			s.Frame[i][k] *= factor
		}
	}
	return s
}

// extension returns the map that extends the last two sections, with this first step for the driver.
func (d *descent) extension(first transport.Step) transport.Map {
	upper, lower, middle := &d.upper, &d.lower, d.extend(first.Mean)
	perWidth := first.Loadings[0] / (lower.driver - upper.driver)
	first.Axis, first.Link = d.driver, d.links[d.driver]
	m := transport.Map{Steps: []transport.Step{first}}
	for k := range d.others {
		drift := perWidth * (lower.Centre[k] - upper.Centre[k])
		growth := perWidth * fmath.Log(lower.Frame[k][k]/upper.Frame[k][k])
		m.Steps = append(m.Steps, transport.Step{
			Axis: d.axis(k), Link: d.links[d.axis(k)], Lightness: 1, Mean: middle.Centre[k],
			Loadings: append([]float64{drift}, middle.Frame[k][:k+1]...),
			Scale:    []transport.Term{{B: transport.Coordinate(0), Coefficient: growth}},
		})
	}
	return m
}

// neck returns the neck that extends the last two sections, for a driver of this mean and width.
func (d *descent) neck(mean, width float64) *Neck {
	// The mass along a neck falls exponentially, as the tails of this step do.
	const lightness, core = 0.5, 0.35
	n := &Neck{Map: d.extension(transport.Step{Lightness: lightness, Mean: mean, Loadings: []float64{core * math.Abs(width)}})}
	upper, lower := &d.upper, &d.lower
	stride := lower.driver - upper.driver

	const spare = 2 // of the scale, before its limit
	end := d.extend(mean + stride*(transport.ScaleLimit-spare)/d.fall(upper, lower))
	if !d.resolved(lower, finest) && (end.driver-lower.driver)/stride > 0 {
		end = *lower
	}
	decay := max(d.logMass(upper)-d.logMass(lower), 0) / math.Abs(stride)
	n.LogBeyond = d.logMass(&end) - fmath.Log(decay)
	return n
}
