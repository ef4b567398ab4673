package formula

import (
	"testing"

	"github.com/hypertile/hypertile/internal/formula/interval"
)

// On a fine lattice, the bounds hold the values and come close to them, and
// those on the derivative hold every chord.
func TestBesselBoundsAreSoundAndTight(t *testing.T) {
	for name, f := range map[string]*function{
		"J0": besselJ0Function, "J1": besselJ1Function, "I0": besselI0Function, "I1": besselI1Function, "K0": besselK0Function, "K1": besselK1Function,
		"log I0": logBesselI0Function,
	} {
		for _, width := range []float64{1e-3, 0.1, 1, 7} {
			for lo := -30.01; lo < 30; lo += 0.07 {
				if name[0] == 'K' && lo < 0 {
					continue
				}
				const steps = 32
				x := interval.New(lo, lo+width)
				y := f.bound(x)
				slopes, seen, previous := f.derivative(x, y), interval.Point(f.point(lo)), f.point(lo)
				for i := 1.0; i <= steps; i++ {
					v := f.point(lo + width*i/steps)
					chord, noise := (v-previous)/(width/steps), 1e-9*y.Magnitude()
					if !y.Contains(v) || chord < slopes.Lo-noise || chord > slopes.Hi+noise {
						t.Fatalf("%s on %v: the value %v or the chord %v is outside %v or %v", name, x, v, chord, y, slopes)
					}
					seen, previous = seen.Hull(interval.Point(v)), v
				}
				if excess := (y.Hi - y.Lo) - (seen.Hi - seen.Lo); excess > width*width/7+1e-10*y.Magnitude() {
					t.Fatalf("%s on %v: the bounds %v are far wider than %v", name, x, y, seen)
				}
			}
		}
	}
}
