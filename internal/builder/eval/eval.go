// Package eval is a build's only way to the density. Points go in, in batches;
// values come out, counted against a limit and with their faults dealt with. It
// knows nothing of cells.
//
// An [Evaluator] does this for one goroutine, and a [Pool] gives one to each worker.
// Workers that have no task of their own help with the batches of the others, as a [Team].
// All of them count against one [Meter]. Values come in the density's own terms, which
// are logarithms for a log density, or always as logarithms from the Logs methods.
package eval

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Batch is a number of points over which a call of the density is well spread.
const Batch = 256

// Wide is a number of points that keeps the cores of a large machine busy. A search that would
// ask for fewer at a time does better to ask ahead, for points that it may not need.
const Wide = 64

// Noise is how far below zero rounding may take a density, as a share of its
// typical height.
const Noise = 1e-12

// An Evaluator serves one goroutine. Queue points, then evaluate them all with
// Raw, Checked, Logs, LogsOrZero or LogsOrInf, whose result lasts until the next.
// After a fault it keeps the error and reads zero, so its users check only once.
type Evaluator struct {
	Dim int
	Log bool // whether the density's own terms are logarithms

	team      *Team // nil in a lane
	eval      model.Eval
	blocks    bool // the model's Blocks
	bound     model.Bound
	newSloped func() model.SlopedBound
	sloped    model.SlopedBound // made when first needed
	meter     *Meter
	err       error
	count     int64
	negative  geom.Probe // see Pool.Negative

	lanes []*lane // kept by Each for their scratch space

	points  []float64                     // the queue
	copied  []float64                     // of the queue, since the density may overwrite its argument
	values  []float64                     // of the last batch
	corners geom.Box                      // the argument of bound
	planes  model.Planes                  // and of sloped
	single  [model.MaxWarpDim + 1]float64 // a value and then its point, for Mend
}

// New returns an evaluator of m, whose Dim must be set. It does not recover from
// the density's panics, as a Pool does.
func New(m model.Model, meter *Meter) *Evaluator {
	team := NewTeam(m)
	e := &Evaluator{
		Dim:       m.Dim,
		Log:       m.Log,
		team:      team,
		eval:      team.Eval,
		blocks:    m.Blocks,
		newSloped: m.NewSlopedBound,
		meter:     meter,
	}
	if m.NewBound != nil {
		e.bound = m.NewBound()
	}
	return e
}

// Err returns the first fault: the density's, the context's or the limit's.
func (e *Evaluator) Err() error { return e.err }

// Count returns the number of points that it has evaluated.
func (e *Evaluator) Count() int64 { return e.count }

// Random returns the build's stream for one part of one round of work.
func (e *Evaluator) Random(round, part int) *geom.Random { return e.meter.Random(round, part) }

// Fail notes a fault, unless there is one already.
func (e *Evaluator) Fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

// FailInfinite notes that the density is +Inf over a region around p.
func (e *Evaluator) FailInfinite(p geom.Point) {
	e.Fail(infiniteError{model.NewValueError(p[:e.Dim], logs.Inf)})
}

// FailInvalid notes that the density is negative or NaN at a point, and whether that is rounding.
func (e *Evaluator) FailInvalid(bad geom.Probe, whole *geom.Box) {
	err := error(model.NewValueError(bad.At[:e.Dim], bad.Value))
	if e.Noisy(bad.At, whole) {
		err = fmt.Errorf("its terms cancel and leave only rounding error, so rewrite it or keep away from there: %w",
			err)
	}
	e.Fail(err)
}

type infiniteError struct{ *model.ValueError }

func (e infiniteError) Unwrap() []error { return []error{e.ValueError, spec.ErrNotIntegrable} }

// Zero is the value of no density, in the density's own terms.
func (e *Evaluator) Zero() float64 {
	if e.Log {
		return logs.Zero
	}
	return 0
}

// ToLog converts a value that is not NaN from the density's own terms.
func (e *Evaluator) ToLog(value float64) float64 {
	if e.Log {
		return value
	}
	return fmath.Log(max(value, 0))
}

// Reserve queues n points, and returns their rows to be filled in. A whole
// geom.Point may be written at the start of any row.
func (e *Evaluator) Reserve(n int) []float64 {
	start := len(e.points)
	e.points = slices.Grow(e.points, n*e.Dim+len(geom.Point{}))[:start+n*e.Dim]
	return e.points[start:cap(e.points)]
}

// Queue adds p to the next batch.
func (e *Evaluator) Queue(p *geom.Point) { *(*geom.Point)(e.Reserve(1)) = *p }

// QueueMoved queues p with coordinate k set to v, unless that is outside x.
func (e *Evaluator) QueueMoved(p geom.Point, k int, v float64, x *geom.Box) {
	p[k] = v
	if v == x.Clamp(k, v) {
		e.Queue(&p)
	}
}

// Queued returns the number of points in the next batch.
func (e *Evaluator) Queued() int { return len(e.points) / e.Dim }

// Point returns point i of the last batch, until more are queued.
func (e *Evaluator) Point(i int) geom.Point { return geom.PointOf(e.points[i*e.Dim : (i+1)*e.Dim]) }

// Highest returns the point of the last batch that has the highest of values.
func (e *Evaluator) Highest(values []float64) geom.Probe {
	best := 0
	for i, v := range values {
		if v > values[best] {
			best = i
		}
	}
	return geom.Probe{At: e.Point(best), Value: values[best]}
}

// Raw evaluates the batch, in the density's own terms.
func (e *Evaluator) Raw() []float64 {
	n := e.Queued()
	e.values = slices.Grow(e.values[:0], n)[:n]
	e.copied = append(e.copied[:0], e.points...)
	e.points = e.points[:0]
	e.call(e.values, e.copied)
	return e.values
}

// Eval is a model.Eval that goes past the queue.
func (e *Evaluator) Eval(dst, points []float64) error {
	e.call(dst, points)
	return e.err
}

func (e *Evaluator) call(values, points []float64) {
	if e.err == nil && len(values) > 0 {
		e.err = e.meter.Spend(len(values))
		if e.err == nil {
			e.count += int64(len(values))
			e.err = e.eval(values, points)
		}
	}
	if e.err != nil {
		for i := range values {
			values[i] = e.Zero()
		}
	}
}

// Checked is Raw with every negative or NaN value passed through Mend.
// Point i lies in the box around(i).
func (e *Evaluator) Checked(around func(i int) geom.Box) []float64 {
	values, zero := e.Raw(), e.Zero()
	for i, v := range values {
		if !(v >= zero) {
			values[i] = e.Mend(e.Point(i), v, around(i))
		}
	}
	return values
}

// Logs is Checked for points of one box, as logarithms.
func (e *Evaluator) Logs(x *geom.Box) []float64 {
	values := e.Checked(func(int) geom.Box { return *x })
	for i, v := range values {
		values[i] = e.ToLog(v)
	}
	return values
}

// LogsOrZero is Logs for searches, which stray so near singular points that the
// density overflows. It reads what is not valid as zero.
func (e *Evaluator) LogsOrZero() []float64 { return e.logsOr(e.Zero()) }

// LogsOrInf is LogsOrZero for points that may lie on a pole, where 0/0 or 1/-0 is
// as good as infinite.
func (e *Evaluator) LogsOrInf() []float64 { return e.logsOr(logs.Inf) }

func (e *Evaluator) logsOr(undefined float64) []float64 {
	values := e.Raw()
	for i, v := range values {
		if math.IsNaN(v) || math.IsInf(v, -1) && !e.Log {
			v = undefined
		}
		values[i] = e.ToLog(v)
	}
	return values
}

// LogAt is LogsOrZero for one point, with none queued.
func (e *Evaluator) LogAt(p geom.Point) float64 {
	e.Queue(&p)
	return e.LogsOrZero()[0]
}

// Mend replaces the negative or undefined value at p. 0/0 or 0*log(0) on an edge
// or at one point is ordinary, so it looks a little way into x: only if the
// density is undefined there too is that a fault.
func (e *Evaluator) Mend(p geom.Point, value float64, x geom.Box) float64 {
	const inward = 0x1p-26 // of the box: half of float64's digits are left on either side
	if math.IsNaN(value) || math.IsInf(value, -1) {
		for k := range e.Dim {
			far := x.FarEnd(k, p[k])
			p[k] = math.Nextafter(p[k]+(far-p[k])*inward*geom.Irrational[k], far)
		}
		copy(e.single[1:], p[:])
		e.call(e.single[:1], e.single[1:1+e.Dim])
		value = e.single[0]
	}
	switch {
	case math.IsNaN(value):
		e.Fail(model.NewValueError(p[:e.Dim], value))
	case value >= e.Zero():
		return value
	default:
		e.negative = lower(e.negative, geom.Probe{At: p, Value: value})
	}
	return e.Zero()
}

// lower settles ties by position, so that the workers' order does not show.
func lower(p, q geom.Probe) geom.Probe {
	if q.Value < p.Value || q.Value == p.Value && slices.Compare(q.At[:], p.At[:]) < 0 {
		return q
	}
	return p
}

// Range returns the bounds on x of a density that has its own.
func (e *Evaluator) Range(x *geom.Box) model.Range {
	e.corners = *x
	return e.bound(e.corners.Lo[:e.Dim], e.corners.Hi[:e.Dim])
}

// SlopedRange is Range with planes, if the density has any there.
func (e *Evaluator) SlopedRange(x *geom.Box, p *model.Planes) (r model.Range, sloped bool) {
	for k := range e.Dim {
		if e.newSloped == nil || x.Lo[k] == x.Hi[k] {
			return e.Range(x), false
		}
	}
	if e.sloped == nil {
		e.sloped = e.newSloped()
	}
	e.corners = *x
	r, sloped = e.sloped(e.corners.Lo[:e.Dim], e.corners.Hi[:e.Dim], &e.planes)
	*p = e.planes
	return r, sloped
}

// Enclose returns r as logarithms.
func (e *Evaluator) Enclose(r model.Range) logs.Interval {
	high := e.ToLog(r.Hi)
	if r.MaybeNaN { // No squeeze tile, so that every try here is evaluated.
		return logs.UpTo(high)
	}
	return logs.Interval{Low: min(e.ToLog(r.Lo), high), High: high}
}
