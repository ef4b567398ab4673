package hypertile_test

import (
	"errors"
	"math"
	"testing"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// wantShare checks the share of the points that lie in a part of the box.
func wantShare(t *testing.T, r *hypertile.Result, share float64, inside func(x []float64) bool) {
	t.Helper()
	n, _ := r.Points.Dims()
	var count int64
	for i := range n {
		if inside(r.Points.RawRowView(i)) {
			count++
		}
	}
	if lawtest.Count(count, share*float64(n)) < lawtest.Alpha {
		t.Errorf("%d of %d points lie there, want about %.0f", count, n, share*float64(n))
	}
}

// Each axis has five peaks, of which the lowest has a thirtieth of the mass of the highest.
func TestEveryPeakOfAGridIsKept(t *testing.T) {
	const dim, peaks = 3, 5
	logAxis := func(x float64) float64 { return 30*math.Cos(2*math.Pi*x) - 0.85*x }
	// The midpoint rule is exact to many digits for so smooth a function.
	const steps = 2000
	cumulative := make([]float64, peaks*steps+1)
	for i := range peaks * steps {
		cumulative[i+1] = cumulative[i] + math.Exp(logAxis(0.5+(float64(i)+0.5)/steps))/steps
	}
	mass := cumulative[peaks*steps]
	p := problem{
		f:   func(x []float64) float64 { return logAxis(x[0]) + logAxis(x[1]) + logAxis(x[2]) },
		box: lawtest.Cube(dim, 0.5, peaks+0.5),
		law: lawtest.Product(func(x float64) float64 {
			whole, part := math.Modf((x - 0.5) * steps)
			below, above := cumulative[int(whole)], cumulative[int(whole)+1]
			return (below + part*(above-below)) / mass
		}),
		logMass: dim * math.Log(mass),
	}
	p.check(t, 10_000)
}

func TestAWeakBandBesideAStrongOneKeepsItsMass(t *testing.T) {
	cauchy := func(s, centre, width float64) float64 { return width / math.Pi / (square(s-centre) + width*width) }
	f := density.Func(func(x []float64) float64 {
		s := x[0] + x[1]
		if s >= 1 {
			return 0
		}
		return 1 + 2*cauchy(s, 0.8, 1.25e-5) + 0.1*cauchy(s, 0.6, 5e-5)
	})
	// The line at s is as long as s. Within the reach lie 98.4% of the weak band, and some background.
	const reach, mass = 0.002, 0.5 + 2*0.8 + 0.1*0.6
	r, err := hypertile.Sample(t.Context(), f, lawtest.Cube(2, 0, 1), 10_000, 1)
	if err != nil {
		t.Fatal(err)
	}
	wantShare(t, r, 0.6*(0.1*0.984+2*reach)/mass, func(x []float64) bool { return math.Abs(x[0]+x[1]-0.6) < reach })
	if math.Abs(r.LogMass-math.Log(mass)) > 5*r.LogMassError {
		t.Errorf("the log mass is %.4f ± %.4f, truly %.4f", r.LogMass, r.LogMassError, math.Log(mass))
	}
}

func TestImproperPosteriorsAreRefused(t *testing.T) {
	groups := func(p []float64) float64 { // two effects, their mean and their scale
		data := square(p[0]-1) + square(p[1]+1) + square(p[2])/25
		spread := (square(p[0]-p[2]) + square(p[1]-p[2])) / square(p[3])
		return -(data+spread)/2 - 2*math.Log(p[3]) - square(p[3])
	}
	for name, p := range map[string]problem{
		"a pole at an end": {
			f:   func(p []float64) float64 { return -1.3*math.Log(p[0]) - square(p[1]) },
			box: lawtest.Box(0, 1, -inf, inf),
		},
		"a pole at an end that is not zero": {
			f:   func(p []float64) float64 { return -math.Log(3-p[0]) - square(p[1]) },
			box: lawtest.Box(0, 3, -inf, inf),
		},
		"a tail that falls too slowly": {
			f:   func(p []float64) float64 { return -math.Log1p(p[0]) - square(p[1]) },
			box: lawtest.Box(0, inf, -inf, inf),
		},
		"a jitter with the prior 1/s": {
			f: func(p []float64) float64 {
				variance := 1 + square(p[1])
				return -(10*square(p[0])+25)/(2*variance) - 5*math.Log(variance) - math.Log(p[1])
			},
			box: lawtest.Box(-inf, inf, 0, inf),
		},
		"a scale of groups with the prior 1/s": {
			f:   func(p []float64) float64 { return groups(p) - math.Log(p[3]) },
			box: lawtest.Box(-inf, inf, -inf, inf, -inf, inf, 0, inf),
		},
	} {
		_, err := hypertile.Sample(t.Context(), p.f, p.box, 1000, 1, nd.MaxEvaluations(1e6))
		if !errors.Is(err, nd.ErrNotIntegrable) {
			t.Errorf("%s: the error is %v, want ErrNotIntegrable", name, err)
		}
	}
}

func TestTheSeedReachesTheSearch(t *testing.T) {
	p := line()
	logMass := func(seed uint64, opts ...nd.Option) float64 {
		r, err := hypertile.Sample(t.Context(), p.f, p.box, 100, seed, opts...)
		if err != nil {
			t.Fatal(err)
		}
		return r.LogMass
	}
	if logMass(1) == logMass(2) {
		t.Error("two seeds give the same evidence")
	}
	if logMass(1) == logMass(1, nd.Seed(2)) || logMass(1) != logMass(1, nd.Seed(1)) {
		t.Error("the search does not follow nd.Seed")
	}
}

func TestALimitMayEndASearchOfRoughGroundAnywhere(t *testing.T) {
	f := density.LogFunc(func(x []float64) float64 { return 10*(math.Cos(6*x[0])+math.Cos(6*x[1])) + lawtest.LogBell(x) })
	for name, tiles := range map[string]nd.Option{"plain": nd.Rejection(0.01), "warped": nd.Warp()} {
		for limit := int64(500); limit < 30_000; limit += limit / 12 {
			_, err := hypertile.Sample(t.Context(), f, lawtest.Cube(2, -5, 5), 10_000, 1, tiles, nd.MaxEvaluations(limit))
			if !errors.Is(err, nd.ErrTooCostly) {
				t.Fatalf("%s, with a limit of %d: the error is %v", name, limit, err)
			}
		}
	}
}
