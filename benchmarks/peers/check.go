package main

import (
	"fmt"
	"math"
	"slices"
)

// mostErrors is the number of standard errors that a right sampler may be off by.
const mostErrors = 5

// A deviation compares a mean over a sample with its exact value.
type deviation struct {
	name        string
	mean, exact float64
	errors      float64 // the gap, in standard errors
}

// check returns the expectation of l that the points miss by most.
func check(l *law, points []float64) deviation {
	var worst deviation
	n := float64(len(points) / l.dim())
	for _, e := range l.exact {
		var sum float64
		for x := range slices.Chunk(points, l.dim()) {
			sum += e.of(x)
		}
		d := deviation{e.name, sum / n, e.mean, math.Abs(sum/n-e.mean) / math.Sqrt(e.variance/n)}
		if math.IsNaN(d.errors) {
			return d
		}
		if d.errors >= worst.errors {
			worst = d
		}
	}
	return worst
}

func (d deviation) right() bool { return d.errors <= mostErrors }

func (d deviation) String() string {
	if d.right() {
		return fmt.Sprintf("right (%.1f)", d.errors)
	}
	return fmt.Sprintf("**wrong**: the mean of %s is %.4g, truly %.4g", d.name, d.mean, d.exact)
}
