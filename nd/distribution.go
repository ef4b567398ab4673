package nd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/axes/steps"
	"github.com/hypertile/hypertile/internal/builder"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/cumulative"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// distribution holds what a tiling makes on first use as a distribution.
type distribution struct {
	law        atomic.Pointer[law]
	evaluators sync.Pool // of *evaluator

	making sync.Mutex
	rough  error // kept, since trying again would take as long and end the same
}

// A law is the distribution of one axis.
type law struct {
	table
	logMass float64
}

// A table is a *cumulative.Table, or one of those of package steps.
type table interface {
	CDF(x float64) float64
	Survival(x float64) float64
}

// CDF sets dst[i] to the probability of a value up to x[i], within 1e-10, and
// within 1e-6 of itself wherever it is far above Stats.TailLoss, or above 1e-100
// if that is 0. The tiling must have one axis, besides any that are fixed. dst may
// be x. After an error all of dst is NaN.
//
// The first call of CDF, Survival, Quantile, PDF or LogPDF integrates the density
// into a table. It fails if the density does, or is too rough or noisy for that
// precision. Any number of goroutines may call CDF, Survival and Quantile at once.
func (t *Tiling) CDF(dst, x []float64) error { return t.lookUp(dst, x, table.CDF) }

// Survival is [Tiling.CDF] for the probability of a value above x[i]. It keeps
// the digits that 1 - CDF loses in the upper tail.
func (t *Tiling) Survival(dst, x []float64) error { return t.lookUp(dst, x, table.Survival) }

// Quantile is the inverse of [Tiling.CDF]: the true CDF at dst[i] is within 1e-10
// of p[i], or as near as a float64 can be. Where the CDF steps, at a line or a whole
// number, it is the least value whose CDF reaches p[i]. It never decreases as p rises.
// At 0 and 1 it gives the ends of the support, or the cuts of infinite ones; outside
// [0, 1] it gives NaN.
func (t *Tiling) Quantile(dst, p []float64) error {
	l, err := t.lawFor(dst, p)
	if err != nil {
		return spoil(dst, err)
	}
	// A call through an interface would move the caller's slices to the heap.
	switch table := l.table.(type) {
	case *cumulative.Table:
		table.Quantiles(dst, p)
	case *steps.Integers:
		table.Quantiles(dst, p)
	case *steps.Spectrum:
		table.Quantiles(dst, p)
	}
	return nil
}

func (t *Tiling) lookUp(dst, x []float64, f func(table, float64) float64) error {
	l, err := t.lawFor(dst, x)
	if err != nil {
		return spoil(dst, err)
	}
	for i, v := range x {
		dst[i] = f(l.table, v)
	}
	return nil
}

// spoil makes dst NaN if there is an error, and returns that.
func spoil(dst []float64, err error) error {
	if err != nil {
		for i := range dst {
			dst[i] = math.NaN()
		}
	}
	return err
}

// checkDistribution says why t is not one distribution.
func (t *Tiling) checkDistribution() error {
	switch {
	case t == nil || tiles.Of(t) == nil:
		return errors.New("the tiling is nil or empty: make one with nd.Build, and check its error")
	case t.stats.Given > 0:
		return errors.New("a tiling with given axes is a family of distributions, " +
			"and has no one density or quantile: build another with none given")
	}
	return nil
}

// checkRows says why the rows, which are dim wide, do not have a result each in dst.
func checkRows(dst, rows []float64, dim int) error {
	if len(rows) != len(dst)*dim {
		return fmt.Errorf("there are %d values for %d results: give %d for each", len(rows), len(dst), dim)
	}
	return nil
}

// lawFor returns the law by which to find a result in dst for each of x.
func (t *Tiling) lawFor(dst, x []float64) (*law, error) {
	if err := t.checkDistribution(); err != nil {
		return nil, err
	}
	dim := tiles.Of(t).Dim()
	if dim > 1 {
		return nil, fmt.Errorf("the tiling has %d axes: "+
			"only one of a single axis has a cdf, a survival function and a quantile", dim)
	}
	if err := checkRows(dst, x, 1); err != nil {
		return nil, err
	}
	return t.law()
}

// law returns the law of a tiling of one axis, which it makes on first use.
func (t *Tiling) law() (*law, error) {
	d := t.lazy
	l := d.law.Load()
	if l != nil {
		return l, nil
	}
	d.making.Lock()
	defer d.making.Unlock()
	l = d.law.Load()
	if l != nil || d.rough != nil {
		return l, d.rough
	}
	l, err := t.makeLaw()
	if errors.Is(err, cumulative.ErrRough) {
		d.rough = err
	}
	d.law.Store(l)
	return l, axes.Of(t).Explain(err)
}

func (t *Tiling) makeLaw() (*law, error) {
	layout, report, err := t.unwarped()
	if err != nil {
		return nil, err
	}
	m := tiles.Of(t).Model
	layer := axes.Of(t)
	if layer != nil && len(layer.Lines.Values) > 0 {
		return spectrumLaw(layer, layout, report)
	}
	if layer != nil && layer.FirstFree().Kind == axes.Integer {
		sums, err := steps.NewIntegers(&layout, m, layer.FirstFree().Origin(), report.LogMass)
		if err != nil {
			return nil, err
		}
		return &law{sums, sums.LogMass}, nil
	}
	integral, err := cumulative.New(&layout, m, report.LogMass, report.TailLoss)
	if err != nil {
		return nil, err
	}
	return &law{integral, integral.LogMass}, nil
}

func spectrumLaw(layer *axes.Layer, layout tiles.Layout, report spec.Report) (_ *law, err error) {
	var integral *cumulative.Table
	if continuum, ok := layer.Lines.Continuum(layout); ok {
		_, logMass := continuum.LogVolumes()
		tailLoss := report.TailLoss * fmath.Exp(report.LogMass-logMass)
		integral, err = cumulative.New(&continuum, layer.Continuum(), logMass, tailLoss)
		if err != nil {
			return nil, err
		}
	}
	spectrum := steps.NewSpectrum(integral, layer.Lines.Values, layer.Lines.Weights)
	return &law{spectrum, spectrum.LogMass}, nil
}

// unwarped returns a layout of one axis whose cells lie on that axis, with its mass and tail loss.
func (t *Tiling) unwarped() (tiles.Layout, spec.Report, error) {
	set := tiles.Of(t)
	if set.Warp == nil {
		return set.Layout, spec.Report{LogMass: t.stats.LogMass, TailLoss: t.stats.TailLoss}, nil
	}
	box := boxOf(&set.Layout)
	goal := defaultGoal()
	for _, channel := range set.Warp.Channels {
		centre := channel.Centre()
		if box.contains(centre[:1]) {
			goal.Hints = append(goal.Hints, centre[:1])
		}
	}
	return builder.Build(context.Background(), set.Model, box.Min, box.Max, goal)
}
