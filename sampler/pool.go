package sampler

import (
	"errors"
	"slices"
	"sync"

	"github.com/hypertile/hypertile/internal/axes"
)

// runLength is the number of points in a run. The sequence is a series of runs,
// each from a generator of its own, so that workers can draw them in any order.
const runLength = 1 << 15

// An engine draws points on one goroutine.
type engine interface {
	// fill draws the rows of points, the first of which has the given position in the
	// sequence. They lie within one run. If they do not start it, this engine drew the
	// rows before them, unless it is one that can start anywhere.
	//
	// If fill fails, it also returns the row at which it did.
	fill(points []float64, position int64) (failedRow int, err error)

	// counts returns the work done since the pool last cleared them.
	counts() *tally
}

// A worker is an engine with its part of the call under way.
type worker struct {
	engine   engine
	from, to int    // the rows of the part
	run      func() // made once, so that starting a goroutine allocates nothing
}

// lead lets w share the evaluations of a slow density among n goroutines, its own among them.
func (w *worker) lead(n int) {
	if e, ok := w.engine.(*jointEngine); ok {
		e.team.Size = n
	}
}

// A pool cuts each call into parts at the ends of runs, and hands the parts in order
// to whichever of its workers is free.
type pool struct {
	dim       int
	layer     *axes.Layer // nil if the axes are a plain box
	cfg       config
	newEngine func() engine

	workers   []*worker // made as they are needed; between calls, the first holds the unfinished run
	delivered int64     // points, which is the position in the sequence
	running   sync.WaitGroup

	mu        sync.Mutex // guards the rest during a call
	points    []float64  // of the call
	rows      int        // the number of those
	handedOut int        // the rows that workers have taken
	latest    *worker    // took the last of those
	tally     tally
	err       error // the fault in the earliest row
	failedRow int
}

func (p *pool) init(dim int, layer *axes.Layer, cfg config, newEngine func() engine) {
	p.dim = dim
	p.layer = layer
	p.cfg = cfg
	p.newEngine = newEngine
	p.grow(1)
}

// grow makes workers until there are n.
func (p *pool) grow(n int) {
	for len(p.workers) < n {
		w := &worker{engine: p.newEngine()}
		w.run = func() {
			defer p.running.Done()
			p.work(w)
		}
		p.workers = append(p.workers, w)
	}
}

// current returns the engine that holds the unfinished run.
func (p *pool) current() engine { return p.workers[0].engine }

// fill draws the next points of the sequence. If it fails, it also returns the
// earliest row at which it did, and counts no point as delivered.
func (p *pool) fill(points []float64) (failedRow int, err error) {
	rows := len(points) / p.dim
	p.points = points
	p.handedOut = 0
	p.rows = rows
	p.err = nil

	runs := (rows + runLength/2) / runLength // to the nearest
	workers := min(p.cfg.workers, runs)
	if workers > 1 {
		p.workTogether(workers)
	} else {
		p.workers[0].lead(p.cfg.workers)
		p.workAlone()
	}

	p.points = nil
	if p.err != nil {
		return p.failedRow, p.err
	}
	p.delivered += int64(rows)
	return 0, nil
}

// workAlone makes the call on the caller's goroutine, which needs no lock.
func (p *pool) workAlone() {
	w := p.workers[0]
	for p.assign(w) {
		failedRow, err := p.fillPart(w)
		p.collect(w, failedRow, err)
	}
}

// workTogether makes the call on n goroutines.
func (p *pool) workTogether(n int) {
	p.grow(n)
	p.assign(p.workers[0]) // Only it can go on with the unfinished run.

	// The caller only waits: while it worked, the scheduler would hold back the last
	// goroutine started.
	p.running.Add(n)
	for _, w := range p.workers[:n] {
		w.lead(p.cfg.workers / n)
		go w.run()
	}
	p.running.Wait()

	i := slices.Index(p.workers, p.latest)
	p.workers[0], p.workers[i] = p.workers[i], p.workers[0]
}

// work has w fill the part that it holds, if any, and then others until none is left.
func (p *pool) work(w *worker) {
	for more := true; more; {
		failedRow, err := p.fillPart(w)
		p.mu.Lock()
		p.collect(w, failedRow, err)
		more = p.assign(w)
		p.mu.Unlock()
	}
}

// fillPart has w fill the part that it holds, if any.
func (p *pool) fillPart(w *worker) (failedRow int, err error) {
	if w.from == w.to {
		return 0, nil
	}
	return w.engine.fill(p.points[w.from*p.dim:w.to*p.dim], p.delivered+int64(w.from))
}

// collect takes the counts of w's part, and its fault if it has one.
func (p *pool) collect(w *worker, failedRow int, err error) {
	counts := w.engine.counts()
	p.tally.add(counts)
	*counts = tally{}

	if err != nil && (p.err == nil || w.from+failedRow < p.failedRow) {
		p.err = p.layer.Explain(err)
		p.failedRow = w.from + failedRow
	}
	if p.err == nil {
		p.err = p.checkBounds()
		p.failedRow = 0 // Broken bounds spoil every row.
	}
}

// checkBounds returns a *BoundError if more mass has been misplaced than is tolerated.
func (p *pool) checkBounds() error {
	if p.layer == nil {
		return p.tally.verdict(p.cfg.tolerance, p.dim)
	}
	err := p.tally.verdict(p.cfg.tolerance, p.layer.Dim())
	if broken, ok := errors.AsType[*BoundError](err); ok {
		broken.Point = p.layer.Point(broken.Point)
	}
	return err
}

// assign gives w the next rows, as far as the end of their run, and reports whether
// there were any to give.
func (p *pool) assign(w *worker) bool {
	w.from, w.to = 0, 0
	if p.err != nil || p.handedOut == p.rows {
		return false
	}
	position := p.delivered + int64(p.handedOut)
	leftInRun := runLength - int(position%runLength)
	w.from = p.handedOut
	w.to = min(w.from+leftInRun, p.rows)
	p.handedOut = w.to
	p.latest = w
	return true
}
