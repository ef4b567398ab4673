package shells

import (
	"math"
	"testing"
)

// inside is the mass of r^-0.9 + r^-0.4 within the radius 2^-k.
func inside(k int) float64 {
	r := math.Ldexp(1, -k)
	return math.Pow(r, 0.1)/0.1 + math.Pow(r, 0.6)/0.6
}

func TestSpoiltShellsDoNotSpoilTheTotal(t *testing.T) {
	const clean, spoilt = 14, 5
	var masses []float64
	for k := range clean + spoilt {
		mass := inside(k) - inside(k+1)
		if k >= clean {
			mass *= 1 + 0.01*math.Sin(float64(k*k))
		}
		masses = append(masses, mass)
	}
	core := Extrapolate(masses, 1e-9, 1)
	total := core.Mass
	for _, mass := range masses[:core.Shells] {
		total += mass
	}
	if !(math.Abs(total/inside(0)-1) < 1e-8) {
		t.Errorf("%+v gives the total %g; want %g", core, total, inside(0))
	}
}

func TestGrowingShellsHaveNoCore(t *testing.T) {
	var masses []float64
	for k := range 2 * Least {
		masses = append(masses, math.Pow(1.5, float64(k)))
	}
	if core := Extrapolate(masses, 1e-9, 1); core.Shells != 0 {
		t.Errorf("got %+v", core)
	}
}
