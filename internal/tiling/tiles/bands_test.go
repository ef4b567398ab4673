package tiles

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

// randomPlanes returns planes in units of a gap, whose floor often dips.
func randomPlanes(random *rand.Rand, dim int) (p model.Planes) {
	reach := 0.0
	for k := range dim {
		p.Slopes[k] = []float64{0, 1e-3, 1, 1}[random.IntN(4)] * (2*random.Float64() - 1) / float64(dim)
		reach += math.Abs(p.Slopes[k]) / 2
	}
	p.Roof = reach + []float64{1e-9, random.Float64()}[random.IntN(2)]
	p.Floor = p.Roof * []float64{1, 0.99, 2*random.Float64() - 1}[random.IntN(3)]
	return p
}

func withRandomBands(random *rand.Rand, l Layout) Layout {
	l.Bands = make([]float32, len(l.Bounds)*BandWidth(l.Dim()))
	for c, bounds := range l.Bounds {
		p, gap := randomPlanes(random, l.Dim()), bounds.Hi-bounds.Lo
		p.Floor, p.Roof = bounds.Lo+gap*p.Floor, bounds.Lo+gap*p.Roof
		for k := range p.Slopes {
			p.Slopes[k] *= gap
		}
		l.Band(c).Set(&p, bounds)
	}
	return l
}

// However the weights and the slopes are rounded, the heights within which a try
// is drawn must hold the floor and the roof above its point.
func TestStairsEncloseThePlanes(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	sloped := 0
	eachLayout(t, func(t *testing.T, l Layout) {
		if l.Dim() > MaxSlopedDim {
			return
		}
		l = withRandomBands(random, l)
		s, dim := New(l, model.Model{}), l.Dim()
		x := make([]float64, dim)
		for c := range l.Bounds {
			if !l.Band(c).IsLevel() {
				sloped++
			}
			for range 8 {
				var lift, steepness int64
				for k, id := range l.Row(c) {
					word, slope := []uint64{0, 1<<64 - 1, random.Uint64()}[random.IntN(3)], int64(s.Roofs[c].Slopes[k])
					x[k] = l.Spans[id].At(word)
					lift += slope * (int64(word>>48|1) - 1<<15)
					steepness += max(slope, -slope)
				}
				var heights [1]Span
				s.Heights(heights[:], []uint32{uint32(c)}, []uint32{0}, []int32{int32(lift)})
				drawn, want := heights[0], l.BoundsAt(c, x)
				if rounding := 1e-14 * l.Bounds[c].Hi; drawn.Lo > want.Lo+rounding || drawn.Hi < want.Hi-rounding || steepness >= 1<<15 {
					t.Fatalf("cell %d is drawn within %v, and needs %v; its slopes sum to %d of %d", c, drawn, want, steepness, kernel.MeanRoof>>15)
				}
			}
		}
	})
	if sloped < 1000 {
		t.Errorf("only %d cells slope", sloped)
	}
}

func TestMeanBoundsAreTheMeans(t *testing.T) {
	const points = 20000
	random := rand.New(rand.NewPCG(3, 3))
	for trial := range 100 {
		dim := 1 + trial%MaxSlopedDim
		l := withRandomBands(random, randomLayout(random, dim, 1, 1, 1))
		var sum Span
		x := make([]float64, dim)
		for range points {
			for k, id := range l.Row(0) {
				x[k] = l.Spans[id].At(random.Uint64())
			}
			at := l.BoundsAt(0, x)
			sum.Lo, sum.Hi = sum.Lo+at.Lo/points, sum.Hi+at.Hi/points
		}
		got, noise := l.MeanBounds(0), 1.5*(l.Bounds[0].Hi-l.Bounds[0].Lo)/math.Sqrt(points)+1e-11
		if math.Abs(got.Hi-sum.Hi) > noise || math.Abs(got.Lo-sum.Lo) > noise {
			t.Errorf("the band %v has the means %v, and random points give %v", l.Band(0), got, sum)
		}
	}
}
