package main

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// quantile sets x[i] to where coordinate i of Rosenblatt's map is u, by bisection.
func quantile(p problem, x []float64, i int, u float64) float64 {
	const far, halvings = 1e5, 60
	low, high := max(p.box.Min[i], -far), min(p.box.Max[i], far)
	for range halvings {
		x[i] = (low + high) / 2
		if p.uniform(i, x) < u {
			low = x[i]
		} else {
			high = x[i]
		}
	}
	return x[i]
}

// invert draws a point from the law that the truth states, and returns its log density under that law.
func invert(p problem, r random) (x []float64, logProb float64) {
	const step = 1e-7
	x = make([]float64, len(p.box.Min))
	for i := range x {
		u := r.between(0, 1-step)
		next := quantile(p, x, i, u+step)
		logProb += math.Log(step / (next - quantile(p, x, i, u)))
	}
	return x, logProb
}

// The law that a truth states, times its mass, must be the density itself, but for the steps of a histogram.
func TestTruthsMatchTheirDensities(t *testing.T) {
	const points = 300
	for _, f := range families {
		if strings.HasPrefix(f.name, "shells") {
			continue // Their map is polar, so they have a test of their own.
		}
		t.Run(f.name, func(t *testing.T) {
			r := f.random(1)
			p := f.make(r)
			ratios := make([]float64, points)
			for k := range ratios {
				x, logProb := invert(p, r)
				ratios[k] = math.Exp(p.logDensity(x) - p.logMass - logProb)
			}
			mean, spread := stat.MeanStdDev(ratios, nil)
			if !(spread < 0.15 && math.Abs(mean-1) < 6*spread/math.Sqrt(points)+truthError) {
				t.Errorf("the density over its truth has mean %v and spread %v", mean, spread)
			}
		})
	}
}

// reject draws exact points of a density below 1 on a finite box, with an estimate of its log mass.
func reject(p problem, r random, n int) (points *mat.Dense, logMass float64) {
	points = mat.NewDense(n, len(p.box.Min), nil)
	tries := 0.0
	for row := 0; row < n; tries++ {
		x := points.RawRowView(row)
		for i := range x {
			x[i] = r.between(p.box.Min[i], p.box.Max[i])
		}
		if -r.ExpFloat64() < p.logDensity(x) {
			row++
		}
	}
	logMass = math.Log(float64(n) / tries)
	for i := range p.box.Min {
		logMass += math.Log(p.box.Max[i] - p.box.Min[i])
	}
	return points, logMass
}

func TestDisguisedShellsMatchRejection(t *testing.T) {
	const n = 10_000
	for _, dim := range []int{2, 5} {
		f := family{"shells", shells(dim)}
		p := f.draw(1)
		points, logMass := reject(p, f.random(2), n)
		fault := judgeEvidence(logMass-p.logMass, 1/math.Sqrt(n)) + judgePoints(p, points)
		if fault != "" {
			t.Errorf("in %dD: %s", dim, fault)
		}
	}
}

func TestQuadratureFindsNarrowPeaks(t *testing.T) {
	peak := normal(0.3, 0.001)
	for dim := 1; dim <= 2; dim++ {
		p := integrate(chain(func([]float64) law { return peak }).logProb, cube(dim, 0, 1))
		x := []float64{0.301, 0.301}
		gap := p.uniform(dim-1, x) - peak.CDF(x[0])
		if math.Abs(p.logMass) > truthError || math.Abs(gap) > 1e-4 {
			t.Errorf("in %dD the log mass is off by %g, and the cdf by %g", dim, p.logMass, gap)
		}
	}
}

func TestJudgeTellsExactPointsFromNearMisses(t *testing.T) {
	const n = 10_000
	r := families[0].random(1)
	parts := []chain{hump(r, []float64{0, 0}, 1, 0), hump(r, []float64{20, 20}, 1, 0)}
	p := mixture(cube(2, -inf, inf), []float64{0.95, 0.05}, parts)
	for _, c := range []struct {
		name               string
		minor, width, lean float64
		right              bool
	}{
		{"exact", 0.05, 1, 0, true},
		{"a twentieth lost", 0, 1, 0, false},
		{"too wide", 0.05, 1.15, 0, false},
		{"correlated", 0.05, 1, 0.2, false},
	} {
		points := mat.NewDense(n, 2, nil)
		for row := range n {
			centre := 0.0
			if r.Float64() < c.minor {
				centre = 20
			}
			x := r.NormFloat64()
			y := c.lean*x + math.Sqrt(1-square(c.lean))*r.NormFloat64()
			points.SetRow(row, []float64{centre + c.width*x, centre + c.width*y})
		}
		fault := judgePoints(p, points)
		if (fault == "") != c.right {
			t.Errorf("%s: the judge says %q", c.name, fault)
		}
	}
}

func TestJudgeHoldsTheEvidenceToItsError(t *testing.T) {
	if judgeEvidence(-0.02, 0.01) != "" {
		t.Error("two standard errors are called wrong")
	}
	for _, c := range [][2]float64{{0.06, 0.01}, {5e-4, 1e-14}, {-0.7, 1}, {math.NaN(), 0.01}, {0, math.NaN()}} {
		if judgeEvidence(c[0], c[1]) == "" {
			t.Errorf("a miss of %g ± %g is called right", c[0], c[1])
		}
	}
}

func TestRowCountsEachKindOfRun(t *testing.T) {
	runs := []outcome{
		{evaluations: 10, own: time.Second},
		{evaluations: 1000, fault: "lost"},
		{evaluations: 100, fault: "lost", unsettled: true},
		{evaluations: 100, failure: errors.New("too costly")},
	}
	got, want := tableRow("some", runs), "| some | 4 | 2 | 1 | 1 | 1 | 100 | 1.00 | 826.45 |\n"
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestControlComesOutRight(t *testing.T) {
	s := settings{first: 1, seeds: 2, draws: 2000, effort: 1, evaluations: 1e6, patience: time.Hour, verbose: true}
	var out, log strings.Builder
	if err := benchmark(&out, &log, "smooth-decay", s); err != nil {
		t.Fatal(err)
	}
	right := func(line string) bool { return strings.HasPrefix(line, "| smooth-decay-3d | 2 | 0 | 0 |") }
	if !slices.ContainsFunc(strings.Split(out.String(), "\n"), right) {
		t.Errorf("got\n%s%s", &log, &out)
	}
	if benchmark(&out, &log, "no such density", s) == nil {
		t.Error("a pattern that matches nothing is accepted")
	}
}
