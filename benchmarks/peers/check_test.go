package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func draw(l *law, point func(r *rand.Rand, x []float64)) []float64 {
	r := rand.New(rand.NewPCG(1, 2))
	points := make([]float64, 50_000*l.dim())
	for rest := points; len(rest) > 0; rest = rest[l.dim():] {
		point(r, rest[:l.dim()])
	}
	return points
}

func camelPoint(share float64, together bool) func(*rand.Rand, []float64) {
	return func(r *rand.Rand, x []float64) {
		first := r.Float64() < share
		for k := range x {
			if !together {
				first = r.Float64() < share
			}
			x[k] = 2.0/3 + r.NormFloat64()/math.Sqrt(200)
			if first {
				x[k] -= 1.0 / 3
			}
		}
	}
}

func TestCheckTellsRightFromWrong(t *testing.T) {
	for _, c := range []struct {
		name  string
		law   *law
		right bool
		point func(r *rand.Rand, x []float64)
	}{
		{"normal", normal(1), true, func(r *rand.Rand, x []float64) { x[0] = r.NormFloat64() }},
		{"too wide", normal(1), false, func(r *rand.Rand, x []float64) { x[0] = 1.03 * r.NormFloat64() }},
		{"uniform of unit variance", normal(1), false, func(r *rand.Rand, x []float64) { x[0] = (r.Float64() - 0.5) * math.Sqrt(12) }},
		{"constant", normal(1), false, func(*rand.Rand, []float64) {}},
		{"a rare NaN", normal(1), false, func(r *rand.Rand, x []float64) { x[0] = r.NormFloat64() + 0*math.Sqrt(r.Float64()-1e-3) }},
		{"bimodal", bimodal(), true, func(r *rand.Rand, x []float64) {
			if x[0] = r.NormFloat64() - 2; r.Float64() < 0.2 {
				x[0] = 3 + r.NormFloat64()/2
			}
		}},
		{"camel", camel(3), true, camelPoint(0.5, true)},
		{"one hump", camel(3), false, camelPoint(1, true)},
		{"right margins only", camel(3), false, camelPoint(0.5, false)},
		{"banana", banana(), true, func(r *rand.Rand, x []float64) {
			x[0] = r.NormFloat64()
			x[1] = x[0]*x[0]/2 + r.NormFloat64()/2
		}},
		{"banana with no bend", banana(), false, func(r *rand.Rand, x []float64) {
			x[0], x[1] = r.NormFloat64(), math.Pow(r.NormFloat64(), 2)/2+r.NormFloat64()/2
		}},
		{"Cauchy for skewed", stable(), false, func(r *rand.Rand, x []float64) { x[0] = r.NormFloat64() / r.NormFloat64() }},
	} {
		if d := check(c.law, draw(c.law, c.point)); d.right() != c.right {
			t.Errorf("%s: %v", c.name, d)
		}
	}
}

// The special-purpose samplers share nothing with the exact values.
func TestSpecialSamplersAreRight(t *testing.T) {
	for _, l := range laws {
		for _, e := range new(bench).specialEntries(l) {
			points := make([]float64, 20_000*e.law.dim())
			if _, err := e.inspect(t.Context(), points); err != nil {
				t.Fatal(err)
			}
			if d := check(e.law, points); !d.right() {
				t.Errorf("%s, %s: %v", l.name, e.name, d)
			}
		}
	}
}

func TestComptonCheckTellsRightFromWrong(t *testing.T) {
	l, src := compton(), rand.NewPCG(3, 4)
	for _, c := range []struct {
		name  string
		angle func(*rand.PCG, float64) float64
		scale float64 // of the energy that the sampler is told
		right bool
	}{
		{"Kahn", kahn, 1, true},
		{"Butcher and Messel", butcherMessel, 1, true},
		{"at too high an energy", butcherMessel, 1.5, false},
	} {
		d := check(l, draw(l, func(r *rand.Rand, x []float64) {
			x[0] = math.Pow(10, decades*r.Float64())
			x[1] = c.angle(src, c.scale*x[0]/electronMass)
		}))
		if d.right() != c.right {
			t.Errorf("%s: %v", c.name, d)
		}
	}
}

func TestProbabilityErrorSeesASmallShift(t *testing.T) {
	l := normal(1)
	cut := distuv.UnitNormal.CDF(l.box.Min[0])
	for shift, right := range map[float64]bool{0: true, 1e-9: false} {
		quantiles := strata()
		for i, p := range quantiles {
			quantiles[i] = shift + distuv.UnitNormal.Quantile(cut+p*(1-2*cut))
		}
		worst, err := probabilityError(t.Context(), &entry{law: l, contender: &scripted{points: quantiles}})
		if err != nil || (worst <= mostProbabilityError) != right {
			t.Errorf("shifted by %g: out by %g, %v", shift, worst, err)
		}
	}
}

// A gamma law stands in for a skewed posterior.
func TestReferenceMomentsOfAPosterior(t *testing.T) {
	const shape, checked = 30, 1000
	p := posterior{"gamma", []float64{20}, cube(1, 0, math.Inf(1)), func(x []float64) float64 { return (shape-1)*math.Log(x[0]) - x[0] }}
	proposal, err := p.laplace()
	if err != nil {
		t.Fatal(err)
	}
	l, err := p.law(proposal, checked)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range gammaMoments(shape) {
		if errors := math.Abs(l.exact[i].mean-want.mean) / math.Sqrt(want.variance/checked); !(errors < 0.5) {
			t.Errorf("the mean of %s is out by %.2f standard errors of a check", want.name, errors)
		}
	}

	var results tally
	for _, c := range []struct {
		rate  float64
		costs int
	}{{1, 1}, {1.01, 0}, {1, 0}} {
		results.add(l, 2, draw(l, func(r *rand.Rand, x []float64) { x[0] = distuv.Gamma{Alpha: shape, Beta: c.rate, Src: r}.Rand() })[:20*checked], nil)
		if len(results.costs) != c.costs {
			t.Errorf("after a rate of %g the costs are %v: %s", c.rate, results.costs, results.moments())
		}
	}
}
