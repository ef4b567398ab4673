package eval

import (
	"errors"
	"iter"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// Each runs task on n items that do not depend on each other. The evaluator that
// a task is given serves for points only.
//
// If the density prefers blocks, the tasks run in lock step: each goes on until it
// needs values, and one call then serves them all. They see the same values either way.
func (e *Evaluator) Each(n int, task func(e *Evaluator, i int)) {
	if !e.blocks {
		for i := range n {
			task(e, i)
		}
		return
	}
	// A coroutine must not see its thread's lock change, and a density may take that lock.
	// So the lanes have a goroutine of their own, and the density stays on this one.
	asked := make(chan struct{})
	served := make(chan []float64)
	var panicked error
	go func() {
		defer close(asked)
		defer model.Recover(&panicked)
		e.inLockStep(n, task, func() ([]float64, bool) {
			asked <- struct{}{}
			values, ok := <-served
			return values, ok
		})
	}()
	defer func() { // also if the density panics
		close(served)
		<-asked
		e.Fail(panicked)
	}()
	for range asked {
		served <- e.Raw()
	}
}

// inLockStep runs the tasks in lanes. It queues the points that they wait for in e,
// and has evaluate return their values, or else that there will be none.
func (e *Evaluator) inLockStep(n int, task func(e *Evaluator, i int), evaluate func() ([]float64, bool)) {
	// Most tasks may need no values, so a lane takes one after another until it must wait.
	next := 0
	work := func(own *Evaluator) {
		for next < n {
			next++
			task(own, next-1)
		}
	}
	var waiting []*lane
	for next < n {
		if len(waiting) == len(e.lanes) {
			e.lanes = append(e.lanes, &lane{own: Evaluator{Dim: e.Dim, Log: e.Log, meter: e.meter.Free()}})
		}
		l := e.lanes[len(waiting)]
		l.start(e, work)
		defer l.stop()
		if l.advance() {
			waiting = append(waiting, l)
		}
	}
	for len(waiting) > 0 {
		for _, l := range waiting {
			e.points = append(e.points, l.points...)
		}
		values, ok := evaluate()
		if !ok {
			return
		}
		for _, l := range waiting {
			values = values[copy(l.values, values):]
		}
		waiting = slices.DeleteFunc(waiting, func(l *lane) bool { return !l.advance() })
	}
}

// A lane is a coroutine that waits wherever it would call the density.
type lane struct {
	own            Evaluator
	values, points []float64 // of the call that it waits for
	resume         func() (struct{}, bool)
	stop           func()
}

var errAbandoned = errors.New("the density did not return")

// start sets an idle lane to do work, and to leave its faults in e.
func (l *lane) start(e *Evaluator, work func(own *Evaluator)) {
	l.resume, l.stop = iter.Pull(func(wait func(struct{}) bool) {
		l.own.err = nil
		l.own.eval = func(values, points []float64) error {
			l.values, l.points = values, points
			if !wait(struct{}{}) {
				return errAbandoned
			}
			return e.err
		}
		work(&l.own)
		e.Fail(l.own.err)
		e.negative = lower(e.negative, l.own.negative)
	})
}

// advance runs a lane until it waits, or else reports that it has ended.
func (l *lane) advance() (waits bool) {
	_, waits = l.resume()
	return waits
}
