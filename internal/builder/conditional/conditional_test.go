package conditional_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/conditional"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

var inf = math.Inf(1)

// familyOf draws only the last axis. It builds few slabs beforehand, so that some
// are left for first use.
func familyOf(t *testing.T, m model.Model, lo, hi []float64) *conditional.Family {
	t.Helper()
	goal := buildtest.Goal
	goal.Given, goal.Draws = len(lo)-1, 5e4
	f, _, err := conditional.Build(t.Context(), m, lo, hi, goal)
	buildtest.Must(t, err)
	return f
}

// A law is a joint density, and the distribution function of its last axis given the others.
type law struct {
	text   string
	lo, hi []float64
	cdf    func(given []float64, y float64) float64
	given  func(r buildtest.Random) []float64
}

var laws = []law{
	{ // whose scale spans six decades
		"exp(-y/x)", []float64{1e-3, 0}, []float64{1e3, inf},
		func(x []float64, y float64) float64 { return -math.Expm1(-y / x[0]) },
		func(r buildtest.Random) []float64 { return []float64{r.Decades(-3, 3)} },
	},
	{ // which moves, under a factor so steep that slabs must be tilted
		"log:-1000*x-(y-x)^2/2", []float64{-3, -12}, []float64{2, 12},
		func(x []float64, y float64) float64 { return lawtest.Normal(y - x[0]) },
		func(r buildtest.Random) []float64 { return []float64{r.Between(-3, 2)} },
	},
	{ // on an infinite given range
		"1+x*y", []float64{0, 0}, []float64{inf, 1},
		func(x []float64, y float64) float64 { return y * (2 + x[0]*y) / (2 + x[0]) },
		func(r buildtest.Random) []float64 { return []float64{r.Decades(-3, 9)} },
	},
	{ // which jumps where the first cut falls
		"x<0 ? y : 1-y", []float64{-1, 0}, []float64{2, 1},
		func(x []float64, y float64) float64 {
			if x[0] < 0 {
				return y * y
			}
			return y * (2 - y)
		},
		func(r buildtest.Random) []float64 { return []float64{r.Between(-1, 2)} },
	},
	{ // with two given axes
		"exp((x-y)*z)", []float64{3, -1, 0}, []float64{6, 2, 1},
		func(x []float64, z float64) float64 { return math.Expm1((x[0]-x[1])*z) / math.Expm1(x[0]-x[1]) },
		func(r buildtest.Random) []float64 { return []float64{r.Between(3, 6), r.Between(-1, 2)} },
	},
}

// height returns the density in the units of a slab's tiles.
func height(t *testing.T, f *conditional.Family, eval model.Eval, s *conditional.Slab, given []float64, y float64) float64 {
	var value [1]float64
	if err := eval(value[:], append(slices.Clip(given), y)); err != nil {
		t.Fatal(err)
	}
	if f.Model.Log {
		return math.Exp(value[0] - s.LogScaleAt(given))
	}
	return value[0]
}

// Rejection is exact if a slab's cells hold all the mass at each of its values, and
// their heights hold the density. That goes for the halves to which a draw moves on too.
func TestSlabsCoverTheirValues(t *testing.T) {
	for _, c := range laws {
		buildtest.BothWays(t, len(c.lo), c.text, func(t *testing.T, m model.Model) {
			f, eval := familyOf(t, m, c.lo, c.hi), m.NewEval()
			r := buildtest.Random{Random: geom.NewRandom(0, 1000, 0)}
			cover := func(s *conditional.Slab, given []float64) {
				mass := 0.0
				for cell := range slices.Chunk(s.Cells, 2) {
					heights, span := cell[0], cell[1]
					mass += c.cdf(given, span.Hi) - c.cdf(given, span.Lo)
					for _, y := range []float64{span.Lo, r.Between(span.Lo, span.Hi), span.Hi} {
						if v := height(t, f, eval, s, given, y); !(heights.Lo <= v && v <= heights.Hi) {
							t.Fatalf("given %v, the density at %g is %g, outside %v", given, y, v, heights)
						}
					}
				}
				if !(math.Abs(mass-1) < 1e-9) {
					t.Fatalf("given %v, the cells hold %g of the mass", given, mass)
				}
			}
			values := [][]float64{c.lo[:f.Given]}
			for _, s := range f.Slabs {
				if s.Halved && f.Given == 1 && s.Cut < 1e9 {
					values = append(values, []float64{s.Cut}, []float64{math.Nextafter(s.Cut, -inf)})
				}
			}
			for range 40 {
				values = append(values, c.given(r))
			}
			for _, given := range values {
				s, err := f.First(given)
				buildtest.Must(t, err)
				if guess := f.Guess(given[0]); guess != nil && guess != s {
					t.Fatalf("given %v, the guess is not the first slab", given)
				}
				cover(s, given)
				s, err = f.Next(s, given)
				buildtest.Must(t, err)
				cover(s, given)
			}
		})
	}
}

// draw is rejection sampling as the package's comment describes it.
func draw(t *testing.T, f *conditional.Family, eval model.Eval, given []float64, random *rand.Rand) float64 {
	s, err := f.First(given)
	for ; err == nil; s, err = f.Next(s, given) {
		for range s.Tries {
			tile := s.Alias.Tile(random.Uint64())
			heights, y := s.Cells[tile&^1], s.Cells[tile|1].At(random.Uint64())
			if tile&1 == 0 || heights.At(random.Uint64()) < height(t, f, eval, s, given, y) {
				return y
			}
		}
	}
	t.Fatalf("given %v: %v", given, err)
	return 0
}

func TestDrawsHaveTheConditionalLaw(t *testing.T) {
	for _, c := range laws {
		t.Run(c.text, func(t *testing.T) {
			m := buildtest.Formula(t, len(c.lo), c.text)
			f, eval, random := familyOf(t, m, c.lo, c.hi), m.NewEval(), rand.New(rand.NewPCG(1, 2))
			r := buildtest.Random{Random: geom.NewRandom(0, 1000, 0)}
			ranks := make([]float64, 50_000)
			for i := range ranks {
				given := c.given(r)
				ranks[i] = c.cdf(given, draw(t, f, eval, given, random))
			}
			buildtest.Must(t, lawtest.Fit(ranks, 1, lawtest.Product(func(u float64) float64 { return u })))
		})
	}
}

// A slab depends neither on what was built before it nor on saving and loading.
func TestSlabsAreTheSameInAnyOrder(t *testing.T) {
	c := laws[1]
	m := buildtest.Formula(t, 2, c.text)
	built := familyOf(t, m, c.lo, c.hi)
	loaded := conditional.New(built.Family, m, c.lo, c.hi)
	second := func(f *conditional.Family, x float64) []any {
		s, err := f.First([]float64{x})
		buildtest.Must(t, err)
		s, err = f.Next(s, []float64{x})
		buildtest.Must(t, err)
		return []any{s.Cells, s.Alias, s.Tries, s.LogScaleAt([]float64{x})}
	}
	values := []float64{-3, -1.7, -0.2, 0, 0.4, 1.1, 2}
	want := map[float64][]any{}
	for _, x := range values {
		want[x] = second(built, x)
	}
	for _, x := range slices.Backward(values) {
		if !reflect.DeepEqual(second(loaded, x), want[x]) {
			t.Errorf("given %g, the slabs differ", x)
		}
	}

	report := spec.Report{Certified: true}
	buildtest.Must(t, loaded.SpotCheck(report))
	if other := buildtest.Formula(t, 2, c.text+"+y"); conditional.New(built.Family, other, c.lo, c.hi).SpotCheck(report) == nil {
		t.Error("the slabs passed for those of another density")
	}
}

func TestValuesWithNoLaw(t *testing.T) {
	f := familyOf(t, buildtest.Formula(t, 2, "(x>1)*(1+y)"), []float64{0, 0}, []float64{inf, 1})
	for x, want := range map[float64]bool{0: true, 1e308: true, -5e-324: false, inf: false, math.NaN(): false} {
		if f.Contains([]float64{x}) != want {
			t.Errorf("Contains(%g) is %v", x, !want)
		}
	}
	if _, err := f.First([]float64{0.5}); !errors.Is(err, spec.ErrZeroMass) {
		t.Errorf("a value with no mass gave %v", err)
	}

	goal := buildtest.Goal
	goal.Given = 1
	_, _, err := conditional.Build(t.Context(), buildtest.Formula(t, 2, "(x>2)*y"), []float64{0, 0}, []float64{1, 1}, goal)
	if !errors.Is(err, spec.ErrZeroMass) {
		t.Errorf("a density with no mass gave %v", err)
	}
}
