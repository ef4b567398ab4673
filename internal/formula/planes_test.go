package formula

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hypertile/hypertile/internal/model"
)

// checkPlanes fails unless floor <= f <= roof on the box, and returns the gap
// between the planes in units of f's range there, or NaN if there are none.
func checkPlanes(t *testing.T, text string, f *Formula, bound model.SlopedBound, log bool, rng *rand.Rand, lo, hi []float64) float64 {
	t.Helper()
	for k := range lo {
		if !(lo[k] < hi[k] && hi[k]-lo[k] < inf) {
			return nan
		}
	}
	var p model.Planes
	r, sloped := bound(lo, hi, &p)
	if !sloped {
		return nan
	}
	if bends := p.Bends[0] + p.Bends[1] + p.Bends[2]; p.Roof-p.Floor < 1e100 && !(bends >= 0 && bends <= 1.001*(p.Roof-p.Floor)+1e-15) {
		t.Fatalf("%s (log %v) on %v to %v has bends that are not shares of its gap: %+v", text, log, lo, hi, p)
	}
	points := pointsIn(rng, lo, hi, 32)
	least, most := inf, -inf
	for i, v := range valuesAt(t, f, points) {
		x, share := points[i*f.dim:][:f.dim], v/r.Hi
		if log {
			share = math.Exp(v - r.Hi)
		}
		level, size := share, math.Abs(share)
		for k := range x {
			level -= p.Slopes[k] * ((x[k]-lo[k])/(hi[k]-lo[k]) - 0.5)
			size += math.Abs(p.Slopes[k])
		}
		if own := 0x1p-51 * size; !(level >= p.Floor-own && level <= p.Roof+own) {
			t.Fatalf("%s (log %v) at %v is %v, or %v when levelled, outside %+v on %v to %v", text, log, x, v, level, p, lo, hi)
		}
		least, most = min(least, share), max(most, share)
	}
	return (p.Roof - p.Floor) / (most - least)
}

func TestPlanesHoldEveryOperationAndRandomFormulas(t *testing.T) {
	rng, sloped := rand.New(rand.NewPCG(3, 4)), 0
	check := func(text string, dim, boxes int) {
		f, log := compile(t, text, dim), rng.IntN(3) == 0
		bound := f.NewSlopedBound(log)
		for range boxes {
			if lo, hi := randomBox(rng, dim); checkPlanes(t, text, f, bound, log, rng, lo, hi) < 0.5 {
				sloped++
			}
		}
	}
	for _, template := range templates {
		for range 20 {
			check(fill(template, func() string { return pick(rng, []string{"x", "x", "2-y", "0.7*x+y", "x*y", "1.5"}) }), 2, 40)
		}
	}
	for range 4000 {
		dim := 1 + rng.IntN(3)
		check(randomFormula(rng, dim, 2+rng.IntN(4)), dim, 20)
	}
	if sloped < 5000 {
		t.Errorf("only %d boxes had planes worth having", sloped)
	}
}

func TestPlanesCloseInAsTheSquare(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, s := range samples {
		f, log := compile(t, s.text, len(s.lo)), s.name == "posterior"
		bound := f.NewSlopedBound(log)
		for _, share := range []float64{0.3, 0.03, 1e-3, 1e-5} {
			const boxes = 100
			loose := 0
			for range boxes {
				lo, hi := make([]float64, f.dim), make([]float64, f.dim)
				for k := range lo {
					lo[k] = s.lo[k] + rng.Float64()*(s.hi[k]-s.lo[k])
					hi[k] = lo[k] + share*(s.hi[k]-s.lo[k])
				}
				if !(checkPlanes(t, s.text, f, bound, log, rng, lo, hi) < 3000*share) {
					loose++
				}
			}
			if share == 1e-5 && loose > boxes/10 && s.name != "disc" {
				t.Errorf("%s has loose planes on %d of %d small boxes", s.name, loose, boxes)
			}
		}
	}
}

func TestMeasuredPlanesHoldStableLaws(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, text := range []string{"stable(x,1,0.7)", "stable(x,0.5,1)", "stable(x,0.3,0)", "stable(2*x,1.9,-1)"} {
		f, sloped := compile(t, text, 1), 0
		bound := f.NewSlopedBound(false)
		for range 40 {
			lo := math.Sinh(2 * rng.NormFloat64())
			if checkPlanes(t, text, f, bound, false, rng, []float64{lo}, []float64{lo + math.Exp(-5*rng.Float64())}) < 0.5 {
				sloped++
			}
		}
		if sloped < 10 {
			t.Errorf("%s has planes on only %d boxes", text, sloped)
		}
	}
}
