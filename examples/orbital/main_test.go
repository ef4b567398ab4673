package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// The radius, polar angle and azimuth are independent, so their distribution
// functions take the points to uniform ones in a cube.
func TestAgainstSeparatedVariables(t *testing.T) {
	const (
		n    = 500_000
		bins = 8 // on each axis
	)
	points, stats, err := positions(n, 1)
	if err != nil {
		t.Fatal(err)
	}
	if !(math.Abs(stats.LogMass) <= 5e-3 && stats.LogMassLow <= 0 && 0 <= stats.LogMassHigh) {
		t.Errorf("the log of the total probability is %g in [%g, %g], want 0", stats.LogMass, stats.LogMassLow, stats.LogMassHigh)
	}

	radial := distuv.Gamma{Alpha: 7, Beta: 2.0 / 3} // r^6 exp(-2r/3)
	counts := make([]float64, bins*bins*bins)
	for i, r := range radii(points) {
		x, y, c := points[3*i], points[3*i+1], points[3*i+2]/r
		polar := 0.5 + c*(9*c*c*c*c-10*c*c+5)/8 // the integral of 5/8 (3c²-1)²
		bin := 0
		for _, u := range []float64{radial.CDF(r), polar, 0.5 + math.Atan2(y, x)/(2*math.Pi)} {
			bin = bin*bins + min(int(u*bins), bins-1)
		}
		counts[bin]++
	}
	expected := slices.Repeat([]float64{n / float64(len(counts))}, len(counts))
	if p := (distuv.ChiSquared{K: float64(len(counts) - 1)}).Survival(stat.ChiSquare(counts, expected)); !(p >= 1e-4) {
		t.Errorf("the points do not follow the orbital: p = %g", p)
	}
}
