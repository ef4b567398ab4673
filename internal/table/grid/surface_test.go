package grid

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var mixedRules = [][]Interpolation{
	{LogLog, Linear}, {Linear, LogY}, {LogX, LogX}, {LogLog, LogY}, {LogX, LogLog, Linear},
	{LogY, Linear, LogLog, LogX, LogLog}, {LogLog, Linear, LogY, LogX, Linear, LogLog, LogX, LogY},
}

// reproduced is a function of one variable that a rule interpolates exactly.
var reproduced = map[Interpolation]func(x float64) float64{
	Linear: func(x float64) float64 { return 7 - 3*x },
	LogX:   func(x float64) float64 { return 1 + 5*math.Log(x) },
	LogY:   func(x float64) float64 { return math.Exp(-9 * x) },
	LogLog: func(x float64) float64 { return math.Pow(x, 12.5) },
}

func TestEachAxisHasItsOwnRule(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, rules := range mixedRules {
		tab := newTable(random, len(rules), 500, PerAxis(rules), "level")
		for i := range tab.values {
			rest := i
			for k, nodes := range slices.Backward(tab.axes) {
				tab.values[i] *= reproduced[rules[k]](nodes[rest%len(nodes)])
				rest /= len(nodes)
			}
		}
		g := tab.grid(t)
		for range 100 {
			x, _ := tab.randomBox(random, 0.1)
			want := 0.1
			for k, rule := range rules {
				want *= reproduced[rule](x[k])
			}
			r := g.NewBound()(x, x)
			for _, got := range []float64{evaluate(t, g, x...)[0], r.Lo, r.Hi} {
				if !(math.Abs(got/want-1) < 1e-9) {
					t.Fatalf("%v at %v: %v, want %v", rules, x, got, want)
				}
			}
		}
	}
}

func TestLogarithmsAreBlendedFirst(t *testing.T) {
	energy, cosine := []float64{1, 100}, []float64{0, 1}
	for _, c := range []struct {
		corners [4]float64
		want    float64 // at 10 and 0.25
	}{
		{[4]float64{1, 4, 100, 1}, 0.75*10 + 0.25*2},
		{[4]float64{0, 4, 0, 1}, 0.25 * 2},
		{[4]float64{11, 4, 0, 1}, 0.75*10 + 0.25*2}, // The step to zero is linear.
	} {
		v := c.corners
		straight := table{[][]float64{energy, cosine}, v[:], PerAxis([]Interpolation{LogLog, Linear})}
		transposed := []float64{v[0], v[2], v[1], v[3]}
		turned := table{[][]float64{cosine, energy}, transposed, PerAxis([]Interpolation{Linear, LogLog})}
		both := slices.Concat(evaluate(t, straight.grid(t), 10, 0.25), evaluate(t, turned.grid(t), 0.25, 10))
		for _, got := range both {
			if !(math.Abs(got-c.want) < 1e-13) {
				t.Errorf("%v: %v, want %v", v, got, c.want)
			}
		}
	}
}

func TestBoundsOfSurfacesHoldAndCloseIn(t *testing.T) {
	for _, rules := range mixedRules {
		for texture := range textures {
			t.Run(fmt.Sprint(rules, texture), func(t *testing.T) {
				random := rand.New(rand.NewPCG(5, 6))
				tab := newTable(random, len(rules), 2000, PerAxis(rules), texture)
				checkSurface(t, random, tab)
				for i := 0; i < len(tab.values); i += 1 + random.IntN(40) {
					tab.values[i] = 0
				}
				checkSurface(t, random, tab)
			})
		}
	}
}

func checkSurface(t *testing.T, random *rand.Rand, tab table) {
	t.Helper()
	g := tab.grid(t)
	bound, cell := g.NewBound(), 1/float64(len(tab.axes[0]))
	for i := range 100 {
		lo, hi := tab.randomBox(random, []float64{cell / 1e9, cell / 5, cell, 3 * cell, 0.5}[i%5])
		points := tab.corners(lo, hi)
		for range 50 {
			for k := range lo {
				points = append(points, min(hi[k], lo[k]+random.Float64()*(hi[k]-lo[k])))
			}
		}
		values := evaluate(t, g, points...)
		r := bound(lo, hi)
		if !(0 <= r.Lo && r.Lo <= slices.Min(values) && slices.Max(values) <= r.Hi) {
			t.Fatalf("on %v to %v: %+v misses %v to %v", lo, hi, r, slices.Min(values), slices.Max(values))
		}

		for k := range lo { // a tiny box, off the nodes
			lo[k] = 1 + 0.99*random.Float64()
			hi[k] = lo[k] + 1e-12
		}
		if r := bound(lo, hi); r.Hi-r.Lo > 1e-6*r.Hi {
			t.Fatalf("on %v to %v: %+v is wide", lo, hi, r)
		}
	}
}

func TestListsOfRules(t *testing.T) {
	// Saved tilings and compiled programs hold these numbers.
	for want, rules := range map[Interpolation][]Interpolation{
		0: {Linear, Linear}, 1: {Histogram, Histogram}, 4: {LogY}, 120: {LogLog, Linear}, 1003: {Linear, Linear, LogX},
		144444444: slices.Repeat([]Interpolation{LogY}, 8),
	} {
		if got := PerAxis(rules); got != want || got.Check(len(rules)) != nil {
			t.Errorf("%v is %d, want %d", rules, got, want)
		}
	}
	tooMany := PerAxis(make([]Interpolation, 9))
	for want, faulty := range map[string][]Interpolation{
		"unknown":       {-7, 5, 12, 100, 150, 220, PerAxis(nil), PerAxis([]Interpolation{120, 0}), tooMany},
		"every axis":    {PerAxis([]Interpolation{Histogram, Linear})},
		"for each axis": {LogLog, 1200},
	} {
		for _, i := range faulty {
			if err := i.Check(2); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%d: error %v, want %q", i, err, want)
			}
		}
	}
}
