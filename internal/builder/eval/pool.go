package eval

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A Meter counts the evaluations of a whole build, and stops it at a limit or
// when its context ends. A build makes the same evaluations on any number of
// workers, so whether it reaches the limit does not depend on that.
//
// Every stage has the meter, so it also hands out the build's random streams.
type Meter struct {
	ctx   context.Context
	limit int64
	seed  uint64
	count atomic.Int64
}

// NewMeter returns a meter that allows limit evaluations, or any number if that is 0.
func NewMeter(ctx context.Context, limit int64, seed uint64) *Meter {
	return &Meter{ctx: ctx, limit: limit, seed: seed}
}

type spentKey struct{}

// After returns the context for a build whose limit has been lowered by evaluations
// already spent, so that its refusal quotes the limit that the user gave.
func After(ctx context.Context, spent int64) context.Context {
	return context.WithValue(ctx, spentKey{}, spent)
}

// Random returns the build's stream for one part of one round of work.
func (m *Meter) Random(round, part int) *geom.Random { return geom.NewRandom(m.seed, round, part) }

// Free returns a meter with the same context and seed and no limit, for a model that is
// made of another whose evaluations m counts.
func (m *Meter) Free() *Meter { return NewMeter(m.ctx, 0, m.seed) }

// Tighten allows only n more evaluations, and reports whether that is fewer than before.
func (m *Meter) Tighten(n int64) bool {
	if m.limit > 0 && m.limit <= m.Count()+n {
		return false
	}
	m.limit = m.Count() + n
	return true
}

// Count returns the number of evaluations so far.
func (m *Meter) Count() int64 { return m.count.Load() }

// Spend counts n evaluations, or returns why they must not be made.
func (m *Meter) Spend(n int) error {
	if err := m.ctx.Err(); err != nil {
		return err
	}
	if m.count.Add(int64(n)) > m.limit && m.limit > 0 {
		m.count.Add(-int64(n))
		earlier, _ := m.ctx.Value(spentKey{}).(int64)
		return fmt.Errorf("%w: %d were not enough", spec.ErrTooCostly, earlier+m.limit)
	}
	return nil
}

// A Pool shares work on one density among workers, each with an Evaluator. It
// turns the density's panics into errors.
type Pool struct {
	Model model.Model
	Meter *Meter

	workers    int
	evaluators []*Evaluator // made as they are needed
}

// NewPool returns a pool for m, whose Dim must be set.
func NewPool(m model.Model, meter *Meter, workers int) *Pool {
	return &Pool{Model: m, Meter: meter, workers: max(workers, 1), evaluators: []*Evaluator{New(m, meter)}}
}

// Share returns the size of the parts that give each worker one part of n items.
func (p *Pool) Share(n int) int { return (n + p.workers - 1) / p.workers }

// Part is Share for points to evaluate, of which a few are not worth a goroutine unless
// the density is slow.
func (p *Pool) Part(points int) int {
	const enough = 64
	return max(min(enough, p.evaluators[0].team.fewest()), p.Share(points))
}

// Eval is a model.Eval that shares a batch among the workers.
func (p *Pool) Eval(dst, points []float64) error {
	dim := p.Model.Dim
	return p.Run(len(dst), p.Part(len(dst)), func(e *Evaluator, from, to int) {
		e.call(dst[from:to], points[from*dim:to*dim])
	})
}

// Do runs task on the caller's goroutine, and returns its evaluator's fault. The other
// workers help with its batches.
func (p *Pool) Do(task func(e *Evaluator)) error {
	return p.Run(1, 1, func(e *Evaluator, _, _ int) { task(e) })
}

// Run runs task on n items, in parts of the given size, and returns the fault of
// the first part that has one. What a part does must not depend on its worker.
func (p *Pool) Run(n, size int, task func(e *Evaluator, from, to int)) error {
	workers := min(p.workers, (n+size-1)/size)
	if workers > 1 {
		return p.runInParallel(workers, n, size, task)
	}
	p.evaluators[0].team.Size = p.workers
	for from := 0; from < n; from += size {
		if err := attempt(p.evaluators[0], task, from, min(from+size, n)); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pool) runInParallel(workers, n, size int, task func(e *Evaluator, from, to int)) error {
	for len(p.evaluators) < workers {
		p.evaluators = append(p.evaluators, New(p.Model, p.Meter))
	}
	var next atomic.Int64
	faults := make([]error, (n+size-1)/size)
	work := func(e *Evaluator) {
		e.team.Size = p.workers / workers // Those that have no part help the others.
		for {
			part := int(next.Add(1) - 1)
			if part >= len(faults) {
				return
			}
			faults[part] = attempt(e, task, part*size, min((part+1)*size, n))
			if faults[part] != nil {
				next.Store(int64(len(faults))) // No later part need start.
			}
		}
	}
	var others sync.WaitGroup
	for _, e := range p.evaluators[1:workers] {
		others.Go(func() { work(e) })
	}
	work(p.evaluators[0])
	others.Wait()
	return cmp.Or(faults...)
}

// attempt runs one part, and returns its fault or its panic.
func attempt(e *Evaluator, task func(e *Evaluator, from, to int), from, to int) (err error) {
	if err := e.meter.ctx.Err(); err != nil {
		return err
	}
	defer model.Recover(&err)
	task(e, from, to)
	return e.err
}

// Negative returns the lowest value below zero that has been mended, in the
// density's own terms, or else 0. Whether it is only rounding cannot be told until
// the density's scale is known.
func (p *Pool) Negative() (lowest geom.Probe) {
	for _, e := range p.evaluators {
		lowest = lower(lowest, e.negative)
	}
	return lowest
}
