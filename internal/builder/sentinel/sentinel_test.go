package sentinel_test

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/sentinel"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

const centre = 1.3

// allowedNear returns a log density that is a normal one within two widths of the centre
// on every axis, and its log mass. Elsewhere it is forbidden.
func allowedNear(dim int, width float64, forbidden func(x []float64) float64) (density.Density, float64) {
	f := density.LogFunc(func(x []float64) (sum float64) {
		for _, v := range x {
			u := (v - centre) / width
			if math.Abs(u) > 2 {
				return forbidden(x)
			}
			sum -= u * u / 2
		}
		return sum
	})
	return f, float64(dim) * math.Log(width*math.Sqrt(2*math.Pi)*math.Erf(math.Sqrt2))
}

func level(v float64) func([]float64) float64 { return func([]float64) float64 { return v } }

func checkMass(t *testing.T, f density.Density, box nd.Box, want float64, opts ...nd.Option) {
	t.Helper()
	s := lawtest.Build(t, f, box, append(opts, nd.ExpectedDraws(2000))...).Stats()
	if !(math.Abs(s.LogMass-want) < 5*s.LogMassError && s.LogMassError < 0.1) {
		t.Errorf("the log mass is %.9g ± %.2g, want %.9g", s.LogMass, s.LogMassError, want)
	}
}

func TestTheMassAboveAStandInIsFound(t *testing.T) {
	for name, forbidden := range map[string]func([]float64) float64{
		"-1e6": level(-1e6), "-1e10": level(-1e10), "-1e300": level(-1e300), "lowest": level(-math.MaxFloat64),
		"with a prior": func(x []float64) float64 { return -1e10 + lawtest.LogBell(x) },
		"two of them": func(x []float64) float64 {
			if math.Abs(x[0]-centre) < 0.5 {
				return -1e10
			}
			return -1e30
		},
	} {
		for _, c := range []struct {
			dim  int
			half float64
			opts []nd.Option
		}{
			{1, 5, nil}, {2, 5, nil}, {2, math.Inf(1), nil},
			{2, 5, []nd.Option{nd.Warp()}}, {5, 5, []nd.Option{nd.Warp()}}, {3, math.Inf(1), []nd.Option{nd.Warp()}},
		} {
			t.Run(fmt.Sprint(name, c.dim, c.half, len(c.opts)), func(t *testing.T) {
				// It is allowed on 4e-4 of the finite box.
				f, want := allowedNear(c.dim, 2.5*math.Pow(4e-4, 1/float64(c.dim)), forbidden)
				checkMass(t, f, lawtest.Cube(c.dim, -c.half, c.half), want, c.opts...)
			})
		}
	}
}

func TestALowLevelThatIsMeantKeepsItsMass(t *testing.T) {
	const background, offset = -12345.6, -1e8
	box := lawtest.Cube(2, -8, 8)
	bump := density.LogFunc(func(x []float64) float64 {
		return background + math.Log1p(1000*lawtest.Bell([]float64{5 * x[0], 5 * x[1]}))
	})
	checkMass(t, bump, box, background+math.Log(256+1000*2*math.Pi/25))
	checkMass(t, density.LogFunc(level(background)), box, background+math.Log(256))

	shifted := density.LogFunc(func(x []float64) float64 { return offset + lawtest.LogBell(x) })
	checkMass(t, shifted, box, offset+math.Log(2*math.Pi), nd.MaxEvaluations(20_000))
	stepped := density.LogFunc(func(x []float64) float64 { return offset + math.Floor(x[0]/4) })
	checkMass(t, stepped, box, offset+math.Log(64*(math.Exp(-2)+math.Exp(-1)+1+math.E)))
}

func TestAStandInEverywhereIsRefused(t *testing.T) {
	for _, v := range []float64{-1e10, -1e300} {
		_, err := nd.Build(t.Context(), density.LogFunc(level(v)), lawtest.Cube(1, 0, 1))
		lawtest.WantError(t, err, "-inf", "point of interest")
		if !errors.Is(err, nd.ErrZeroMass) {
			t.Errorf("the error is %v", err)
		}
	}
}

func TestANamedPointIsEnough(t *testing.T) {
	f, want := allowedNear(2, 1e-5, level(-1e7))
	checkMass(t, f, lawtest.Cube(2, -5, 5), want, nd.PointsOfInterest([]float64{centre, centre}))
}

func TestTheScanIsCountedAndLimited(t *testing.T) {
	var calls atomic.Int64
	counted := func(v float64) density.Density {
		calls.Store(0)
		return density.LogFunc(func([]float64) float64 { calls.Add(1); return v })
	}
	box := lawtest.Cube(2, 0, 1)
	got := lawtest.Build(t, counted(-1000), box, nd.ExpectedDraws(100)).Stats().Evaluations
	if got != calls.Load() {
		t.Errorf("%d evaluations are reported, of %d", got, calls.Load())
	}
	_, err := nd.Build(t.Context(), counted(-1e10), box, nd.MaxEvaluations(5000))
	if !errors.Is(err, nd.ErrTooCostly) || calls.Load() > 5000 {
		t.Errorf("%d evaluations gave %v", calls.Load(), err)
	}
}

func TestAnOrdinaryDensityCostsNextToNothing(t *testing.T) {
	bell := buildtest.LogFunc(2, lawtest.LogBell)
	for half, most := range map[float64]int64{5: 1, 1000: 17} {
		box := lawtest.Cube(2, -half, half)
		goal, spent, err := sentinel.Search(t.Context(), bell, box.Min, box.Max, buildtest.Goal)
		if err != nil || spent > most || len(goal.Hints) > 0 {
			t.Errorf("within %g it took %d evaluations, and gave %v and %v", half, spent, goal.Hints, err)
		}
	}
}
