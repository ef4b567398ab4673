package poles

import (
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A reading is what a few points show of an unbounded box, as logarithms.
type reading struct {
	mean, spread float64 // spread is their highest over their lowest
	highest      float64 // the mean or a corner: a one-sided pole may show nowhere else
	overflows    int     // the number that are +Inf
}

const (
	readPoints = 8
	fewFloats  = 16 // the width below which points land on the pole itself
)

// read evaluates some points within x, and some of its corners.
func read(e *eval.Evaluator, x geom.Box) (r reading) {
	for i := range readPoints {
		p := x.Spread(i)
		e.Queue(&p)
	}
	var sum logs.Sum
	low, high := logs.Inf, logs.Zero
	for _, v := range e.Logs(&x) {
		if v == logs.Inf {
			r.overflows++
			continue
		}
		sum.AddTimes(v, 1.0/readPoints)
		low, high = min(low, v), max(high, v)
	}
	r.mean = sum.Log()
	r.spread = high - low

	for i := range min(1<<e.Dim, readPoints) {
		var p geom.Point
		for k := range e.Dim {
			upper := i >> (k % 3) & 1 // Eight corners have three bits, which further axes use again.
			p[k] = x.Node(k, 2*upper)
		}
		e.Queue(&p)
	}
	r.highest = max(r.mean, logs.HighestFinite(e.LogsOrZero()))
	return r
}
