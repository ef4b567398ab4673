// Package heal draws a batch of points, and mends any bound that the drawing shows to
// be wrong before it hands them over.
//
// A [Source] draws. From a warp it does so through package cover (cover.Cover.Draw), which raises
// the envelope as it goes; package sampler plays no part. From plain tiles it draws through package
// sampler. Where one of their bounds fails, [Retry] builds the tiling again around that point, and
// the batch is drawn afresh.
package heal

import (
	"errors"
	"fmt"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// mostRebuilds is far more than a density needs that gives the same value each time.
const mostRebuilds = 8

// Retry builds a tiling and draws from it, and does both again around the point of
// each BoundError. It returns the last tiling.
func Retry(tile func(hints nd.Option) (*nd.Tiling, error), draw func(*nd.Tiling) error) (*nd.Tiling, error) {
	var points [][]float64
	for {
		t, err := tile(nd.PointsOfInterest(points...))
		if err != nil {
			return nil, err
		}
		err = draw(t)
		broken, ok := errors.AsType[*sampler.BoundError](err)
		if !ok {
			return t, err
		}
		points = append(points, broken.Point)
		if len(points) > mostRebuilds {
			return nil, fmt.Errorf("%w: after %d repairs its bounds still fail, last at %s; "+
				"check that the density gives the same value each time",
				spec.ErrTooLoose, mostRebuilds, model.FormatPoint(broken.Point))
		}
	}
}
