package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// allowed reports whether the three momenta, in the rest frame of the D0, can close a triangle.
func allowed(x, y float64) bool {
	ePi := (mD*mD + mPi*mPi - x) / (2 * mD)
	eK := (mD*mD + mK*mK - y) / (2 * mD)
	ePi0 := mD - ePi - eK
	a, b, c := ePi*ePi-mPi*mPi, eK*eK-mK*mK, ePi0*ePi0-mPi0*mPi0 // squared momenta
	return ePi0 >= mPi0 && (c-a-b)*(c-a-b) <= 4*a*b
}

func TestTheBoundaryIsWhereMomentaCeaseToClose(t *testing.T) {
	const steps, margin = 100, 1e-9
	for i := range steps {
		x := xLo + (xHi-xLo)*(float64(i)+0.5)/steps
		lo, hi := boundary(x)
		if allowed(x, lo-margin) || !allowed(x, lo+margin) || !allowed(x, hi-margin) || allowed(x, hi+margin) {
			t.Errorf("at x = %g, the range of y is not %g to %g", x, lo, hi)
		}
	}
}

// integrate returns the rate for x0 < x < x1, and y from the share u0 of its
// range to the share u1.
func integrate(x0, x1, u0, u1 float64) float64 {
	return quad.Fixed(func(x float64) float64 {
		lo, hi := boundary(x)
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
		lo, hi := boundary(x)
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
