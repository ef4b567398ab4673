package transport

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A ray runs from the centre of a channel to a point that has no value.
type ray struct {
	channel uint16
	normal  [maxDim]float64
	squared float64
	// The last point with a value, and the first with none, as shares of the way.
	inner, outer float64
	loss         float64 // the share of the mass past inner, if all rays were alike
}

// Vet settles the NaNs that Eval left in dst, for these points of the cube. A likelihood
// often overflows far from its mass, and is as good as zero there; but one that is cut off while it
// still has mass is at fault. So Vet bisects for the edge between each such point
// and its channel's centre, and judges by the mass just inside.
//
// It passes over a point so far out that a normal point has less than the given chance to be farther.
// It sets every NaN to -Inf, and returns a generous estimate of the share of the mass
// that is lost, or an error if that is more than tolerable.
func (r *Residual) Vet(dst, cube []float64, channels []uint16, chance, tolerable float64) (loss float64, err error) {
	// A batch follows at most mostRays. Their losses are averaged over at least fewRays, since if
	// there are only a few, most ways out from the centre meet no edge.
	const fewRays, mostRays = 16, 64
	dim := r.warp.Dim()
	var rays []ray
	for i, v := range dst {
		if !math.IsNaN(v) {
			continue
		}
		dst[i] = math.Inf(-1)
		next := ray{channel: channels[i], outer: 1, loss: 1}
		for k, u := range cube[i*dim:][:dim] {
			next.normal[k] = ToNormal(u)
			next.squared += next.normal[k] * next.normal[k]
		}
		if len(rays) < mostRays && Normal.Law(dim, 1).Beyond(next.squared) > chance {
			rays = append(rays, next)
		}
	}
	if len(rays) == 0 {
		return 0, nil
	}
	if r.inner == nil {
		r.inner = r.warp.NewResidual(r.eval, r.log)
	}
	open, err := r.inner.bisect(rays)
	var worst ray
	for _, a := range open {
		loss += a.loss / float64(max(len(rays), fewRays))
		if a.loss > worst.loss {
			worst = a
		}
	}
	if err == nil && loss > tolerable {
		err = r.inner.faultAt(&worst)
	}
	r.Evaluations += r.inner.Evaluations
	r.inner.Evaluations = 0
	return loss, err
}

// bisect closes in on the edge of each ray until its loss is plainly nothing, and
// returns those that are left. It overwrites rays.
func (r *Residual) bisect(rays []ray) ([]ray, error) {
	const halvings, nothing = 12, 1e-15
	dim := r.warp.Dim()
	for range halvings {
		var points []float64
		var channels []uint16
		for _, a := range rays {
			points = a.appendPoint(points, dim, (a.inner+a.outer)/2)
			channels = append(channels, a.channel)
		}
		values := make([]float64, len(rays))
		if err := r.Eval(values, points, channels); err != nil {
			return nil, err
		}
		open := rays[:0]
		for i, a := range rays {
			way := (a.inner + a.outer) / 2
			if math.IsNaN(values[i]) {
				a.outer = way
			} else {
				a.inner = way
				height := fmath.Exp(values[i] + float64(dim)*math.Ln2 - r.warp.LogMass)
				a.loss = height * Normal.Law(dim, 1).Beyond(way*way*a.squared)
			}
			if a.loss > nothing {
				open = append(open, a)
			}
		}
		rays = open
		if len(rays) == 0 {
			break
		}
	}
	return rays, nil
}

func (a *ray) appendPoint(points []float64, dim int, way float64) []float64 {
	for _, z := range a.normal[:dim] {
		points = append(points, ToCube(way*z))
	}
	return points
}

// faultAt says why the point just past the edge of a ray has no value.
func (r *Residual) faultAt(a *ray) error {
	x := a.appendPoint(nil, r.warp.Dim(), a.outer)
	if err := r.Eval(make([]float64, 1), x, []uint16{a.channel}); err != nil {
		return err
	}
	const vast = 1e100
	if slices.ContainsFunc(x, func(v float64) bool { return !(math.Abs(v) < vast) }) {
		return fmt.Errorf("%w: it has not died away by %s; check that it is integrable, or give a finite box",
			spec.ErrTooLoose, model.FormatPoint(x))
	}
	if len(r.queue) > 0 {
		return model.NewValueError(x, r.values[0])
	}
	return fmt.Errorf("%w: some of its mass is nearer to the end of its range than float64 can follow, at %s; "+
		"shift the variable so that this end is at zero, or do without the warp", spec.ErrTooLoose, model.FormatPoint(x))
}

// Near is the usual chance for Vet. A try beyond it has been stretched some ten widths out. Such
// tries are vetted only in the first batch under a new envelope.
const Near = 1e-3
