package axes

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A Layer is a Space made ready for one density. It never changes once the density is tiled.
type Layer struct {
	*Space
	// Density is the user's, on all the axes.
	Density model.Model

	free      []int
	stretched []int       // the numbers of those axes
	limits    [][2]*limit // of each axis, by Side; nil where there is none
	relaxed   model.Model // see relax
}

// NewLayer returns the layer of a space that was resolved or saved for m.
func NewLayer(s *Space, m model.Model) (*Layer, error) {
	l := &Layer{Space: s, Density: m, free: s.Free(), limits: make([][2]*limit, len(s.Axes))}
	for k, a := range s.Axes {
		if s.isStretched(k) {
			l.stretched = append(l.stretched, k)
		}
		for side, source := range a.Limits {
			if !source.IsSet() {
				continue
			}
			if err := l.addLimit(End{k, Side(side)}); err != nil {
				return nil, err
			}
		}
	}
	var err error
	l.relaxed, err = l.relax()
	return l, err
}

// addLimit compiles a limit, after those of the earlier axes. One that cannot pass the
// box's end needs no clamp, which would hide its form from package compose.
func (l *Layer) addLimit(at End) error {
	limit, err := l.compile(at, l.Density)
	if err != nil {
		return err
	}
	r := limit.enclose()(l.image(l.TiledBox()))
	limit.clamp = limit.passes(r.Lo) || limit.passes(r.Hi)
	l.limits[at.Axis][at.Side] = limit
	return nil
}

// Dim returns the number of axes that are tiled.
func (l *Layer) Dim() int { return len(l.free) }

// Continuum returns the density of u on the tiled box.
func (l *Layer) Continuum() model.Model { return l.snapped(l.relaxed) }

// Model returns the density of u, with the lines once they have their place.
func (l *Layer) Model() model.Model {
	if l.Lines.Step == 0 {
		return l.Continuum()
	}
	return l.Lines.over(l.Continuum())
}

// BoxOf returns a box of x that holds all the points of a layout.
func (l *Layer) BoxOf(layout *tiles.Layout) (lo, hi []float64) {
	if layout.Warp != nil {
		return l.image(layout.Warp.Min, layout.Warp.Max)
	}
	values := l.Lines.Values
	if len(values) == 0 {
		return l.image(layout.Min, layout.Max)
	}
	first, last := values[0], values[len(values)-1]
	if continuum, ok := l.Lines.Continuum(*layout); ok {
		first = min(first, continuum.Min[0])
		last = max(last, continuum.Max[0])
	}
	lo, hi = l.image([]float64{first}, []float64{last})
	lo[l.free[0]], hi[l.free[0]] = first, last // A line may lie beyond a table's range.
	return lo, hi
}

// image returns a box of x that holds the image of a box of u.
func (l *Layer) image(lo, hi []float64) (from, to []float64) {
	lo, hi = slices.Clone(lo), slices.Clone(hi)
	for j, k := range l.free {
		a := &l.Axes[k]
		switch a.Kind {
		case Integer:
			lo[j] = a.whole(lo[j])
			hi[j] = a.whole(math.Ceil(hi[j]) - 1)
		case Periodic:
			lo[j], hi[j] = a.Min, a.Max
		}
	}
	image := l.newEncloser()
	image.enclose(lo, hi)
	for k := range l.Axes {
		// The encloser stands in a great number for an infinite end.
		if image.lo[k] <= -farthest {
			image.lo[k] = l.Axes[k].Min
		}
		if image.hi[k] >= farthest {
			image.hi[k] = l.Axes[k].Max
		}
	}
	return image.lo, image.hi
}

// Point returns the x of one u, as far as the limits can be had. A nil layer returns u.
func (l *Layer) Point(u []float64) []float64 {
	if l == nil {
		return u
	}
	x := make([]float64, len(l.Axes))
	copy(x, u)
	_ = l.NewMapper().Out(x) // The point is only for a message about something else.
	return x
}

// Coordinates returns the u of one x, or nil if that is not in the space. On an integer
// axis it is the middle of the value's stretch.
func (l *Layer) Coordinates(x []float64) (u []float64, err error) {
	m := l.NewMapper()
	inside, err := m.Admit(x, len(x))
	if err != nil || !inside[0] {
		return nil, err
	}
	for _, k := range l.free {
		v, err := m.coordinate(x, k)
		if err != nil {
			return nil, err
		}
		u = append(u, v)
	}
	return u, nil
}

// sample returns points that are spread over the tiled box, or its part near the origin.
func (l *Layer) sample(n int) []geom.Point {
	const reach = 4 // Farther out a sound limit may overflow.
	lo, hi := l.TiledBox()
	box := geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}
	for j := range lo {
		if box.Infinite(j) {
			nearest := box.Clamp(j, 0)
			box.Lo[j], box.Hi[j] = box.Clamp(j, nearest-reach), box.Clamp(j, nearest+reach)
		}
	}
	points := make([]geom.Point, n)
	for i := range points {
		points[i] = box.Spread(i)
	}
	return points
}

// CheckLimits looks for a limit that is NaN over a region. A search could take that for
// a place where the density has died away.
func (l *Layer) CheckLimits() error {
	const probes = 1024
	if !slices.ContainsFunc(l.Axes, func(a Axis) bool { return a.hasLimits() }) {
		return nil
	}
	var points []float64
	for _, p := range l.sample(probes) {
		points = append(points, p[:len(l.free)]...)
	}
	return l.limitFault(points)
}

// limitFault returns the first fault of a limit at some rows of u, which it overwrites.
func (l *Layer) limitFault(points []float64) error {
	l.snap(points)
	for j, k := range l.free {
		if l.Axes[k].isEased() {
			easeColumn(points, j, len(l.free))
		}
	}
	m := l.NewMapper()
	if _, _, err := m.weigh(points); err != nil {
		return err
	}
	return m.fault
}

// Explain returns an error of the tiled density as one of the user's. A nil layer leaves it as it is.
func (l *Layer) Explain(err error) error {
	bad, ok := errors.AsType[*model.ValueError](err)
	if l == nil || !ok || len(bad.Point) != len(l.free) {
		return err
	}
	if err := l.limitFault(slices.Clone(bad.Point)); err != nil {
		return err
	}
	before := bad.Error()
	own := model.NewValueError(l.Point(bad.Point), bad.Value)
	if bad.Value < 0 { // It has been multiplied by the Jacobian.
		own.Value = l.valueAt(own.Point, bad.Value)
	}
	return &explained{strings.Replace(err.Error(), before, own.Error(), 1), []error{own, err}}
}

// valueAt returns the user's density at x, or the fallback if that fails.
func (l *Layer) valueAt(x []float64, fallback float64) float64 {
	value := []float64{fallback}
	evaluate := func() (err error) {
		defer model.Recover(&err)
		return l.Density.NewEval()(value, slices.Clone(x))
	}
	if evaluate() != nil || !(value[0] < 0) {
		return fallback
	}
	return value[0]
}

// An explained error has new words for an old one.
type explained struct {
	text   string
	causes []error
}

func (e *explained) Error() string   { return e.text }
func (e *explained) Unwrap() []error { return e.causes }

// A Handle is embedded in a public type, so that hypertile's other packages can
// reach the Layer through Of without its being exported.
type Handle struct{ layer *Layer }

// Wrap returns the handle of l, which may be nil.
func Wrap(l *Layer) Handle { return Handle{l} }

func (h Handle) unwrapLayer() *Layer { return h.layer }

// Of returns the Layer of a value that embeds a Handle, or nil if its box is plain.
func Of(holder interface{ unwrapLayer() *Layer }) *Layer { return holder.unwrapLayer() }
