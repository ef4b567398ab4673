package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// limits returns the range of y at x. Unlike allowed, it works in the rest
// frame of K- pi0.
func limits(x float64) (lo, hi float64) {
	ePi0 := (x - mK*mK + mPi0*mPi0) / (2 * math.Sqrt(x))
	ePi := (mD*mD - x - mPi*mPi) / (2 * math.Sqrt(x))
	momenta := math.Sqrt((ePi0*ePi0 - mPi0*mPi0) * (ePi*ePi - mPi*mPi))
	middle := mPi0*mPi0 + mPi*mPi + 2*ePi0*ePi
	return middle - 2*momenta, middle + 2*momenta
}

// integrate returns the rate for x0 < x < x1, and y from the share u0 of its
// range to the share u1.
func integrate(x0, x1, u0, u1 float64) float64 {
	return quad.Fixed(func(x float64) float64 {
		lo, hi := limits(x)
		return quad.Fixed(func(y float64) float64 { return intensity(x, y) }, lo+u0*(hi-lo), lo+u1*(hi-lo), 30, nil, 0)
	}, x0, x1, 30, nil, 0)
}

func TestAgainstQuadrature(t *testing.T) {
	const (
		n     = 1_000_000
		bins  = 12 // on each axis
		width = (xHi - xLo) / bins
	)
	events, integral, err := generate(n, 1)
	if err != nil {
		t.Fatal(err)
	}
	counts := make([]float64, bins*bins)
	for i := range n {
		x, y := events[2*i], events[2*i+1]
		lo, hi := limits(x)
		if !(lo <= y && y < hi) {
			t.Fatalf("the event (%g, %g) is beyond the kinematic boundary", x, y)
		}
		counts[int((x-xLo)/width)*bins+int((y-lo)/(hi-lo)*bins)]++
	}

	expected := make([]float64, len(counts))
	for bin := range expected {
		x, u := xLo+float64(bin/bins)*width, float64(bin%bins)/bins
		expected[bin] = integrate(x, x+width, u, u+1.0/bins)
	}
	total := floats.Sum(expected)
	if !(math.Abs(integral/total-1) <= 2e-3) {
		t.Errorf("the integral is %g, want %g", integral, total)
	}
	floats.Scale(n/total, expected)
	if p := (distuv.ChiSquared{K: bins*bins - 1}).Survival(stat.ChiSquare(counts, expected)); !(p >= 1e-4) {
		t.Errorf("the events do not follow the rate: p = %g", p)
	}

	below, above := kStar.mass-kStar.width, kStar.mass+kStar.width
	want := integrate(below*below, above*above, 0, 1) / total
	if got := kStar.band(events, 0); !(math.Abs(got-want) <= 5*math.Sqrt(want*(1-want)/n)) {
		t.Errorf("the K* band holds %g of the events, want %g", got, want)
	}
}
