package sampler

import (
	"sync"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// runLength is the number of points in a run. The sequence is a series of runs,
// each from a generator of its own, so that workers can draw them in any order.
const runLength = 1 << 15

// A pool shares the runs of a call among its engines.
type pool struct {
	set *tiles.Set
	cfg config

	current *engine   // holds the unfinished run
	engines []*engine // all, made as they are needed
	points  int64     // delivered, which is the position in the sequence
	done    sync.WaitGroup

	mu      sync.Mutex // guards the rest during a call
	todo    []float64
	nextRun uint64
	tally   tally
	err     error
}

func (p *pool) init(set *tiles.Set, cfg config) {
	p.set, p.cfg = set, cfg
	p.current = p.engine(0)
}

func (p *pool) engine(i int) *engine {
	if i == len(p.engines) {
		e := newEngine(p.set, p.cfg.source)
		e.work = func() {
			defer p.done.Done()
			p.work(e)
		}
		p.engines = append(p.engines, e)
	}
	return p.engines[i]
}

// lend returns the extent, in the current engine's buffer, of the points that wait.
func (p *pool) lend() (from, to int) {
	e := p.current
	if len(e.ready) == 0 {
		return 0, 0
	}
	from = cap(e.buffer) - cap(e.ready)
	return from, from + len(e.ready)
}

// takeBack counts all but the last n values that were lent as delivered.
func (p *pool) takeBack(n int) {
	e := p.current
	taken := len(e.ready) - min(max(n, 0), len(e.ready))
	e.ready = e.ready[taken:]
	p.points += int64(taken / e.dim)
}

func (p *pool) fill(points []float64) error {
	dim, first := p.set.Dim(), p.current
	rest := min(len(points), len(first.ready)+first.unmade*dim)
	p.todo = points[rest:]

	first.part = points[:rest]
	if workers := min(p.cfg.workers, (len(points)/dim+runLength/2)/runLength); workers > 1 {
		// The caller only waits: while it worked, the scheduler would hold back
		// the last goroutine started.
		for i := 0; workers > 1; i++ {
			if e := p.engine(i); e != first {
				p.done.Add(1)
				go e.work()
				workers--
			}
		}
		p.done.Add(1)
		go first.work()
		p.done.Wait()
	} else {
		p.work(first)
	}

	p.todo = nil
	if p.err == nil {
		p.points += int64(len(points) / dim)
	}
	return p.err
}

// work has e fill its part of the call, and then take new runs.
func (p *pool) work(e *engine) {
	for {
		var run uint64
		if e.part, run = p.collect(e, e.fill(e.part)); len(e.part) == 0 {
			return
		}
		e.start(p.cfg.seed, p.cfg.stream, run)
	}
}

// collect takes the result of e's last part, and returns its next, if any.
func (p *pool) collect(e *engine, err error) (part []float64, run uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.tally.add(&e.tally)
	e.tally = tally{}
	if p.err == nil {
		p.err = err
	}
	if p.err == nil {
		p.err = p.tally.verdict(p.cfg.tolerance, p.set.Dim())
	}
	if p.err != nil || len(p.todo) == 0 {
		return nil, 0
	}
	n := min(len(p.todo), runLength*p.set.Dim())
	part, p.todo = p.todo[:n], p.todo[n:]
	p.current = e
	p.nextRun++
	return part, p.nextRun - 1
}

func (p *pool) stats() Stats {
	return p.tally.stats(p.points)
}
