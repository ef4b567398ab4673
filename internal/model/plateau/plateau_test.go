package plateau

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/model"
)

func modelOf(f func(float64) float64) model.Model {
	return model.Model{Dim: 1, NewEval: func() model.Eval {
		return func(dst, points []float64) error {
			for i, x := range points {
				dst[i] = f(x)
			}
			return nil
		}
	}}
}

// power returns |x-pole|^-strength, whose mean within r of the pole is r^-strength/(1-strength).
func power(pole, strength float64) func(float64) float64 {
	return func(x float64) float64 { return math.Pow(math.Abs(x-pole), -strength) }
}

func check(t *testing.T, m model.Model, epsilon float64, poles []float64, want ...Plateau) {
	t.Helper()
	got, err := Around(m, epsilon, poles)
	if err != nil || len(got) != len(want) {
		t.Fatalf("poles at %v: got %v, error %v; want %v", poles, got, err, want)
	}
	for i, p := range got {
		miss := p.Height/want[i].Height - 1
		if m.Log {
			miss = p.Height - want[i].Height
		}
		if p.Lo != want[i].Lo || p.Hi != want[i].Hi || !(math.Abs(miss) < 1e-7) {
			t.Errorf("poles at %v: got %v, want %v", poles, p, want[i])
		}
	}
}

// The strongest of these have half their mass nearer to the pole than float64 can get.
func TestMeanOfAPowerLaw(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		pole, strength, epsilon := 4*random.Float64()-2, 0.98*random.Float64(), math.Pow(10, -2-4*random.Float64())
		f, mean := power(pole, strength), math.Pow(epsilon, -strength)/(1-strength)
		check(t, modelOf(f), epsilon, []float64{pole}, Plateau{pole - epsilon, pole + epsilon, mean})

		const underflows = -5000
		m := modelOf(func(x float64) float64 { return math.Log(f(x)) + underflows })
		m.Log = true
		check(t, m, epsilon, []float64{pole}, Plateau{pole - epsilon, pole + epsilon, math.Log(mean) + underflows})
	}
}

func TestMeanOfOtherPoles(t *testing.T) {
	const r = 0.01
	check(t, modelOf(func(x float64) float64 { return -math.Log(math.Abs(x)) }), r, []float64{0}, Plateau{-r, r, 1 - math.Log(r)})
	// Rounding makes this one noisy, and then infinite, well short of its pole.
	noisy := modelOf(func(x float64) float64 { return 1 / math.Sqrt(math.Exp(x)-1) })
	check(t, noisy, r, []float64{0}, Plateau{0, r, 2 * math.Atan(math.Sqrt(math.Expm1(r))) / r})
}

// The outer shells follow a power law, which must not be carried into the hole.
func TestMeanOfAPoleWithAHole(t *testing.T) {
	const r, hole = 0.01, 3e-20
	holed := modelOf(func(x float64) float64 {
		if x < hole {
			return 0
		}
		return math.Pow(x, -0.9)
	})
	check(t, holed, r, []float64{0}, Plateau{0, r, 10 * (math.Pow(r, 0.1) - math.Pow(hole, 0.1)) / r})
}

// The outer shells follow a power law, and only the last few floats may show that it ends.
func TestMeanOfAPoleThatLevelsOff(t *testing.T) {
	const r = 0x1p-17
	for _, pole := range []float64{0, 0.3, -1} {
		for _, strength := range []float64{0.5, 0.8, 0.95, 1.5} {
			for _, core := range []float64{1e-7, 3e-10, 1e-11, 3e-13, 2e-14} {
				primitive := func(d float64) float64 { return math.Pow(d, 1-strength) / (1 - strength) }
				softened := func(x float64) float64 { return math.Pow(math.Abs(x-pole)+core, -strength) }
				capped := func(x float64) float64 { return math.Pow(max(math.Abs(x-pole), core), -strength) }
				for name, c := range map[string]struct {
					f    func(float64) float64
					mass float64 // of one side
				}{
					"softened": {softened, primitive(r+core) - primitive(core)},
					"capped":   {capped, primitive(r) - primitive(core) + math.Pow(core, 1-strength)},
				} {
					got, err := Around(modelOf(c.f), r, []float64{pole})
					if err != nil || !(math.Abs(got[0].Height*r/c.mass-1) < tolerable) {
						t.Errorf("power %g at %g, %s at %g: got %v, error %v; want the height %g",
							strength, pole, name, core, got, err, c.mass/r)
					}
				}
			}
		}
	}
}

func TestPoleSoftenedByAStepOrSoIsRightOrRefused(t *testing.T) {
	const r, pole = 0x1p-17, 0.3
	for _, strength := range []float64{0.5, 0.8, 0.95} {
		for _, core := range []float64{1e-300, 1e-30, 1e-18, 5e-17, 1e-16, 2e-16, 3e-16, 5e-16, 1e-15} {
			f := func(x float64) float64 { return math.Pow(math.Abs(x-pole)+core, -strength) }
			want := (math.Pow(r+core, 1-strength) - math.Pow(core, 1-strength)) / (1 - strength) / r
			got, err := Around(modelOf(f), r, []float64{pole})
			mayRefuse := math.Pow(core/r, 1-strength) > tolerable/2
			if err != nil && !mayRefuse || err == nil && !(math.Abs(got[0].Height/want-1) < tolerable) {
				t.Errorf("power %g softened at %g: got %v, error %v; want the height %g", strength, core, got, err, want)
			}
		}
	}
}

// No float64 is at these poles, so their tops are finite.
func TestMeanOfAPoleBetweenFloats(t *testing.T) {
	const r, strength = 0x1p-17, 0.95
	for i := 1.0; i <= 20; i++ {
		f := func(x float64) float64 { return math.Pow(math.Abs(math.Sin(x)), -strength) }
		got, err := Around(modelOf(f), r, []float64{i * math.Pi})
		want := math.Pow(r, -strength) / (1 - strength)
		if err != nil || !(math.Abs(got[0].Height/want-1) < tolerable) {
			t.Errorf("at %g pi: got %v, error %v; want the height %g", i, got, err, want)
		}
	}
}

// On one side of a pole that is named to twelve digits, the density seems to level off.
func TestMeanOfAMisplacedPole(t *testing.T) {
	const r, named = 0.01, 0.333333333333
	got, err := Around(modelOf(power(1.0/3, 0.8)), r, []float64{named})
	want := math.Pow(r, -0.8) / 0.2
	if err != nil || !(math.Abs(got[0].Height/want-1) < tolerable) {
		t.Errorf("got %v, error %v; want the height %g", got, err, want)
	}
}

func TestPlateausEndWithTheRangeOrTheSupport(t *testing.T) {
	m := modelOf(power(0, 0.5))
	m.Min, m.Max = []float64{-0.25}, []float64{0.0625}
	check(t, m, 1, []float64{0}, Plateau{-0.25, 0.0625, (1 + 0.5) / 0.3125})

	cut := modelOf(func(x float64) float64 {
		if x < 0 || x > 0.09 {
			return 0
		}
		return 1 / math.Sqrt(x)
	})
	check(t, cut, 1, []float64{0}, Plateau{0, 0.09, 0.6 / 0.09})
}

func TestPlateausThatMeetAreOne(t *testing.T) {
	m := modelOf(func(x float64) float64 { return power(0, 0.5)(x) + 3*power(1, 0.5)(x) })
	primitive := func(x float64) float64 {
		return 2*math.Copysign(math.Sqrt(math.Abs(x)), x) + 6*math.Copysign(math.Sqrt(math.Abs(x-1)), x-1)
	}
	over := func(lo, hi float64) Plateau { return Plateau{lo, hi, (primitive(hi) - primitive(lo)) / (hi - lo)} }
	poles := []float64{1, 0, 1}
	check(t, m, 0.25, poles, over(-0.25, 0.25), over(0.75, 1.25))
	check(t, m, 0.5, poles, over(-0.5, 1.5))
	check(t, m, 2, poles, over(-2, 3))
}

func TestRefusals(t *testing.T) {
	root := modelOf(power(1, 0.5))
	ranged := root
	ranged.Min, ranged.Max = []float64{2}, []float64{3}
	for _, c := range []struct {
		m       model.Model
		epsilon float64
		want    string
	}{
		{root, math.NaN(), "positive and finite"},
		{root, 1e-12, "too fine"},
		{ranged, 0.1, "outside"},
		{modelOf(power(1, 1)), 0.1, "not integrable"},
		{modelOf(power(1, 1.01)), 0.1, "not integrable"},
		{modelOf(func(float64) float64 { return 0 }), 0.1, "not positive on either side"},
		{modelOf(func(x float64) float64 { return math.Abs(x-1) - 0.05 }), 0.1, "negative"},
		{modelOf(func(float64) float64 { panic("oops") }), 0.1, "panicked: oops"},
	} {
		if got, err := Around(c.m, c.epsilon, []float64{1}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, error %v; want %q", got, err, c.want)
		}
	}
	failing := model.Model{NewEval: func() model.Eval { return func(_, _ []float64) error { return io.EOF } }}
	if _, err := Around(failing, 0.1, []float64{1}); !errors.Is(err, io.EOF) {
		t.Errorf("the density's own error became %v", err)
	}
}
