package cumulative

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Package nd holds the tables against closed forms.

func TestBlocksAgreeWithPlainGo(t *testing.T) {
	cell := []tiles.Span{{Lo: -9, Hi: 9}}
	layout := &tiles.Layout{Min: []float64{-9}, Max: []float64{9}, Spans: cell, Bounds: []tiles.Span{{Hi: 1}}}
	table, err := New(layout, model.Model{NewEval: func() model.Eval {
		return func(dst, points []float64) error {
			for i, x := range points {
				dst[i] = max(0, math.Cos(3*x)) * math.Exp(-x*x/2)
			}
			return nil
		}
	}}, 0, 0)
	if err != nil {
		t.Fatal(err)
	}

	dice := rand.New(rand.NewPCG(1, 2))
	p := []float64{0, math.Copysign(0, -1), 1, -1, 2, math.NaN(), math.Inf(1), 5e-324, math.Nextafter(1, 0)}
	for _, piece := range table.pieces {
		p = append(p, piece.to, math.Nextafter(piece.to, 1), math.Nextafter(piece.to, 0), dice.Float64(), dice.Float64())
	}
	dice.Shuffle(len(p), func(i, j int) { p[i], p[j] = p[j], p[i] })
	want, got := make([]float64, len(p)), make([]float64, len(p))
	table.oneByOne(want, p)
	copy(got, p)
	table.Quantiles(got, got)
	for i := range p {
		if math.Float64bits(got[i]) != math.Float64bits(want[i]) {
			t.Fatalf("the quantile of %v is %v in a block and %v alone", p[i], got[i], want[i])
		}
	}
}
