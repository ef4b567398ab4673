package special

import (
	"math"
	"testing"
)

func TestBesselK0Reference(t *testing.T) {
	for _, row := range readNumbers(t, "testdata/k0.csv") {
		if got := BesselK0(row[0]); !(math.Abs(got-row[1]) <= 1e-14*row[1]) {
			t.Errorf("K0(%v) = %v, want %v", row[0], got, row[1])
		}
	}
}

func TestBesselReference(t *testing.T) {
	for _, row := range readNumbers(t, "testdata/bessel.csv") {
		x := row[0]
		for k, c := range []struct {
			name   string
			f      func(float64) float64
			parity float64
		}{{"J0", math.J0, 1}, {"J1", BesselJ1, -1}, {"I0", BesselI0, 1}, {"I1", BesselI1, -1}, {"K1", BesselK1, 0}} {
			want := row[k+1]
			size := math.Abs(want)
			if c.name[0] == 'J' && x > 2 { // Near a zero the error is not relative.
				size = 1 / math.Sqrt(x)
			}
			if got := c.f(x); !(math.Abs(got-want) <= 3e-15*size) || c.parity != 0 && c.f(-x) != c.parity*got {
				t.Errorf("%s(±%v) = %v and %v, want %v", c.name, x, got, c.f(-x), want)
			}
		}
	}
}

func TestBesselK0Limits(t *testing.T) {
	for x, want := range map[float64]float64{0: math.Inf(1), 750: 0, math.MaxFloat64: 0, math.Inf(1): 0} {
		if got := BesselK0(x); got != want {
			t.Errorf("K0(%v) = %v, want %v", x, got, want)
		}
	}
	for _, x := range []float64{-1e-300, math.Inf(-1), math.NaN()} {
		if got := BesselK0(x); !math.IsNaN(got) {
			t.Errorf("K0(%v) = %v, want NaN", x, got)
		}
	}
}

func BenchmarkBesselK0(b *testing.B) {
	for i := 0; b.Loop(); i++ {
		BesselK0(float64(i%100+1) / 20)
	}
}
