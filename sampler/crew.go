package sampler

import (
	"sync"

	"github.com/hypertile/hypertile/internal/tiles"
)

// runLength is the number of points in a run. The sequence is a series of runs,
// each from a generator of its own, so that workers can draw them in any order.
const runLength = 1 << 15

// A crew shares the runs of a call among its engines.
type crew struct {
	set *tiles.Set
	cfg config

	current *engine   // holds the unfinished run
	engines []*engine // all, hired as they are needed
	points  int64     // delivered, which is the position in the sequence
	done    sync.WaitGroup

	mu      sync.Mutex // guards the rest during a call
	todo    []float64
	nextRun uint64
	tally   tally
	err     error
}

func (c *crew) hire(set *tiles.Set, cfg config) {
	c.set, c.cfg = set, cfg
	c.current = c.engine(0)
}

func (c *crew) engine(i int) *engine {
	if i == len(c.engines) {
		e := newEngine(c.set, c.cfg.source)
		e.work = func() {
			defer c.done.Done()
			c.work(e)
		}
		c.engines = append(c.engines, e)
	}
	return c.engines[i]
}

// takeReady copies one point to x if one is waiting.
func (c *crew) takeReady(x []float64) bool {
	e := c.current
	if len(e.ready) < len(x) {
		return false
	}
	for k := range x {
		x[k] = e.ready[k]
	}
	e.ready = e.ready[len(x):]
	c.points++
	return true
}

func (c *crew) fill(points []float64) error {
	dim, first := c.set.Dim(), c.current
	rest := min(len(points), len(first.ready)+first.unmade*dim)
	c.todo = points[rest:]

	first.part = points[:rest]
	if workers := min(c.cfg.workers, (len(points)/dim+runLength/2)/runLength); workers > 1 {
		// The caller only waits: while it worked, the scheduler would hold back
		// the last goroutine started.
		for i := 0; workers > 1; i++ {
			if e := c.engine(i); e != first {
				c.done.Add(1)
				go e.work()
				workers--
			}
		}
		c.done.Add(1)
		go first.work()
		c.done.Wait()
	} else {
		c.work(first)
	}

	c.todo = nil
	if c.err == nil {
		c.points += int64(len(points) / dim)
	}
	return c.err
}

// work has e fill its part of the call, and then take new runs.
func (c *crew) work(e *engine) {
	for {
		var run uint64
		if e.part, run = c.handIn(e, e.fill(e.part)); len(e.part) == 0 {
			return
		}
		e.start(c.cfg.seed, c.cfg.stream, run)
	}
}

// handIn takes the result of e's last part, and returns its next, if any.
func (c *crew) handIn(e *engine, err error) (part []float64, run uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tally.add(&e.tally)
	e.tally = tally{}
	if c.err == nil {
		c.err = err
	}
	if c.err == nil {
		c.err = c.tally.verdict(c.cfg.tolerance, c.set.Dim())
	}
	if c.err != nil || len(c.todo) == 0 {
		return nil, 0
	}
	n := min(len(c.todo), runLength*c.set.Dim())
	part, c.todo = c.todo[:n], c.todo[n:]
	c.current = e
	c.nextRun++
	return part, c.nextRun - 1
}

func (c *crew) stats() Stats {
	t := &c.tally
	return Stats{Points: c.points, Tries: t.tries, Evaluations: t.evaluations, Violations: t.violations, Misplaced: t.misplacedShare()}
}
