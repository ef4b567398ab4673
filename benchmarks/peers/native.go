package main

import (
	"context"
	"math"
	"runtime"
	"time"
)

// slowSetUp is too long to repeat.
const slowSetUp = time.Second

type fillFunc func(points []float64) error

// A stopwatch leaves out the time that the system gives to other processes.
type stopwatch struct {
	cpu  time.Duration
	wall time.Time
}

func startWatch() stopwatch {
	cpu, _ := cpuTime()
	return stopwatch{cpu, time.Now()}
}

// elapsed is the lesser of the wall time and the processor time, which on one idle core agree.
func (w stopwatch) elapsed() time.Duration {
	const rounding = 2 * time.Microsecond // of the user's time and the system's
	wall := time.Since(w.wall)
	if cpu, ok := cpuTime(); ok {
		return min(wall, cpu-w.cpu+rounding)
	}
	return wall
}

// A native is a contender in Go. It is timed as c/harness.h times those in C.
type native struct {
	points, dim int // of the buffer
	setUp       func(context.Context) (fillFunc, footprint, error)

	// The results of the last set-up.
	fill fillFunc
	took time.Duration
}

func newNative(l *law, setUp func(context.Context) (fillFunc, footprint, error)) *native {
	return &native{points: bufferPoints, dim: l.dim(), setUp: setUp}
}

func (n *native) start(ctx context.Context) (cost footprint, err error) {
	watch := startWatch()
	n.fill, cost, err = n.setUp(ctx)
	n.took = watch.elapsed()
	return cost, err
}

func (n *native) inspect(ctx context.Context, points []float64) (footprint, error) {
	cost, err := n.start(ctx)
	if err != nil {
		return cost, err
	}
	return cost, n.fill(points)
}

func (n *native) measure(ctx context.Context, slice time.Duration) (timing, error) {
	setUp, err := n.timeSetUp(ctx, slice/8)
	if err != nil {
		return noTiming, err
	}
	buffer := diagonal(n.points*n.dim, 1) // written to, so that its pages are mapped
	runtime.GC()
	for calls, watch := 1, startWatch(); ; calls++ {
		if err := n.fill(buffer); err != nil {
			return noTiming, err
		}
		if time.Since(watch.wall) >= slice {
			return timing{setUp.Seconds(), watch.elapsed().Seconds() / float64(calls) / float64(n.points)}, nil
		}
	}
}

// timeSetUp returns the best time of as many set-ups as start within the budget.
func (n *native) timeSetUp(ctx context.Context, budget time.Duration) (time.Duration, error) {
	if n.took > slowSetUp {
		return n.took, nil
	}
	runtime.GC() // so that nobody pays for another's garbage
	best := time.Duration(math.MaxInt64)
	for begin := time.Now(); ; {
		if _, err := n.start(ctx); err != nil {
			return 0, err
		}
		if best = min(best, n.took); time.Since(begin) >= budget {
			return best, nil
		}
	}
}
