package nd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/cumulative"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// distribution holds what a tiling makes on first use as a distribution.
type distribution struct {
	table      atomic.Pointer[cumulative.Table]
	evaluators sync.Pool // of *evaluator

	making sync.Mutex
	rough  error // kept, since trying again would take as long and end the same
}

// LogPDF sets dst[i] to the logarithm of the normalised density at row i of
// points, which holds len(dst) rows. It is -Inf outside the box that [Build] was
// given, and NaN for a row with a NaN. After an error all of dst is NaN.
//
// In one dimension the normalisation is good to 1e-10, unless the density is too
// rough for [Tiling.CDF]. Otherwise it is Stats.LogMass, so that all values share
// one error of about Stats.LogMassError.
//
// LogPDF calls the density, so goroutines may share it only if they may share that.
func (t *Tiling) LogPDF(dst, points []float64) error {
	return spoil(dst, t.logPDF(dst, points))
}

// PDF is [Tiling.LogPDF] for the normalised density itself.
func (t *Tiling) PDF(dst, points []float64) error {
	err := t.LogPDF(dst, points)
	fmath.ExpColumn(dst, dst)
	return err
}

// CDF sets dst[i] to the probability of a value up to x[i], within 1e-10, and
// within 1e-6 of itself wherever it is far above Stats.TailLoss, or above 1e-100
// if that is 0. The tiling must have one axis. dst may be x. After an error all of
// dst is NaN.
//
// The first call of CDF, Survival, Quantile, PDF or LogPDF integrates the density
// into a table. It fails if the density does, or is too rough or noisy for that
// precision. Any number of goroutines may call CDF, Survival and Quantile at once.
func (t *Tiling) CDF(dst, x []float64) error {
	return t.lookUp(dst, x, (*cumulative.Table).CDF)
}

// Survival is [Tiling.CDF] for the probability of a value above x[i]. It keeps
// the digits that 1 - CDF loses in the upper tail.
func (t *Tiling) Survival(dst, x []float64) error {
	return t.lookUp(dst, x, (*cumulative.Table).Survival)
}

// Quantile is the inverse of [Tiling.CDF]: the true CDF at dst[i] is within 1e-10
// of p[i], or as near as a float64 can be. It never decreases as p rises. At 0
// and 1 it gives the ends of the support, or the cuts of infinite ones; outside
// [0, 1] it gives NaN.
func (t *Tiling) Quantile(dst, p []float64) error {
	table, err := t.tableFor(dst, p)
	if err == nil {
		table.Quantiles(dst, p)
	}
	return spoil(dst, err)
}

func (t *Tiling) lookUp(dst, x []float64, f func(*cumulative.Table, float64) float64) error {
	table, err := t.tableFor(dst, x)
	if err != nil {
		return spoil(dst, err)
	}
	for i, v := range x {
		dst[i] = f(table, v)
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

// checkRows says why t cannot give a result in dst for each of the rows.
func (t *Tiling) checkRows(dst, rows []float64) error {
	switch {
	case t == nil || tiles.Of(t) == nil:
		return errors.New("the tiling is nil or empty: make one with nd.Build, and check its error")
	case t.stats.Given > 0:
		return errors.New("a tiling with given axes is a family of distributions, and has no one density or quantile: build another with none given")
	case len(rows) != len(dst)*t.Dim():
		return fmt.Errorf("there are %d values for %d results: give %d for each", len(rows), len(dst), t.Dim())
	}
	return nil
}

func (t *Tiling) tableFor(dst, x []float64) (*cumulative.Table, error) {
	if t != nil && t.Dim() > 1 && t.stats.Given == 0 {
		return nil, fmt.Errorf("the tiling has %d axes: only one of a single axis has a cdf, a survival function and a quantile", t.Dim())
	}
	if err := t.checkRows(dst, x); err != nil {
		return nil, err
	}
	if table := t.lazy.table.Load(); table != nil {
		return table, nil
	}
	return t.makeTable()
}

func (t *Tiling) makeTable() (*cumulative.Table, error) {
	d := t.lazy
	d.making.Lock()
	defer d.making.Unlock()
	if table := d.table.Load(); table != nil || d.rough != nil {
		return table, d.rough
	}
	plain, err := t.unwarped()
	if err != nil {
		return nil, err
	}
	set := tiles.Of(plain)
	table, err := cumulative.New(&set.Layout, set.Model, plain.stats.LogMass, plain.stats.TailLoss)
	if errors.Is(err, cumulative.ErrRough) {
		d.rough = err
	}
	d.table.Store(table)
	return table, err
}

// unwarped returns a tiling of one axis whose cells lie on that axis.
func (t *Tiling) unwarped() (*Tiling, error) {
	w := tiles.Of(t).Warp
	if w == nil {
		return t, nil
	}
	var modes [][]float64
	for _, channel := range w.Channels {
		if x := channel.Centre(); t.Box().contains(x[:1]) {
			modes = append(modes, x[:1])
		}
	}
	return Build(context.Background(), t.density, t.Box(), PointsOfInterest(modes...))
}

// logMass returns the best value that there is of the integral's logarithm.
func (t *Tiling) logMass() (float64, error) {
	if t.Dim() > 1 {
		return t.stats.LogMass, nil
	}
	table, err := t.tableFor(nil, nil)
	switch {
	case errors.Is(err, cumulative.ErrRough):
		return t.stats.LogMass, nil
	case err != nil:
		return 0, err
	}
	return table.LogMass, nil
}

func (t *Tiling) logPDF(dst, points []float64) (err error) {
	if err := t.checkRows(dst, points); err != nil {
		return err
	}
	logMass, err := t.logMass()
	if err != nil {
		return err
	}
	defer model.Recover(&err)
	e, _ := t.lazy.evaluators.Get().(*evaluator)
	if e == nil {
		set := tiles.Of(t)
		e = &evaluator{eval: set.Model.NewEval(), log: set.Model.Log, noise: set.Noise, tiled: t.Box(), whole: t.Box().opened(t.report.OpenEnds)}
	}
	const block = 1024 // rows, which bounds the scratch space
	for part := range slices.Chunk(dst, block) {
		n := len(part) * t.Dim()
		if err := e.logs(part, points[:n], logMass); err != nil {
			return err
		}
		points = points[n:]
	}
	t.lazy.evaluators.Put(e)
	return nil
}

// An evaluator reads the density for one goroutine at a time.
type evaluator struct {
	eval         model.Eval
	log          bool
	noise        float64
	tiled, whole Box // with and without the cuts

	rows           []int // that are in the box
	points, values []float64
}

// logs sets dst to the density's logarithms less logMass.
func (e *evaluator) logs(dst, points []float64, logMass float64) error {
	dim := len(e.whole.Min)
	e.rows, e.points = e.rows[:0], e.points[:0]
	for i := range dst {
		switch x := points[i*dim:][:dim]; {
		case e.whole.contains(x):
			e.rows, e.points = append(e.rows, i), append(e.points, x...)
		case slices.ContainsFunc(x, math.IsNaN):
			dst[i] = math.NaN()
		default:
			dst[i] = math.Inf(-1)
		}
	}
	if len(e.rows) == 0 {
		return nil
	}
	e.values = slices.Grow(e.values[:0], len(e.rows))[:len(e.rows)]
	e.points = append(e.points, e.points...) // The density may overwrite its copy.
	if err := e.eval(e.values, e.points[len(e.rows)*dim:]); err != nil {
		return err
	}
	for j, v := range e.values {
		x := e.points[j*dim:][:dim]
		switch {
		case !(v < math.Inf(1) && (e.log || v >= 0)) && !e.tiled.contains(x):
			v = math.Inf(-1) // Far beyond a cut, a density that has died away may overflow.
		case !e.log && v < -e.noise:
			return model.NewValueError(x, v)
		case !e.log:
			v = fmath.Log(max(v, 0))
		}
		dst[e.rows[j]] = v - logMass
	}
	return nil
}

// openEnds returns the box's infinite ends, as in build.Report.
func (b Box) openEnds() (ends uint32) {
	for k := range b.Min {
		for side, end := range []float64{b.Min[k], b.Max[k]} {
			if math.IsInf(end, 0) {
				ends |= 1 << (2*k + side)
			}
		}
	}
	return ends
}

// opened makes those ends of b infinite, and returns it.
func (b Box) opened(ends uint32) Box {
	for k := range b.Min {
		if ends>>(2*k)&1 != 0 {
			b.Min[k] = math.Inf(-1)
		}
		if ends>>(2*k)&2 != 0 {
			b.Max[k] = math.Inf(1)
		}
	}
	return b
}
