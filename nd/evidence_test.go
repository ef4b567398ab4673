package nd_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// At a jump or a kink the audit's points may all agree, and yet be wrong.
func TestLogMassErrorHoldsAtJumpsAndKinks(t *testing.T) {
	const builds, wild = 60, 7
	for _, c := range []struct {
		dim  int
		text string // with a verb for the place a of the jump or kink
		mass func(a float64) float64
	}{
		{1, "1+(x>%v)", func(a float64) float64 { return 2 - a }},
		{1, "exp(x)*(x<%v)", math.Expm1},
		{1, "1+abs(x-%v)", func(a float64) float64 { return 1.5 - a + a*a }},
		{2, "1+(x>%v)", func(a float64) float64 { return 2 - a }},
		{2, "1+max(0,%v-x-y)", func(a float64) float64 { return 1 + a*a*a/6 }},
		{3, "1+y+z+(x>%v)", func(a float64) float64 { return 3 - a }},
	} {
		t.Run(fmt.Sprint(c.dim, "D ", c.text), func(t *testing.T) {
			random := rand.New(rand.NewPCG(7, 8))
			sum, squares := 0.0, 0.0
			for i := range builds {
				a, draws := 0.1+0.8*random.Float64(), []float64{100, 3000, 100_000}[i%3]
				f := lawtest.Formula(t, c.dim, fmt.Sprintf(c.text, a))
				if i%2 == 1 {
					f = density.Probed(f)
				}
				s := lawtest.Build(t, f, cube(c.dim, 0, 1), nd.ExpectedDraws(draws), nd.Seed(random.Uint64())).Stats()
				z := (s.LogMass - math.Log(c.mass(a))) / s.LogMassError
				sum, squares = sum+z, squares+z*z
				// An error that is small beside the draws' own noise is still of use.
				if !(math.Abs(z) < wild && s.LogMassError < 2/math.Sqrt(draws)) {
					t.Errorf("a = %g, %g draws: the log mass is off by %.2g errors of %.2g", a, draws, z, s.LogMassError)
				}
			}
			mean, spread := sum/builds, math.Sqrt(squares/builds)
			if !(math.Abs(mean) < 0.6 && spread < 1.4) {
				t.Errorf("in standard errors, the errors have the mean %.2g and the spread %.2g", mean, spread)
			}
		})
	}
}
