package model

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// Planes that are called gentle hold the function, and their gap shrinks as the
// square of the width.
func TestMeasuredPlanesHoldTheFunction(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, f := range map[string]func(float64) float64{
		"normal": func(x float64) float64 { return math.Exp(-x * x / 2) },
		"Cauchy": func(x float64) float64 { return 1 / (1 + x*x) },
		"Gumbel": func(x float64) float64 { return math.Exp(-x/2 - math.Exp(-x/2)) },
	} {
		for range 2000 {
			lo, width := 6*random.Float64()-3, math.Pow(10, -3*random.Float64())
			p, gentle := MeasurePlanes(f, lo, lo+width)
			if !gentle {
				if width < 0.05 {
					t.Fatalf("%s is not gentle over %g from %g", name, width, lo)
				}
				continue
			}
			for u := 0.0; u <= 1; u += 1.0 / 32 {
				if level := f(lo+u*width) - (u-0.5)*p.Slopes[0]; level < p.Floor || level > p.Roof {
					t.Fatalf("%s over %g from %g leaves %+v at %g of the way", name, width, lo, p, u)
				}
			}
			// A chord strays by width²/8 times the second derivative, which is at most 2 here.
			if gap := p.Roof - p.Floor; gap > width*width/2+2e-6 || p.Bends[0] != gap {
				t.Fatalf("%s over %g from %g has the loose planes %+v", name, width, lo, p)
			}
		}
	}
}

func TestFourValuesAreNotAlwaysEnough(t *testing.T) {
	level := func(float64) float64 { return 1 }
	for name, c := range map[string]struct {
		f      func(float64) float64
		lo, hi float64
	}{
		"steep":      {func(x float64) float64 { return 1 + x }, 0, 0.34},
		"bent":       {func(x float64) float64 { return 1 + 0.071*x*(1-x) }, 0, 1},
		"zero":       {func(float64) float64 { return 0 }, 0, 1},
		"undefined":  {math.Sqrt, -1, 1},
		"too narrow": {level, 1, 1 + 0x1p-25},
		"too wide":   {level, -math.MaxFloat64, math.MaxFloat64},
	} {
		if p, gentle := MeasurePlanes(c.f, c.lo, c.hi); gentle {
			t.Errorf("%s: got %+v", name, p)
		}
	}
}

func TestScale(t *testing.T) {
	type row = [MaxDim]float64
	p := Planes{Floor: 1, Roof: 2, Slopes: row{0: -3, MaxDim - 1: 4}, Bends: row{0: 5, MaxDim - 1: 6}}
	if p.Scale(2); p != (Planes{Floor: 2, Roof: 4, Slopes: row{0: -6, MaxDim - 1: 8}, Bends: row{0: 10, MaxDim - 1: 12}}) {
		t.Errorf("got %+v", p)
	}
}

// A plane that rises by 4 and falls by 6 is 5 from its middle at two corners.
func TestTiltedRange(t *testing.T) {
	r := Range{Lo: 1, Hi: 2, MaybeNaN: true}.Tilted([]float64{4, -6})
	if !(-4-1e-12 < r.Lo && r.Lo < -4 && 7 < r.Hi && r.Hi < 7+1e-12 && r.MaybeNaN) {
		t.Errorf("got %+v, want a little more than -4 to 7", r)
	}
}

func TestValueErrorKeepsItsPoint(t *testing.T) {
	for kind, value := range map[string]float64{"is NaN": math.NaN(), "is negative (-1e-300)": -1e-300, "is infinite": math.Inf(1)} {
		scratch := []float64{math.Nextafter(0.3, 1), -5e-324}
		err := NewValueError(scratch, value)
		clear(scratch)
		if text := err.Error(); !strings.Contains(text, kind) || !strings.Contains(text, "(0.30000000000000004, -5e-324)") {
			t.Errorf("%g: got %q", value, text)
		}
	}
}

func TestRecover(t *testing.T) {
	call := func(f func() error) (err error) {
		defer Recover(&err)
		return f()
	}
	if err := call(func() error { panic(io.EOF) }); !errors.Is(err, io.EOF) {
		t.Errorf("a panic with an error gave %v", err)
	}
	if err := call(func() error { panic(42) }); err == nil || err.Error() != "the density panicked: 42" {
		t.Errorf("a panic with a number gave %v", err)
	}
	if err := call(func() error { return io.EOF }); !errors.Is(err, io.EOF) {
		t.Errorf("no panic gave %v", err)
	}
}
