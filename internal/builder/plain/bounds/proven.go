package bounds

import (
	"fmt"
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// proven asks the density for its own bounds: a formula's intervals, a table's
// extrema, or the caller's word.
type proven struct {
	*store
	edges    edges
	doubtful tree.Pages[bool] // for each cell: its bounds allow a negative value or NaN
	// gains has a row for each cell if there are many axes, and is otherwise empty.
	gains tree.Pages[gains]
}

func (p *proven) Traits() Traits {
	const (
		inflated = 1e6 // Intervals that are merely loose on a small cell are far closer.
		// A split costs a bound for each axis, two more for its halves, and two points of an audit.
		besideAxes = 4
	)
	perCell := cellBytes + 1
	if p.keepsGains() {
		perCell += int64(unsafe.Sizeof(gains{}))
	}
	return Traits{
		Certified:   p.pool.Model.Proven,
		Sloped:      p.sloped,
		Evaluations: float64(p.Dim + besideAxes),
		Bytes:       int64(p.cells.Len())*perCell + int64(p.Size())*p.slopeBytes(),
		SplitBytes:  2*perCell + p.slopeBytes(),
		Urgent:      logs.Inf,
		Inflated:    inflated,
	}
}

func (p *proven) Reconcile(func(tree.ID))                          {}
func (p *proven) Distrust()                                        {}
func (p *proven) AuditPairs(tree.ID) int                           { return 1 }
func (p *proven) Padded(c *Cell) (low, high float64)               { return c.padded(0, 0) }
func (p *proven) Box(e *eval.Evaluator, x *geom.Box) logs.Interval { return e.Enclose(e.Range(x)) }

func (p *proven) PaddedBand(id tree.ID, outer tiles.Span, padded tiles.Band) {
	p.paddedBand(id, outer, 0, 0, padded)
}

func (p *proven) Cut(id tree.ID) float64 {
	k := p.cells.At(id).Axis
	at, _ := p.edges.nearest(k, p.Span(id, k))
	return at
}

func (p *proven) Within(e *eval.Evaluator, id tree.ID, x *geom.Box) logs.Interval {
	return p.Box(e, x).Meet(p.cells.At(id).Interval)
}

func (p *proven) Root(e *eval.Evaluator, _ func(*eval.Evaluator) []geom.Probe) {
	p.addRows()
	p.bound(e, tree.Root, logs.UpTo(logs.Inf))
}

func (p *proven) Children(parents []tree.ID) error {
	for range 2 * len(parents) {
		p.addCell()
		p.addRows()
	}
	return p.pool.Run(len(parents), Part, func(e *eval.Evaluator, from, to int) {
		for _, id := range parents[from:to] {
			lower := p.Cell(id).Children
			outer := p.cells.At(id).Own
			p.bound(e, lower, outer)
			p.bound(e, lower+1, outer)
		}
	})
}

// addRows makes its own rows for the next cell.
func (p *proven) addRows() {
	p.doubtful.Add()
	if p.keepsGains() {
		p.gains.Add()
	}
}

// bound sets a cell's bounds, which are no wider than the outer ones of its parent.
func (p *proven) bound(e *eval.Evaluator, id tree.ID, outer logs.Interval) {
	const mostExcess = 1 // Planes of a bound that is looser than this, in the logarithm, are not used.
	var x geom.Box
	p.SetBox(&x, id)
	p.edges.open(&x)
	var r model.Range
	var planes model.Planes
	var sloped bool
	if p.sloped {
		r, sloped = e.SlopedRange(&x, &planes)
	} else {
		r = e.Range(&x)
	}
	c := p.cells.At(id)
	c.Own = e.Enclose(r).Meet(outer)
	c.Interval = c.Own
	c.Axis = geom.NoAxis
	*p.doubtful.At(id) = doubts(e, r)

	// The planes are in units of r.Hi, which the parent's bound may have bettered.
	excess := e.ToLog(r.Hi) - c.High
	if sloped && excess < mostExcess {
		planes.Scale(fmath.Exp(excess))
		p.offer(id, &x, &planes)
	}
}

// doubts reports whether r allows a negative value or NaN.
func doubts(e *eval.Evaluator, r model.Range) bool { return r.MaybeNaN || r.Lo < e.Zero() }

func (p *proven) Repair(e *eval.Evaluator, id tree.ID, violation geom.Probe) {
	if !p.pool.Model.Proven && p.waivePlanes(id) { // Its planes were only measured.
		return
	}
	value, low, high := violation.Value, p.cells.At(id).Low, p.cells.At(id).High
	if !e.Log {
		value, low, high = fmath.Exp(value), fmath.Exp(low), fmath.Exp(high)
	}
	e.Fail(fmt.Errorf("the density is %.9g at %s, outside the bounds [%.9g, %.9g] given for it there: "+
		"correct the bounds, or use probed bounds",
		value, model.FormatPoint(violation.At[:p.Dim]), low, high))
}

// HuntFaults mostly finds that the bounds were only loose. But a small faulty region
// would otherwise show only when a draw fell in it, or never.
func (p *proven) HuntFaults() error {
	const hunts = 256 // spread over the doubtful cells, at about the cost of an audit
	var doubtful []tree.ID
	for id := range p.Leaves() {
		if *p.doubtful.At(id) && !p.cells.At(id).Flat {
			doubtful = append(doubtful, id)
		}
	}
	stride := len(doubtful)/hunts + 1
	return p.pool.Run((len(doubtful)+stride-1)/stride, Part, func(e *eval.Evaluator, from, to int) {
		for i := from; i < to; i++ {
			hunt(e, p.Tree.Box(doubtful[i*stride]))
		}
	})
}

// hunt follows the half of x that is more in doubt, and evaluates on the way.
func hunt(e *eval.Evaluator, x geom.Box) {
	const halvings = 48 // nearly all of float64's digits
	for step := range halvings {
		lower, upper := x.Halves(step % e.Dim)
		p, q := lower.Spread(0), upper.Spread(0)
		e.Queue(&p)
		e.Queue(&q)
		e.Logs(&x)
		l, u := e.Range(&lower), e.Range(&upper)
		switch {
		case !doubts(e, l) && !doubts(e, u):
			return
		case !doubts(e, u) || doubts(e, l) && l.Lo <= u.Lo:
			x = lower
		default:
			x = upper
		}
	}
}

// Spike finds nothing, since nothing hides from proven bounds.
func (p *proven) Spike(tree.ID) (peak geom.Probe, ground float64, found bool) { return peak, 0, false }
