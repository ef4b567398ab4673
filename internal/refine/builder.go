package refine

import (
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiles"
)

// A builder grows the tree of one density on one finite box.
type builder struct {
	tree
	job    *job
	goal   Goal
	model  model.Model
	root   box
	gauges []*gauge // one for each worker

	queue            queue
	batch            []int32
	found            []*sighting // by the probes of each child of the batch
	indivisible      []int32     // leaves that float64 kept from being split
	audits, failures int
	// negligible is the rank below which splitting gains nothing.
	negligible float64

	// The density's integral, the envelope's, and a typical height, once the tree
	// has passed its audit.
	logMass, logEnvelope, typical float64

	planning
	probing
	poles
}

const (
	gaugeBytes = 16 << 10 // a gauge's scratch space, for each axis
	maxWorkers = 256
)

func (j *job) newBuilder(m model.Model, root box, goal Goal) (*builder, error) {
	b := &builder{tree: newTree(m.Dim, root), job: j, goal: goal, model: m, root: root, negligible: logZero}
	b.planning, b.probing = newPlanning(m.Dim, goal), newProbing(m, goal)
	b.hiddenAt = inf
	if b.room() < 8 {
		return nil, fmt.Errorf("%w: %d bytes do not hold the smallest tiling; allow a megabyte or more", ErrBudget, j.goal.Memory)
	}
	// Workers get a fixed share of the budget, so that they cannot change the result.
	workers := min(int64(goal.Workers), maxWorkers, 1+goal.Memory/32/int64(gaugeBytes*m.Dim))
	for range workers {
		b.gauges = append(b.gauges, newGauge(m))
	}
	return b, nil
}

func (b *builder) probed() bool { return b.model.NewBound == nil }

func (b *builder) evaluations() (n int64) {
	for _, g := range b.gauges {
		n += g.evaluations
	}
	return n
}

func (b *builder) countEvaluations() { b.job.evaluations += b.evaluations() }

// cellBytes is the most that one leaf costs: in the tree, in lists that may
// have just doubled, and in the finished tiling with its tables.
func (b *builder) cellBytes() int64 {
	const (
		float, index = 8, 4
		inTree       = 2 * unsafe.Sizeof(cell{})
		inLists      = 3*unsafe.Sizeof(entry{}) + 4*index + float
		inTiling     = 2*2*float + 4*(float+2*index) // bounds twice; up to four alias slots, with work lists
		scratch      = 7 * float                     // its volume twice, its room for layers, and a pointer
	)
	return int64(inTree+inLists+inTiling+scratch) + float*int64(b.lattices.width) + index*int64(b.dim)
}

// spanBytes is the most that one span costs, in the tree and the tiling.
const spanBytes = int64(unsafe.Sizeof(span{})) + 4 + 3*16

// used returns the part of the budget that is taken or spoken for.
func (b *builder) used() int64 {
	fixed := 32<<10 + int64(gaugeBytes*b.dim) + 8*pageRows*int64(b.lattices.width) + b.goal.Memory/32
	return fixed + int64(b.size())*b.cellBytes() + int64(b.spans.rows)*spanBytes +
		int64(b.witnesses.rows)*int64(unsafe.Sizeof(witness{}))
}

// room returns the number of splits that surely fit in the budget.
func (b *builder) room() int {
	perSplit := b.cellBytes() + 2*(spanBytes+int64(unsafe.Sizeof(witness{})))
	return int(max(0, min((b.goal.Memory-b.used())/perSplit, int64(tiles.MaxCells-b.size()))))
}

// solo runs task on the caller's goroutine.
func (b *builder) solo(task func(g *gauge)) error {
	return b.inParallel(1, 1, func(g *gauge, _, _ int) { task(g) })
}

// inParallel runs task on n items, in parts of the given size. What a part does must
// not depend on the worker that takes it.
func (b *builder) inParallel(n, size int, task func(g *gauge, from, to int)) error {
	var next atomic.Int64
	var mu sync.Mutex
	failedAt, failure := n, error(nil)
	work := func(g *gauge) {
		for {
			from := int(next.Add(1)-1) * size
			if from >= n {
				return
			}
			if err := b.attempt(g, task, from, min(from+size, n)); err != nil {
				next.Store(int64(n/size + 1))
				mu.Lock()
				if from < failedAt {
					failedAt, failure = from, err
				}
				mu.Unlock()
				return
			}
		}
	}
	var helpers sync.WaitGroup
	for _, g := range b.gauges[1:max(1, min(len(b.gauges), (n+size-1)/size))] {
		helpers.Go(func() { work(g) })
	}
	work(b.gauges[0])
	helpers.Wait()
	return failure
}

func (b *builder) attempt(g *gauge, task func(g *gauge, from, to int), from, to int) (err error) {
	if err := b.job.ctx.Err(); err != nil {
		return err
	}
	defer model.Recover(&err)
	task(g, from, to)
	return g.err
}
