package warp

import (
	"errors"
	"math"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// SpotCheck tests whether m is the density that a stored warped layout was made for.
// Its tiles have no floor, so besides keeping under the roofs at some hundreds of
// tries, the density must have the stored mass there.
func SpotCheck(l *tiles.Layout, m model.Model, report spec.Report) (err error) {
	const spots, deviations = 1024, 6
	defer model.Recover(&err)
	_, envelope := l.LogVolumes()
	random, dim := geom.NewRandom(0, 0, 2), l.Dim()
	var points, roofs []float64
	var channels []uint16
	due := random.Uniform()
	for cell, bounds := range l.Bounds {
		var box geom.Box
		l.Corners(cell, box.Lo[:], box.Hi[:])
		roof := fmath.Log(bounds.Hi) + l.LogScale
		for due += spots * fmath.Exp(min(roof+box.LogVolume(dim)-envelope, 0)); due >= 1 && len(roofs) < spots; due-- {
			u := random.In(&box, dim)
			points, roofs, channels = append(points, u[:dim]...), append(roofs, roof), append(channels, l.Channels[cell])
		}
	}
	values := make([]float64, len(roofs))
	if err := l.Warp.NewResidual(m.NewEval(), m.Log).Eval(values, points, channels); err != nil {
		return err
	}

	var above, sum, squares float64
	for i, v := range values {
		if height := fmath.Exp(v - roofs[i]); height > 1 {
			above++
		} else if height > 0 {
			sum, squares = sum+height, squares+height*height
		}
	}
	// The last term allows for a mass that lies in a few tall tries, of which none came.
	expected := spots * fmath.Exp(report.LogMass-envelope)
	allowed := deviations * math.Sqrt(max(squares-sum*sum/spots, 0)+fmath.Pow(expected*report.LogMassError, 2)+4)
	if above > spots/64 || math.Abs(sum+above-expected) > allowed {
		return errors.New("the saved tiling is not of this density, whose values do not fit its warped tiles: " +
			"give the density that it was made for, or build it again")
	}
	return nil
}
