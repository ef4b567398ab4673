package nd_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// strayShare returns the share of the mass that lies outside the floors and roofs
// of a tiling, at random points of every cell, and the share of cells that slope.
func strayShare(tiling *nd.Tiling, f density.Func) (stray, sloped float64) {
	const points, rounding = 16, 1e-12 // between a formula and its twin in Go
	set, random := tiles.Of(tiling), rand.New(rand.NewPCG(1, 2))
	base := nd.Box{Min: make([]float64, set.Dim()), Max: make([]float64, set.Dim())}
	for c := range set.Bounds {
		if set.Bands != nil && !set.Band(c).IsLevel() {
			sloped += 1 / float64(len(set.Bounds))
		}
		set.Corners(c, base.Min, base.Max)
		for range points {
			x := randomPoint(random, base)
			h, within := f(x)*math.Exp(-set.LogScale), set.BoundsAt(c, x)
			stray += volume(nd.Tile{Box: base, Top: max(h*(1-rounding)-within.Hi, within.Lo-h*(1+rounding), 0)}) / points
		}
	}
	return stray * math.Exp(set.LogScale-tiling.Stats().LogMass), sloped
}

func TestDensityLiesBetweenFloorAndRoof(t *testing.T) {
	for seed := range uint64(12) {
		dim := 1 + int(seed%3)
		k, f := randomMixture(dim, 300+seed)
		k.text = []string{k.text, "log:log(" + k.text + ")"}[seed/3%2]
		for name, g := range map[string]density.Density{"proven": k.density(t), "probed": density.Probed(k.density(t))} {
			t.Run(fmt.Sprintf("%dD/%d/%s", dim, seed, name), func(t *testing.T) {
				tiling := lawtest.Build(t, g, k.box, nd.Level([]int{8, 6, 5}[dim-1]))
				allowed := map[bool]float64{true: 0, false: 1e-7}[tiling.Stats().Certified] // a tenth of the sampler's tolerance
				if stray, sloped := strayShare(tiling, f); stray > allowed || sloped == 0 {
					t.Errorf("%g of the mass is out of bounds, and %.2f of the cells slope", stray, sloped)
				}
			})
		}
	}
}

// Kinks and small jumps do not make a cell rough, so only the margin holds them.
func TestProbedPlanesHoldKinksAndSteps(t *testing.T) {
	for i, f := range []density.Func{
		func(x []float64) float64 { return math.Exp(-math.Abs(x[0]-0.31) - 2*x[0]) },
		func(x []float64) float64 { return math.Exp(2*x[0]) + 0.003*math.Floor(7.3*x[0]) },
		func(x []float64) float64 { return 10 + math.Sin(20*x[0]) },
		func(x []float64) float64 { return 1 + 3*x[0] + max(x[0]-0.7*x[len(x)-1], 0.11) },
	} {
		for dim := 1; dim <= 2; dim++ {
			tiling := lawtest.Build(t, f, lawtest.Cube(dim, 0, 1), nd.Level(8-dim))
			if stray, sloped := strayShare(tiling, f); stray > 0 || sloped < 0.5 || tiling.Stats().AuditRepairs > 0 {
				t.Errorf("density %d in %dD: %g is out of bounds after %d repairs, and %.2f of the cells slope",
					i, dim, stray, tiling.Stats().AuditRepairs, sloped)
			}
		}
	}
}

// On a few wide cells most points come from under a roof, so any fault in the
// reflection would show.
func TestLawUnderSteepRoofs(t *testing.T) {
	const n = 200_000
	square := func(x float64) float64 { return x * x }
	rising := lawtest.Between(func(x float64) float64 { return math.Exp(1.5 * x) }, 0, 1)
	falling := func(x float64) float64 { return 1 - square(1-x) }
	for dim, text := range map[int]string{1: "x", 2: "x*exp(1.5*y)", 3: "x*exp(1.5*y)*(1-z)"} {
		law := lawtest.Product([]lawtest.CDF{square, rising, falling}[:dim]...)
		tiling := lawtest.Build(t, lawtest.Formula(t, dim, text), lawtest.Cube(dim, 0, 1), nd.Level(2))
		var first []float64
		lawtest.EachKernel(t, func(t *testing.T) {
			s, points := sampler.New(tiling, 5), make([]float64, n*dim)
			if err := s.Fill(points); err != nil {
				t.Fatal(err)
			}
			if first != nil {
				if !slices.Equal(points, first) {
					t.Errorf("%s: the kernels give different points", text)
				}
				return
			}
			first = points
			if err := lawtest.Fit(points, dim, law); err != nil {
				t.Errorf("%s: %v", text, err)
			}
			got, want := s.Stats(), tiling.Stats().Evaluation
			if e := float64(got.Evaluations) / float64(got.Tries); math.Abs(e-want) > 5*math.Sqrt(want/n)+want/100 {
				t.Errorf("%s: E is %g, and Stats says %g", text, e, want)
			}
		})

		roofs := tiles.Of(tiling).Roofs
		for c := range roofs {
			roofs[c].Slopes[0] = 0
		}
		if lawtest.Fit(lawtest.Draw(t, tiling, 5, n, sampler.Tolerance(1)), dim, law) == nil {
			t.Errorf("%s: roofs that lack one slope pass too", text)
		}
	}
}

func TestValuesBetweenTheFlatBoundsAreStillChecked(t *testing.T) {
	ripple := 0.0
	f := density.Func(func(x []float64) float64 { return (1 + x[0]) * (1 + ripple*math.Sin(16*math.Pi*x[0])) })
	tiling := lawtest.Build(t, f, lawtest.Box(0, 1), nd.Level(5)) // a half wave in each cell
	var file bytes.Buffer
	if err := tiling.Save(&file); err != nil {
		t.Fatal(err)
	}
	loaded, err := nd.Load(bytes.NewReader(file.Bytes()), f)
	if err != nil || !slices.Equal(lawtest.Draw(t, loaded, 1, 5000), lawtest.Draw(t, tiling, 1, 5000)) {
		t.Fatalf("the loaded tiling gives other points, or the error %v", err)
	}

	ripple = 0.005
	_, err = nd.Load(&file, f)
	lawtest.WantError(t, err, "not of this density")
	lawtest.WantError(t, sampler.New(tiling, 1).Fill(make([]float64, 100_000)), "outside its bounds")
}

func TestHistogramRejectsNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, bins := range [][]int{{7}, {3000}, {37, 21}, {5, 9, 6}, {3, 4, 2, 5}} {
		table, count := density.Table{Interpolation: density.Histogram}, 1
		for _, n := range bins {
			edges := []float64{-0.3}
			for range n {
				edges = append(edges, edges[len(edges)-1]+0.01+random.ExpFloat64())
			}
			table.Axes, count = append(table.Axes, edges), count*n
		}
		for range count {
			table.Values = append(table.Values, float64(random.IntN(50)))
		}
		tiling := lawtest.Build(t, lawtest.Tabulated(t, table), nd.Box{})
		s := sampler.New(tiling, 1)
		if err := s.Fill(make([]float64, 20_000*len(bins))); err != nil {
			t.Fatal(err)
		}
		if got := tiling.Stats(); got.Cells > count || got.Evaluation > 1e-9 || s.Stats().Evaluations > 0 {
			t.Errorf("%v bins have %d cells and E = %g, and sampling took %d evaluations", bins, got.Cells, got.Evaluation, s.Stats().Evaluations)
		}
	}
}

// The error, in standard errors, should be a standard normal over many densities.
func TestLogMassErrorCoversTheTruth(t *testing.T) {
	const builds = 150
	for _, c := range []struct {
		name   string
		dim    int
		proven bool
		opt    nd.Option
	}{
		{"1D", 1, false, nd.ExpectedDraws(3000)}, {"2D", 2, false, nd.ExpectedDraws(3000)}, {"4D formula", 4, true, nd.ExpectedDraws(3000)},
		{"more cells than pairs", 2, true, nd.ExpectedDraws(1e5)},
	} {
		random := rand.New(rand.NewPCG(5, 6))
		squares, covered := 0.0, 0
		for range builds {
			box, truth := lawtest.Cube(c.dim, 0, 0), 0.0
			for k := range c.dim {
				box.Min[k], box.Max[k] = -1-3*random.Float64(), 1+3*random.Float64()
				truth += math.Log(math.Sqrt(2*math.Pi) * (lawtest.Normal(box.Max[k]) - lawtest.Normal(box.Min[k])))
			}
			f, opts := density.Density(density.Func(lawtest.Bell)), []nd.Option{c.opt}
			if c.proven {
				f = lawtest.Formula(t, c.dim, lawtest.BellText(c.dim))
			}
			if c.name == "more cells than pairs" {
				opts = []nd.Option{nd.ExpectedDraws(1), nd.Evaluation(0.008 + 0.004*random.Float64())}
			}
			// On one seed the builds would share their points, and so their errors.
			s := lawtest.Build(t, f, box, append(opts, nd.Seed(random.Uint64()))...).Stats()
			z := (s.LogMass - truth) / s.LogMassError
			if squares += z * z; math.Abs(z) < 1.96 {
				covered++
			}
		}
		if spread := math.Sqrt(squares / builds); !(spread > 0.75 && spread < 1.3) || covered < builds*87/100 {
			t.Errorf("%s: the errors spread over %.2f standard errors, and %d of %d lie within 1.96", c.name, spread, covered, builds)
		}
	}
}
