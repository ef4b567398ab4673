package nd_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/nd"
)

func tilesOf(tiling *nd.Tiling) (all []nd.Tile) {
	for tile := range tiling.Tiles() {
		tile.Box = nd.Box{Min: slices.Clone(tile.Box.Min), Max: slices.Clone(tile.Box.Max)}
		all = append(all, tile)
	}
	return all
}

// A cell is a stack of tiles, with the tops of its squeeze and of its envelope.
type cell struct {
	nd.Box
	low, high float64
}

func cellsOf(tiling *nd.Tiling) (cells []cell) {
	for _, tile := range tilesOf(tiling) {
		if tile.Bottom == 0 {
			cells = append(cells, cell{Box: tile.Box})
		}
		c := &cells[len(cells)-1]
		if c.high = tile.Top; tile.Squeeze {
			c.low = tile.Top
		}
	}
	return cells
}

func volume(tile nd.Tile) float64 {
	v := tile.Top - tile.Bottom
	for k := range tile.Box.Min {
		v *= tile.Box.Max[k] - tile.Box.Min[k]
	}
	return v
}

func overlap(a, b nd.Tile) bool {
	for k := range a.Box.Min {
		if a.Box.Max[k] <= b.Box.Min[k] || b.Box.Max[k] <= a.Box.Min[k] {
			return false
		}
	}
	return a.Bottom < b.Top && b.Bottom < a.Top
}

func randomPoint(random *rand.Rand, b nd.Box) []float64 {
	x := make([]float64, len(b.Min))
	for k := range x {
		x[k] = b.Min[k] + random.Float64()*(b.Max[k]-b.Min[k])
	}
	return x
}

// eachSmallTiling runs test on tilings of random densities, under both rules.
func eachSmallTiling(t *testing.T, test func(t *testing.T, tiling *nd.Tiling, f density.Func)) {
	for i, level := range []int{7, 5, 3} {
		for seed := range uint64(4) {
			k, f := randomMixture(i+1, 100+seed)
			if k.text = []string{k.text, "log:log(" + k.text + ")"}[seed%2]; lawtest.Hurried() && seed > 0 {
				break
			}
			for rule, opt := range map[string]nd.Option{"fitted": nil, "equal": nd.Equal()} {
				t.Run(fmt.Sprintf("%dD/%d/%s", i+1, seed, rule), func(t *testing.T) {
					test(t, lawtest.Build(t, k.density(t), k.box, opt, nd.Level(level), nd.MaxMemory(4<<20)), f)
				})
			}
		}
	}
}

func TestTiles(t *testing.T) {
	eachSmallTiling(t, func(t *testing.T, tiling *nd.Tiling, f density.Func) {
		t.Run("enclose the density", func(t *testing.T) { checkEnclosure(t, tiling, f) })
		t.Run("do not overlap", func(t *testing.T) { checkDisjoint(t, tiling) })
		t.Run("agree with Stats", func(t *testing.T) { checkTotals(t, tiling) })
	})
}

func checkEnclosure(t *testing.T, tiling *nd.Tiling, f density.Func) {
	const rounding = 1e-12 // between the formula and its twin in Go
	random, cells := rand.New(rand.NewPCG(1, 1)), cellsOf(tiling)
	height := func(x []float64) float64 { return f(x) * math.Exp(-tiling.LogScale()) }
	for _, c := range cells {
		points := [][]float64{c.Min, c.Max}
		for range 16 {
			points = append(points, randomPoint(random, c.Box))
		}
		for _, x := range points {
			if h := height(x); !(c.low*(1-rounding) <= h && h <= c.high*(1+rounding)) {
				t.Fatalf("the height at %v is %g, outside [%g, %g]", x, h, c.low, c.high)
			}
		}
	}

	// Equal may leave out columns below 1e-12 of the mean height, if it reports a loss.
	faint := 1e-280
	if s := tiling.Stats(); s.Equal && s.TailLoss > 0 && s.TailLoss <= 1e-12 {
		faint = 1e-12 * math.Exp(s.LogMass) / volume(nd.Tile{Box: tiling.Box(), Top: 1})
	}
	for range 500 {
		x := randomPoint(random, tiling.Box())
		if f(x) > faint && !slices.ContainsFunc(cells, func(c cell) bool { return holds(c.Box, x) }) {
			t.Fatalf("no tile covers %v, where the density is %g", x, f(x))
		}
	}
}

func checkDisjoint(t *testing.T, tiling *nd.Tiling) {
	all, whole := tilesOf(tiling), tiling.Box()
	for i, a := range all {
		if !holds(whole, a.Box.Min) || !holds(whole, a.Box.Max) || !(a.Top > a.Bottom) {
			t.Fatalf("the tile %v is empty or outside the box", a)
		}
		if a.Bottom != 0 && (a.Bottom != all[i-1].Top || a.Squeeze && !all[i-1].Squeeze) {
			t.Fatalf("the tile %v does not stand on the last, %v", a, all[i-1])
		}
		if j := slices.IndexFunc(all[:i], func(b nd.Tile) bool { return overlap(a, b) }); j >= 0 {
			t.Fatalf("the tiles %v and %v overlap", a, all[j])
		}
	}
}

func checkTotals(t *testing.T, tiling *nd.Tiling) {
	all, s := tilesOf(tiling), tiling.Stats()
	if cells := len(cellsOf(tiling)); len(all) != s.Tiles || cells != s.Cells {
		t.Errorf("there are %d tiles on %d cells, and Stats says %d on %d", len(all), cells, s.Tiles, s.Cells)
	}
	squeeze, envelope, unit := 0.0, 0.0, math.Exp(tiling.LogScale())
	for _, tile := range all {
		envelope += volume(tile) * unit
		squeeze += volume(tile) * unit * indicator(tile.Squeeze)
		if s.Equal && math.Abs(volume(tile)/volume(all[0])-1) > 1e-12 {
			t.Fatalf("equal tiles have volumes %g and %g", volume(all[0]), volume(tile))
		}
	}
	if tiles.Of(tiling).Bands != nil { // Sloped tiles fit more closely than the flat ones that stand for them.
		low, high := math.Exp(s.LogMassLow), math.Exp(s.LogMassHigh)
		if !(squeeze < low && high < envelope) {
			t.Errorf("the mass is between %g and %g, and the flat tiles give %g and %g", low, high, squeeze, envelope)
		}
		squeeze, envelope = low, high
	}
	for name, pair := range map[string][2]float64{
		"LogMassLow":  {math.Exp(s.LogMassLow) / envelope, squeeze / envelope},
		"LogMassHigh": {math.Exp(s.LogMassHigh) / envelope, 1},
		"Evaluation":  {s.Evaluation, 1 - squeeze/envelope},
		"Rejection":   {s.Rejection, 1 - math.Exp(s.LogMass)/envelope},
	} {
		if !(math.Abs(pair[0]-pair[1]) <= 1e-11) {
			t.Errorf("%s gives %g of the envelope, and the tiles %g", name, pair[0], pair[1])
		}
	}
}

func TestTilesStopsEarly(t *testing.T) {
	for _, rule := range []nd.Option{nil, nd.Equal()} {
		tiling := lawtest.Build(t, bell, box(-3, 3), rule, nd.Level(5))
		for want := 1; want <= 4; want++ {
			got := 0
			tiling.Tiles()(func(nd.Tile) bool { got++; return got < want })
			if got != want {
				t.Errorf("Tiles yielded %d times after being stopped at %d", got, want)
			}
		}
	}
}

// paperTiles is the paper's recursion, word for word: halve a tile on every
// axis, drop the pieces above the graph, and mark those below it.
func paperTiles(tile nd.Tile, levels int, extrema func(nd.Box) (low, high float64)) []nd.Tile {
	low, high := extrema(tile.Box)
	if tile.Squeeze = tile.Top <= low; tile.Bottom >= high {
		return nil
	}
	if levels == 1 {
		return []nd.Tile{tile}
	}
	var kept []nd.Tile
	dim := len(tile.Box.Min)
	for child := range 1 << (dim + 1) {
		lo, hi := append(slices.Clone(tile.Box.Min), tile.Bottom), append(slices.Clone(tile.Box.Max), tile.Top)
		for k := range lo {
			if middle := (lo[k] + hi[k]) / 2; child>>k&1 == 0 {
				hi[k] = middle
			} else {
				lo[k] = middle
			}
		}
		piece := nd.Tile{Box: nd.Box{Min: lo[:dim], Max: hi[:dim]}, Bottom: lo[dim], Top: hi[dim]}
		kept = append(kept, paperTiles(piece, levels-1, extrema)...)
	}
	return kept
}

func bellExtrema(b nd.Box) (low, high float64) {
	nearest, farthest := make([]float64, len(b.Min)), make([]float64, len(b.Min))
	for k := range nearest {
		nearest[k], farthest[k] = min(max(0, b.Min[k]), b.Max[k]), max(-b.Min[k], b.Max[k])
	}
	return lawtest.Bell(farthest), lawtest.Bell(nearest)
}

func TestEqualTilesAreThePapers(t *testing.T) {
	for i, levels := range [][]int{{1, 2, 3, 5, 8}, {1, 2, 6}, {4}} {
		dim := i + 1
		b := cube(dim, -2, 3)
		for _, level := range levels {
			t.Run(fmt.Sprintf("%dD/level %d", dim, level), func(t *testing.T) {
				describe := func(all []nd.Tile) (lines []string) {
					for _, tile := range all {
						row := func(height float64) string { return fmt.Sprintf("%.6f", math.Ldexp(height, level-1)) }
						lines = append(lines, fmt.Sprint(tile.Box, row(tile.Bottom), "-", row(tile.Top), tile.Squeeze))
					}
					slices.Sort(lines)
					return lines
				}
				f := lawtest.Formula(t, dim, lawtest.BellText(dim))
				got := describe(tilesOf(lawtest.Build(t, f, b, nd.Equal(), nd.Level(level), nd.MaxMemory(4<<20))))
				want := describe(paperTiles(nd.Tile{Box: b, Top: 1}, level, bellExtrema))
				if len(got) != len(want) {
					t.Fatalf("there are %d tiles, want %d", len(got), len(want))
				}
				for i := range got {
					if got[i] != want[i] {
						t.Fatalf("found the tile %s, want %s", got[i], want[i])
					}
				}
			})
		}
	}
}
