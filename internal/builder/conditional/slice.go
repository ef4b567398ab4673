package conditional

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

var errBarren = fmt.Errorf("%w: a million tries in a row were rejected; "+
	"check that the density has not changed since it was tiled", spec.ErrTooLoose)

// A builder tiles the slabs of a family, on one goroutine.
type builder struct {
	*Family
	ctx         context.Context //nolint:containedctx // of the one build that it serves
	meter       *eval.Meter
	joint       model.Model       // the density of all axes, less the tilt; its scratch space serves all slabs
	reader      *eval.Evaluator   // of joint
	slab        *Slab             // whose tilt joint has, or nil
	tiltedBound model.TiltedBound // nil if the density has none

	searches int // for the ends of infinite axes, which cost far more than a slab
}

func (f *Family) newBuilder(ctx context.Context, meter *eval.Meter) *builder {
	b := &builder{Family: f, ctx: ctx, meter: meter}
	m := f.Model
	evaluate := b.tiltedEval(f.Model.NewEval())
	b.joint = model.Model{
		Dim: m.Dim, Log: m.Log, Blocks: m.Blocks, Proven: m.Proven, Seamless: m.Seamless,
		NewEval: func() model.Eval { return evaluate },
	}
	if m.NewTiltedBound != nil && m.NewSlopedBound != nil && m.Log {
		b.tiltedBound = m.NewTiltedBound()
	}
	if m.NewBound != nil {
		bound := b.tilted(m.NewBound())
		b.joint.NewBound = func() model.Bound { return bound }
	}
	b.reader = eval.New(b.joint, meter)
	return b
}

// slice returns the density of the drawn axes at the given values of *at, which the
// caller may change between evaluations.
func (b *builder) slice(at *geom.Point) model.Model {
	given, drawn := b.Given, b.drawn()
	m := b.joint
	m.Dim = drawn
	for _, hint := range b.Hints {
		m.Hints = append(m.Hints, hint[given:])
	}
	evaluate := b.joint.NewEval()
	var rows []float64
	m.NewEval = func() model.Eval {
		return func(dst, points []float64) error {
			rows = slices.Grow(rows[:0], len(dst)*b.joint.Dim+len(at))
			for i := range dst {
				row := rows[len(rows):][:len(at)]
				*(*geom.Point)(row) = *at // one move; the next row overwrites the excess
				for k := range drawn {
					row[given+k] = points[i*drawn+k]
				}
				rows = rows[:len(rows)+b.joint.Dim]
			}
			return evaluate(dst, rows)
		}
	}
	if m.NewBound != nil {
		bound := m.NewBound()
		box := new(geom.Box)
		m.NewBound = func() model.Bound {
			return func(lo, hi []float64) model.Range {
				*box = geom.Box{Lo: b.join(at, lo), Hi: b.join(at, hi)}
				return bound(box.Lo[:b.joint.Dim], box.Hi[:b.joint.Dim])
			}
		}
	}
	return m
}

// join returns the point with the given values of at and the drawn ones of x.
func (f *Family) join(at *geom.Point, x []float64) geom.Point {
	p := *at
	copy(p[f.Given:], x[:f.drawn()])
	return p
}

// drawnPart returns x without its given axes.
func (f *Family) drawnPart(x *geom.Box) geom.Box {
	return geom.Box{Lo: geom.PointOf(x.Lo[f.Given:]), Hi: geom.PointOf(x.Hi[f.Given:])}
}

// tileSingle tiles the conditional law of one value as any density is tiled. It
// is the last resort, for such things as a pole that moves with the value.
func (b *builder) tileSingle(at geom.Point) (*Slab, error) {
	const (
		draws = 1 << 16                   // the fewest that get a full search for the mass
		tries = 100 / tiles.MinAcceptance // a hundred times what the loosest tiling needs
	)
	whole := b.drawnPart(&b.Whole)
	drawn := b.drawn()
	goal := b.searchGoal()
	goal.Draws = draws
	l, report, err := plain.Build(b.ctx, b.slice(&at), whole.Lo[:drawn], whole.Hi[:drawn], goal)
	if bad, ok := errors.AsType[*model.ValueError](err); ok && len(bad.Point) == drawn {
		bad.Point = slices.Concat(at[:b.Given], bad.Point)
	}
	if err != nil {
		return nil, err
	}
	s := &Slab{single: true}
	s.Axis = geom.NoAxis
	s.Tries = tries
	s.Layout = tiles.Layout{LogScale: l.LogScale, Noise: l.Noise, Flat: l.Flat}
	l.Bands = nil // A slab's tiles are level.
	if drawn == 1 {
		l = withLeadingAxis(l)
	}
	s.index(l, drawn)
	return s, b.meter.Spend(int(report.Evaluations))
}

// withLeadingAxis adds an axis to a layout of one, which keeps its tiles from being
// regrouped into layers.
func withLeadingAxis(l tiles.Layout) tiles.Layout {
	cells := make([]uint32, 0, 2*len(l.Cells))
	for _, id := range l.Cells {
		cells = append(cells, uint32(len(l.Spans)), id)
	}
	l.Min, l.Max = []float64{0, l.Min[0]}, []float64{1, l.Max[0]}
	l.Cells = cells
	l.Spans = append(l.Spans, tiles.Span{Hi: 1})
	return l
}

// local reports whether err tells of the density on some box, and so need not
// hold for a smaller one.
func local(err error) bool {
	_, invalid := errors.AsType[*model.ValueError](err)
	return invalid || errors.Is(err, spec.ErrNotIntegrable) ||
		errors.Is(err, spec.ErrTooLoose) || errors.Is(err, spec.ErrZeroMass)
}
