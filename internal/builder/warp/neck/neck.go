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
	links          []transport.Link // by axis
	previous, last section          // the last two that were measured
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
		// Two ends are often only a safe range, whose link would bend the neck.
		if k != driver && !math.IsInf(link.Hi-link.Lo, 0) {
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
		measured := ok && d.resolved(&start, unlike)
		roomLeft := math.Abs(y[driver]-mouth) > 2*firstStride
		if measured || !roomLeft {
			break
		}
		y[driver] = (y[driver] + mouth) / 2
		start, ok = d.settle(d.through(y))
	}
	width := (y[driver] - mouth) / depth // which points down the neck
	if !ok || !d.follow(start, width) {
		return nil
	}
	return d.neck(mouth+centreDepth*width, width)
}

// These are numbers of the driver's widths from the bulk.
const (
	depth       = 3 // at which a descent starts
	centreDepth = 2 // at which the map of a neck has its centre
)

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
		// These are narrowings.
		leastEach = 0.1 // in a stride, or the funnel has ended
		aimEach   = 3   // in a stride
		enough    = 6   // in all, to make a neck
		most      = 22  // in all, which is near what a map's Scale allows

		mostGrowth = 3  // of a stride over the last
		mostDrop   = 10 // in height
	)
	d.previous, d.last = start, start
	for d.narrowing(&start, &d.last) < most && d.resolved(&d.last, finest) {
		next, ok := d.settle(d.extend(d.last.driver + stride))
		narrowing := d.narrowing(&d.last, &next)
		if !ok || next.height < start.height-mostDrop || narrowing < leastEach {
			break
		}
		d.previous, d.last = d.last, next
		stride *= min(aimEach/narrowing, mostGrowth)
	}
	return d.narrowing(&start, &d.last) > enough
}

// narrowing returns the most by which the logarithm of a width falls from one section to another.
func (n funnel) narrowing(from, to *section) (most float64) {
	for k := range n.others {
		most = max(most, fmath.Log(from.Frame[k][k]/to.Frame[k][k]))
	}
	return most
}

// extend returns the section at a value of the driver, if all goes on as between the last two.
func (d *descent) extend(driver float64) section {
	s := d.last
	s.driver = driver
	way := 0.0 // past the last section, in units of the step to it
	if d.previous.driver != d.last.driver {
		way = (driver - d.last.driver) / (d.last.driver - d.previous.driver)
	}
	s.height += way * (d.last.height - d.previous.height)
	for k := range d.others {
		s.Centre[k] += way * (d.last.Centre[k] - d.previous.Centre[k])
		factor := fmath.Pow(d.last.Frame[k][k]/d.previous.Frame[k][k], way)
		for i := range s.Frame {
			s.Frame[i][k] *= factor
		}
	}
	return s
}

// extension returns the map that extends the last two sections, with this first step for the driver.
func (d *descent) extension(first transport.Step) transport.Map {
	previous, last := &d.previous, &d.last
	middle := d.extend(first.Mean)
	perWidth := first.Loadings[0] / (last.driver - previous.driver)
	first.Axis = d.driver
	first.Link = d.links[d.driver]
	m := transport.Map{Steps: []transport.Step{first}}
	for k := range d.others {
		drift := perWidth * (last.Centre[k] - previous.Centre[k])
		growth := perWidth * fmath.Log(last.Frame[k][k]/previous.Frame[k][k])
		m.Steps = append(m.Steps, transport.Step{
			Axis:      d.axis(k),
			Link:      d.links[d.axis(k)],
			Lightness: 1,
			Mean:      middle.Centre[k],
			Loadings:  append([]float64{drift}, middle.Frame[k][:k+1]...),
			Scale:     []transport.Term{{B: transport.Coordinate(0), Coefficient: growth}},
		})
	}
	return m
}

// neck returns the neck that extends the last two sections, for a driver of this mean and width.
func (d *descent) neck(mean, width float64) *Neck {
	const (
		// The mass along a neck falls exponentially, as the tails of a step with this lightness do.
		lightness = 0.5
		core      = 0.35 // of the width, since those tails widen the step
		margin    = 2    // The neck ends this far short of the limit of a Scale.
	)
	first := transport.Step{Lightness: lightness, Mean: mean, Loadings: []float64{core * math.Abs(width)}}
	previous, last := &d.previous, &d.last
	stride := last.driver - previous.driver

	end := d.extend(mean + stride*(transport.ScaleLimit-margin)/d.narrowing(previous, last))
	pastLast := (end.driver-last.driver)/stride > 0
	if pastLast && !d.resolved(last, finest) { // float64 gives out first.
		end = *last
	}
	decay := max(d.logMass(previous)-d.logMass(last), 0) / math.Abs(stride) // the rate at which the mass falls
	return &Neck{Map: d.extension(first), LogBeyond: d.logMass(&end) - fmath.Log(decay)}
}
