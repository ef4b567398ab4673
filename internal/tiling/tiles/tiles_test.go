package tiles

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

// randomLayout has cells whose widths and heights differ by up to the given
// numbers of binary orders. Above one dimension only their sizes matter, so they overlap.
func randomLayout(random *rand.Rand, dim, cells int, widthOrders, heightOrders float64) Layout {
	size := func(orders float64) float64 { return math.Exp2(orders * (random.Float64() - 0.5)) }
	l := Layout{Min: make([]float64, dim), Max: make([]float64, dim)}
	for range cells {
		for range dim {
			l.Cells = append(l.Cells, uint32(len(l.Spans)))
			span := Span{Hi: size(widthOrders)}
			if dim == 1 && len(l.Spans) > 0 {
				end := l.Spans[len(l.Spans)-1].Hi
				span = Span{Lo: end, Hi: end + span.Hi}
			}
			l.Spans = append(l.Spans, span)
		}
		high := size(heightOrders)
		share := []float64{0, 1, random.Float64(), 1 - 1e-12}[random.IntN(4)]
		l.Bounds = append(l.Bounds, Span{Lo: share * high, Hi: high})
	}
	return l
}

func eachLayout(t *testing.T, test func(t *testing.T, l Layout)) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		name            string
		dim             int
		widths, heights float64
	}{
		{"alike", 1, 0.1, 0.1},
		{"unlike", 2, 10, 20},
		{"most below one unit of weight", 3, 40, 60},
		{"any height", 1, 1, 2000},
		{"volumes beyond float64", 8, 1000, 100},
	} {
		for _, cells := range []int{1, 2, 3, 64, 65, 1000} {
			l := randomLayout(random, c.dim, cells, c.widths, c.heights)
			t.Run(fmt.Sprintf("%s/%d cells", c.name, cells), func(t *testing.T) { test(t, l) })
		}
	}
}

// exactVolume returns the volume of a cell up to a height, whatever its exponent.
func exactVolume(l *Layout, cell int, height float64) *big.Float {
	v := new(big.Float).SetPrec(512).SetFloat64(height)
	for _, id := range l.Row(cell) {
		v.Mul(v, big.NewFloat(l.Spans[id].Hi-l.Spans[id].Lo))
	}
	return v
}

func exactTotal(l *Layout, height func(cell int) float64) *big.Float {
	sum := new(big.Float)
	for c := range l.Bounds {
		sum.Add(sum, exactVolume(l, c, height(c)))
	}
	return sum
}

func ratio(a, b *big.Float) float64 {
	r, _ := new(big.Float).Quo(a, b).Float64()
	return r
}

// weightsOf counts the random words that pick each tile of an alias table.
func weightsOf(table kernel.Alias) []uint64 {
	weights := make([]uint64, len(table))
	for tile, slot := range table {
		weights[tile] += slot >> 32
		weights[uint32(slot)] += kernel.SlotUnits - slot>>32
	}
	return weights
}

// TestFittedTilesGiveTheExactLaw checks the two things that make points uniform
// under the graph: every tile's weight is in one proportion to its volume as
// drawn, and the drawn tiles enclose the bounds.
func TestFittedTilesGiveTheExactLaw(t *testing.T) {
	const rounding = 1e-14
	eachLayout(t, func(t *testing.T, l Layout) {
		s := New(l, model.Model{})
		if s.Layers != nil {
			checkLayers(t, s)
			return
		}
		weights := weightsOf(s.Alias)
		if n := len(weights); n&(n-1) != 0 || slices.ContainsFunc(weights[2*len(l.Bounds):], func(w uint64) bool { return w > 0 }) {
			t.Fatalf("the table has %d slots, or gives weight to a tile that does not exist", n)
		}
		heaviest := slices.Index(weights, slices.Max(weights)) / 2
		unit := exactVolume(&l, heaviest, s.Border[heaviest].Hi)
		unit.Quo(unit, new(big.Float).SetUint64(weights[2*heaviest]+weights[2*heaviest+1]))

		for c, bounds := range l.Bounds {
			drawn, under, all := s.Border[c], float64(weights[2*c]), float64(weights[2*c]+weights[2*c+1])
			if !(drawn.Lo <= bounds.Lo*(1+rounding) && drawn.Hi >= bounds.Hi*(1-rounding)) || all == 0 {
				t.Fatalf("cell %d, with bounds %v, is drawn as %v with weight %g", c, bounds, drawn, all)
			}
			for _, tile := range [][2]float64{{drawn.Lo, under}, {drawn.Hi, all}} {
				height, weight := tile[0], tile[1]
				if math.IsInf(height, 1) {
					continue // One unit is taller than float64, and every try in it is rejected.
				}
				if volume := ratio(exactVolume(&l, c, height), unit); !(math.Abs(volume-weight) <= rounding*weight) {
					t.Fatalf("cell %d has weight %v up to %g, and volume %v", c, weight, height, volume)
				}
			}
		}

		envelope := exactTotal(&l, func(c int) float64 { return l.Bounds[c].Hi })
		if waste := float64(len(weights))*kernel.SlotUnits/ratio(envelope, unit) - 1; waste > 1e-9 {
			t.Errorf("resizing adds %g to the envelope", waste)
		}
	})
}

// checkLayers is the same check where layers take part: the chance of a try
// below a height in a cell is in one proportion to the volume there.
func checkLayers(t *testing.T, s *Set) {
	t.Helper()
	weights := weightsOf(s.Alias)
	chanceOfUnit := (1 - float64(s.Layers.Count)/kernel.LayerSlots) / float64(len(weights)) / kernel.SlotUnits
	envelope := exactTotal(&s.Layout, func(c int) float64 { return s.Bounds[c].Hi })
	first := 0.0
	for c, bounds := range s.Bounds {
		drawn, span, layered := s.Border[c], s.Spans[c], 0.0
		if !(drawn.Lo <= bounds.Lo*(1+1e-13) && drawn.Hi >= bounds.Hi*(1-1e-13)) {
			t.Fatalf("cell %d, with bounds %v, is drawn as %v", c, bounds, drawn)
		}
		for _, layer := range s.Layers.Grids[:s.Layers.Count] {
			width := layer.Step * 0x1p52
			if layer.Lo <= span.Lo && span.Hi-layer.Lo <= width {
				layered += (span.Hi - span.Lo) / width / kernel.LayerSlots
			}
		}
		for height, units := range map[float64]uint64{drawn.Lo: weights[2*c], drawn.Hi: weights[2*c] + weights[2*c+1]} {
			chance := layered + float64(units)*chanceOfUnit
			if chance == 0 || math.IsInf(height, 1) {
				continue
			}
			proportion := ratio(exactVolume(&s.Layout, c, height), envelope) / chance
			first = cmp.Or(first, proportion)
			if math.Abs(proportion/first-1) > 1e-13 || math.Abs(proportion-1) > 1e-9 {
				t.Fatalf("cell %d up to %g has volume over chance %v, and another %v", c, height, proportion, first)
			}
		}
	}
}

func TestLayersTakeMostOfAHump(t *testing.T) {
	l := Layout{Min: []float64{-5}, Max: []float64{5}}
	for c := range 1000 {
		s := Span{Lo: float64(c-500) / 100, Hi: float64(c-499) / 100}
		a, b := math.Exp(-s.Lo*s.Lo/2), math.Exp(-s.Hi*s.Hi/2)
		l.Cells, l.Spans, l.Bounds = append(l.Cells, uint32(c)), append(l.Spans, s), append(l.Bounds, Span{Lo: min(a, b), Hi: max(a, b)})
	}
	s := New(l, model.Model{})
	if s.Layers.Count < 240 {
		t.Errorf("only %d of %d slots hold a layer", s.Layers.Count, kernel.LayerSlots)
	}
	checkLayers(t, s)
}

func TestFittedTilesAreCounted(t *testing.T) {
	eachLayout(t, func(t *testing.T, l Layout) {
		s, count := New(l, model.Model{}), 0
		for c, b := range l.Bounds {
			if s.Squeeze.Has(uint32(2*c)) != (b.Lo > 0) || s.Squeeze.Has(uint32(2*c+1)) {
				t.Fatalf("cell %d, with bounds %v, is wrongly marked", c, b)
			}
			count += len(slices.Compact([]float64{0, b.Lo, b.Hi})) - 1
		}
		if s.Count != count {
			t.Errorf("Count = %d, want %d", s.Count, count)
		}
	})
}

func TestLogVolumes(t *testing.T) {
	eachLayout(t, func(t *testing.T, l Layout) {
		l.LogScale = -1e3
		log := func(v *big.Float) float64 {
			mantissa := new(big.Float)
			exp := v.MantExp(mantissa)
			m, _ := mantissa.Float64()
			return math.Log(m) + float64(exp)*math.Ln2 + l.LogScale
		}
		wantLow := log(exactTotal(&l, func(c int) float64 { return l.Bounds[c].Lo }))
		wantHigh := log(exactTotal(&l, func(c int) float64 { return l.Bounds[c].Hi }))
		low, high := l.LogVolumes()
		// A squeeze that underflows beside the envelope may count as none.
		lowIsRight := math.Abs(low-wantLow) < 1e-11 || wantLow < wantHigh-700 && low < wantHigh-700
		if !lowIsRight || !(math.Abs(high-wantHigh) < 1e-11) {
			t.Errorf("LogVolumes = %v, %v, want %v, %v", low, high, wantLow, wantHigh)
		}
	})
}

// TestEqualTilesArePickedEvenly has columns of uneven width, as rounding makes them.
func TestEqualTilesArePickedEvenly(t *testing.T) {
	edges, under, all := []float64{0, 1, 2.25, 3, 4}, []int{0, 2, 3, 1}, []int{1, 4, 3, 2}
	const step, tiles, each = 0.1, 10, 64
	l := Layout{Min: edges[:1], Max: edges[4:], Cells: []uint32{0, 1, 2, 3}, Level: 3, Step: step}
	for c := range all {
		height := step / (edges[c+1] - edges[c])
		l.Spans = append(l.Spans, Span{Lo: edges[c], Hi: edges[c+1]})
		l.Bounds = append(l.Bounds, Span{Lo: float64(under[c]) * height, Hi: float64(all[c]) * height})
	}
	s := New(l, model.Model{})
	if s.Count != tiles || !slices.Equal(s.Border, l.Bounds) {
		t.Fatalf("there are %d tiles with borders %v, want %d with %v", s.Count, s.Border, tiles, l.Bounds)
	}

	words := make([]uint64, tiles*each)
	for i := range words {
		words[i] = math.MaxUint64 / uint64(2*len(words)) * uint64(2*i+1)
	}
	words[0], words[len(words)-1] = 0, math.MaxUint64
	cells, border := make([]uint32, len(words)), make([]uint32, len(words)+kernel.Width)
	listed := s.PickEqual(words, cells, border)
	var picked, evaluated [4]int
	for _, c := range cells {
		picked[c]++
	}
	for _, try := range border[:listed] {
		evaluated[cells[try]]++
	}
	for c := range all {
		if picked[c] != each*all[c] || evaluated[c] != each*(all[c]-under[c]) {
			t.Errorf("column %d, with %d of %d tiles under the graph, was picked %d times and evaluated %d", c, under[c], all[c], picked[c], evaluated[c])
		}
	}
}
