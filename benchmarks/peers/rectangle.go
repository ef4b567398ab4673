package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// A rectangle encloses the region that the ratio-of-uniforms method samples:
//
//	0 < v <= f(u/v^r + centre)^(1/(rd+1))
//
// VNROU's own search for it is local, and so misses a second mode.
type rectangle struct {
	r, v               float64
	centre, uMin, uMax []float64
}

// bestRectangle returns the rectangle that rejects least, among several r.
// The peer is not charged for this work.
func bestRectangle(l *law) rectangle {
	var all []rectangle
	for _, r := range []float64{0.1, 0.2, 0.35, 0.5, 0.7, 1} {
		all = append(all, enclose(l, r))
	}
	return slices.MinFunc(all, func(a, b rectangle) int { return cmp.Compare(a.hat(), b.hat()) })
}

func enclose(l *law, r float64) rectangle {
	const margin = 1 + 1e-4 // for the optimiser's error
	dim := l.dim()
	power := 1 / (r*float64(dim) + 1)
	b := rectangle{r: r, centre: make([]float64, dim), uMin: make([]float64, dim), uMax: make([]float64, dim)}
	for _, mode := range l.modes {
		floats.AddScaled(b.centre, 1/float64(len(l.modes)), mode)
	}
	b.v = margin * highest(l, func(x []float64) float64 { return math.Pow(l.f(x), power) })
	for k := range dim {
		u := func(x []float64) float64 { return (x[k] - b.centre[k]) * math.Pow(l.f(x), r*power) }
		b.uMax[k] = margin * highest(l, u)
		b.uMin[k] = -margin * highest(l, func(x []float64) float64 { return -u(x) })
	}
	return b
}

// highest climbs g from either side of each mode of l. The sides matter on the
// banana, whose axis of symmetry holds a saddle.
func highest(l *law, g func(x []float64) float64) float64 {
	problem := optimize.Problem{Func: func(x []float64) float64 { return -g(x) }}
	top := math.Inf(-1)
	for _, mode := range l.modes {
		for _, side := range []float64{-0.05, 0.05} {
			start := slices.Clone(mode)
			for k := range start {
				start[k] += side * (l.box.Max[k] - l.box.Min[k])
			}
			if result, err := optimize.Minimize(problem, start, nil, &optimize.NelderMead{}); err == nil {
				top = max(top, -result.F)
			}
		}
	}
	return top
}

// hat returns the expected number of tries a point, times the density's mass.
func (b rectangle) hat() float64 {
	volume := b.v * (b.r*float64(len(b.centre)) + 1)
	for k := range b.centre {
		volume *= b.uMax[k] - b.uMin[k]
	}
	return volume
}

func (b rectangle) args() []string {
	return []string{fmt.Sprint("r=", b.r), fmt.Sprint("v=", b.v), list("centre", b.centre), list("umin", b.uMin), list("umax", b.uMax)}
}
