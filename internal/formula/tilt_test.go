package formula

import (
	"math/rand/v2"
	"testing"
)

func TestTiltedBoundHoldsAndCancelsTheSlope(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for text, widest := range map[string]float64{"-1e6*x - (y-x)^2": 2, "-1e6*x + log(x)*sin(y)": 2, "-1e6*x + (y > x)": 2, "-1e6*x + log(y-1)": 0} {
		f, err := Compile(text, []string{"x", "y"}, nil)
		if err != nil {
			t.Fatal(err)
		}
		r := f.NewTiltedBound()([]float64{1, 1}, []float64{1.5, 1.5}, []float64{-5e5})
		if widest > 0 && !(r.Hi-r.Lo < widest) {
			t.Errorf("%s: got %v", text, r)
		}
		for range 1000 {
			x, v := 1+dice.Float64()/2, make([]float64, 1)
			if err := f.NewEval()(v, []float64{x, 1 + dice.Float64()/2}); err != nil {
				t.Fatal(err)
			}
			if tilted := v[0] + 1e6*(x-1.25); !(r.Lo <= tilted && tilted <= r.Hi) {
				t.Fatalf("%s: %v is outside %v", text, tilted, r)
			}
		}
	}
}
