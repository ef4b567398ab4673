package neck

import (
	"math"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
)

// A Neck is a map that runs down a funnel.
type Neck struct {
	warp.Map
	// Past its end the funnel is too narrow for a map, or for float64, to follow. Beyond is
	// that part of the driver's axis, and LogBeyond the logarithm of the mass there.
	Beyond    warp.Range
	LogBeyond float64
}

// A descent goes down a funnel.
type descent struct {
	funnel
	links        []warp.Link // by axis
	upper, lower section     // the last two
}

// Find returns the neck that leads from the bulk of a density through x, or nil if none
// does. The links are those that suit each axis's range.
func Find(residual *warp.Residual, natural []warp.Link, bulk, x geom.Point) (_ *Neck, err error) {
	const (
		widths       = 4 // about as many of the driver's lie between the bulk and x
		mostRetreats = 3 // from a place that is too deep to start at
	)
	for driver := 0; driver < len(natural) && len(natural) > 1 && err == nil; driver++ {
		d := descent{funnel: funnel{driver: driver, others: len(natural) - 1}}
		var y geom.Point
		for k, link := range natural {
			if k != driver && !math.IsInf(link.Hi-link.Lo, 0) { // Two ends are often only a safe range, whose link would bend the neck.
				link = warp.Identity
			}
			d.links = append(d.links, link)
			y[k], _ = link.From(x[k])
		}
		d.f = func(points []geom.Point) []float64 { return linked(residual, d.links, points, &err) }
		mouth, _ := d.links[driver].From(bulk[driver])
		start, ok := d.settle(d.through(y))
		for range mostRetreats {
			if ok && d.resolved(&start, unlike) || !(math.Abs(y[driver]-mouth) > 2*firstStride) {
				break
			}
			y[driver] = (y[driver] + mouth) / 2
			start, ok = d.settle(d.through(y))
		}
		width := (y[driver] - mouth) / widths // which points down the neck
		if ok && d.follow(start, width) && err == nil {
			return d.neck(mouth+2*width, width), nil
		}
	}
	return nil, err
}

// linked returns the log density of y at some points, where x is their image under the
// links. After an error, which it keeps, they have no value.
func linked(residual *warp.Residual, links []warp.Link, points []geom.Point, err *error) []float64 {
	values, logSlopes := make([]float64, len(points)), make([]float64, len(points))
	rows := warp.ThroughLinks(links, points, logSlopes)
	if *err == nil {
		*err = residual.Density(values, rows)
	}
	for i := range values {
		if values[i] += logSlopes[i]; *err != nil || !(values[i] < math.MaxFloat64) {
			values[i] = math.Inf(-1)
		}
	}
	return values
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

// neck returns the neck that extends the last two sections, for a driver of this mean and width.
func (d *descent) neck(mean, width float64) *Neck {
	// The mass along a neck falls exponentially, as the tails of this step do.
	const lightness, core = 0.5, 0.35
	link, upper, lower, middle := d.links[d.driver], &d.upper, &d.lower, d.extend(mean)
	stride, loading := lower.driver-upper.driver, core*math.Abs(width)
	n := new(Neck)
	n.Steps = []warp.Step{{Axis: d.driver, Link: link, Lightness: lightness, Mean: mean, Loadings: []float64{loading}}}
	for k := range d.others {
		n.Steps = append(n.Steps, warp.Step{
			Axis: d.axis(k), Link: d.links[d.axis(k)], Lightness: 1, Mean: middle.Centre[k],
			Loadings: append([]float64{loading / stride * (lower.Centre[k] - upper.Centre[k])}, middle.Frame[k][:k+1]...),
			Scale:    []warp.Term{{B: warp.Coordinate(0), Coefficient: loading / stride * fmath.Log(lower.Frame[k][k]/upper.Frame[k][k])}},
		})
	}

	const spare = 2 // of the scale, before its limit
	end := d.extend(mean + stride*(warp.ScaleLimit-spare)/d.fall(upper, lower))
	if !d.resolved(lower, finest) && (end.driver-lower.driver)/stride > 0 {
		end = *lower
	}
	near, far := link.To(end.driver), link.To(math.Copysign(math.Inf(1), stride))
	decay := max(d.logMass(upper)-d.logMass(lower), 0) / math.Abs(stride)
	n.Beyond, n.LogBeyond = warp.Range{Axis: d.driver, Lo: min(near, far), Hi: max(near, far)}, d.logMass(&end)-fmath.Log(decay)
	return n
}
