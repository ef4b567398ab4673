package grid

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A table is a grid's input, with a slow interpolant to check it against.
type table struct {
	axes          [][]float64
	values        []float64
	interpolation Interpolation
}

func (t table) at(x []float64) float64 {
	if len(t.axes) == 0 {
		return t.values[0]
	}
	nodes := t.axes[0]
	i := 0
	for i+2 < len(nodes) && nodes[i+1] <= x[0] {
		i++
	}
	size := len(t.values) / t.interpolation.valuesAlong(nodes)
	slab := func(i int) float64 { return table{t.axes[1:], t.values[i*size:][:size], t.interpolation}.at(x[1:]) }
	if t.interpolation == Histogram {
		return slab(i)
	}
	a, b, left, right := slab(i), slab(i+1), nodes[i], nodes[i+1]
	switch {
	case t.interpolation == LogLog && a > 0 && b > 0:
		return a * math.Pow(b/a, math.Log(x[0]/left)/math.Log(right/left))
	case t.interpolation == LogY && a > 0 && b > 0:
		return a * math.Pow(b/a, (x[0]-left)/(right-left))
	case t.interpolation == LogX:
		return (a*math.Log(right/x[0]) + b*math.Log(x[0]/left)) / math.Log(right/left)
	}
	return (a*(right-x[0]) + b*(x[0]-left)) / (right - left)
}

// Textures give a table's value at x in the unit cube.
var textures = map[string]func(random *rand.Rand, x []float64) float64{
	"hump": func(_ *rand.Rand, x []float64) float64 {
		sum := 0.0
		for k, v := range x {
			sum += (v - 0.45) * (v - 0.45 + (x[(k+1)%len(x)]-0.45)/2)
		}
		return math.Exp(-30 * sum)
	},
	"noise":  func(random *rand.Rand, _ []float64) float64 { return math.Exp(20 * random.NormFloat64()) },
	"sparse": func(random *rand.Rand, _ []float64) float64 { return max(0, random.Float64()-0.97) },
	"level":  func(*rand.Rand, []float64) float64 { return 0.1 },
}

// newTable has about size values on an uneven grid that spans [1, 2].
func newTable(random *rand.Rand, dim, size int, interpolation Interpolation, texture string) table {
	t := table{interpolation: interpolation}
	total := 1
	for k := range dim {
		n := max(2, int(math.Round(math.Pow(float64(size)/float64(total), 1/float64(dim-k)))))
		nodes := make([]float64, n)
		for i := range nodes {
			nodes[i] = 1 + (float64(i)+0.8*random.Float64())/float64(n)
		}
		nodes[0], nodes[n-1] = 1, 2
		for i := 3; dim == 1 && interpolation != Histogram && i+2 < n; i += 7 {
			nodes[i] = nodes[i-1]
		}
		t.axes, total = append(t.axes, nodes), total*interpolation.valuesAlong(nodes)
	}
	x := make([]float64, dim)
	for i := range total {
		for k := dim - 1; k >= 0; k-- {
			n := interpolation.valuesAlong(t.axes[k])
			x[k], i = t.axes[k][i%n]-1, i/n
		}
		t.values = append(t.values, textures[texture](random, x))
	}
	return t
}

func (t table) grid(tb testing.TB) *Grid {
	tb.Helper()
	g, err := New(t.axes, t.values, t.interpolation)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// randomBox has sides of up to width, some of no width and some ending on nodes.
func (t table) randomBox(random *rand.Rand, width float64) (lo, hi []float64) {
	for _, nodes := range t.axes {
		end := 1 + random.Float64()
		if random.IntN(3) == 0 {
			end = nodes[random.IntN(len(nodes))]
		}
		other := max(1, min(2, end+width*float64(random.IntN(7)-3)/3))
		lo, hi = append(lo, min(end, other)), append(hi, max(end, other))
	}
	return lo, hi
}

// corners returns the corners of the pieces into which the grid cuts a box, and
// in one dimension the lower side of each jump.
func (t table) corners(lo, hi []float64) []float64 {
	points := [][]float64{nil}
	for k, nodes := range t.axes {
		cuts := []float64{lo[k], hi[k]}
		for i, x := range nodes {
			if lo[k] < x && x <= hi[k] {
				cuts = append(cuts, x)
				if nodes[i-1] == x {
					cuts = append(cuts, math.Nextafter(x, 0))
				}
			}
		}
		slices.Sort(cuts)
		cuts = slices.Compact(cuts)
		var longer [][]float64
		for _, p := range points {
			for _, x := range cuts {
				longer = append(longer, append(slices.Clone(p), x))
			}
		}
		points = longer
	}
	return slices.Concat(points...)
}

func evaluate(t *testing.T, g *Grid, points ...float64) []float64 {
	t.Helper()
	values := make([]float64, len(points)/len(g.axes))
	if err := g.NewEval()(values, points); err != nil {
		t.Fatal(err)
	}
	return values
}

func forEachTable(t *testing.T, test func(t *testing.T, random *rand.Rand, tab table)) {
	for _, dim := range []int{1, 2, 3, 5, 8} {
		for _, interpolation := range []Interpolation{Linear, Histogram, LogLog, LogX, LogY} {
			for texture := range textures {
				if interpolation.Check(dim) == nil {
					t.Run(fmt.Sprintf("%dD,%d,%s", dim, interpolation, texture), func(t *testing.T) {
						random := rand.New(rand.NewPCG(1, uint64(dim)))
						test(t, random, newTable(random, dim, 3000*dim, interpolation, texture))
					})
				}
			}
		}
	}
}

func TestEval(t *testing.T) {
	forEachTable(t, func(t *testing.T, random *rand.Rand, tab table) {
		g := tab.grid(t)
		for range 100 {
			x, _ := tab.randomBox(random, 0.1)
			if got, want := evaluate(t, g, x...)[0], tab.at(x); !(math.Abs(got-want) <= 1e-10*want) {
				t.Fatalf("at %v: %v, want %v", x, got, want)
			}
		}
		eval, dst := g.NewEval(), make([]float64, 1)
		x, _ := tab.randomBox(random, 0)
		if n := testing.AllocsPerRun(5, func() { _ = eval(dst, x) }); n > 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestBoundsHoldAndCloseIn(t *testing.T) {
	forEachTable(t, func(t *testing.T, random *rand.Rand, tab table) {
		g := tab.grid(t)
		bound := g.NewBound()
		cell := 1 / float64(len(tab.axes[0]))
		for i := range 60 {
			width := []float64{cell / 1e9, cell / 5, cell, 3 * cell, 0.5}[i%5]
			lo, hi := tab.randomBox(random, width)
			points := tab.corners(lo, hi)
			for range 20 {
				for k := range lo {
					points = append(points, min(hi[k], lo[k]+random.Float64()*(hi[k]-lo[k])))
				}
			}
			values := evaluate(t, g, points...)
			least, greatest := slices.Min(values), slices.Max(values)
			r := bound(lo, hi)
			if !(0 <= r.Lo && r.Lo <= least && greatest <= r.Hi) || r.MaybeNaN {
				t.Fatalf("on %v to %v: bounds %+v miss values from %v to %v", lo, hi, r, least, greatest)
			}
			// TestCurves covers one dimension, where the lower side of a jump is only approached.
			if slack := 1e-9 * greatest; width < cell && len(lo) > 1 && (r.Lo < least-slack || r.Hi > greatest+slack) {
				t.Fatalf("on %v to %v: bounds %+v are wider than %v to %v", lo, hi, r, least, greatest)
			}
		}
	})
}

func TestCurves(t *testing.T) {
	jumps := table{[][]float64{{0, 0, 1, 2, 2, 3, 4, 4}}, []float64{9, 1, 3, 5, 0, 0, 2, 9}, Linear}
	law := table{[][]float64{{1e-200, 1, 100, 200, 300}}, []float64{1e200, 1, 1e-4, 0, 0}, LogLog}
	for _, c := range []struct {
		table
		lo, hi, least, greatest float64
	}{
		{jumps, 0, 4, 0, 5},
		{jumps, 0, 0, 1, 1},
		{jumps, 4, 4, 2, 2},
		{jumps, 0.5, 1.5, 2, 4},
		{jumps, 1, 2, 0, 5},
		{jumps, 2, 3, 0, 0},
		{jumps, -1, 0.5, 0, 2},
		{jumps, 5, 6, 0, 0},
		{law, 1e-100, 10, 0.01, 1e100},
		{law, 150, 150, 5e-5, 5e-5},
		{law, 200, 300, 0, 0},
	} {
		r := c.grid(t).NewBound()([]float64{c.lo}, []float64{c.hi})
		if !(math.Abs(r.Lo-c.least) <= 1e-10*c.least && math.Abs(r.Hi-c.greatest) <= 1e-10*c.greatest) {
			t.Errorf("on [%v, %v]: %+v, want %v to %v", c.lo, c.hi, r, c.least, c.greatest)
		}
	}
	got := evaluate(t, jumps.grid(t), -1, 0, 1.5, 2, 4, 4.5, math.NaN())
	if want := []float64{0, 1, 4, 0, 2, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("values %v, want %v", got, want)
	}
}

// A smooth table is bounded closely even on boxes too large to search.
func TestLargeBoxesAreNearlyTight(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for dim := 1; dim <= 2; dim++ {
		tab := newTable(random, dim, 40000, Linear, "hump")
		g := tab.grid(t)
		for range 30 {
			lo, hi := tab.randomBox(random, 0.3)
			values := evaluate(t, g, tab.corners(lo, hi)...)
			if r := g.NewBound()(lo, hi); r.Hi > slices.Max(values)+0.1 || r.Lo < slices.Min(values)-0.1 {
				t.Errorf("on %v to %v: bounds %+v, values from %v to %v", lo, hi, r, slices.Min(values), slices.Max(values))
			}
		}
	}
}

// BenchmarkBound halves a million nodes into 16384 boxes, and bounds each box on the way.
func BenchmarkBound(b *testing.B) {
	const depth = 14
	for _, texture := range []string{"hump", "noise"} {
		for _, dim := range []int{1, 2, 3, 4, 6, 8} {
			b.Run(fmt.Sprintf("%s,%dD", texture, dim), func(b *testing.B) {
				bound := newTable(rand.New(rand.NewPCG(1, 1)), dim, 1e6, Linear, texture).grid(b).NewBound()
				lo, hi := slices.Repeat([]float64{1}, dim), slices.Repeat([]float64{2}, dim)
				var halve func(level int)
				halve = func(level int) {
					if bound(lo, hi); level < depth {
						k := level % dim
						left, right := lo[k], hi[k]
						hi[k] = (left + right) / 2
						halve(level + 1)
						lo[k], hi[k] = hi[k], right
						halve(level + 1)
						lo[k] = left
					}
				}
				for b.Loop() {
					halve(0)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(2<<depth), "ns/box")
			})
		}
	}
}
