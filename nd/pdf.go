package nd

import (
	"errors"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/cumulative"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// LogPDF sets dst[i] to the logarithm of the normalised density at row i of
// points, which holds len(dst) rows. It is -Inf outside the box and the limits that
// [Build] was given, and NaN for a row with a NaN. After an error all of dst is NaN.
// Along an integer axis, and at the value of a line, the density is a probability.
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

func (t *Tiling) logPDF(dst, points []float64) (err error) {
	const blockRows = 1024 // which bounds the scratch space
	if err := t.checkDistribution(); err != nil {
		return err
	}
	if err := checkRows(dst, points, t.Dim()); err != nil {
		return err
	}
	logMass, err := t.logMass()
	if err != nil {
		return err
	}
	defer model.Recover(&err)
	e, ok := t.lazy.evaluators.Get().(*evaluator)
	if !ok {
		e = t.newEvaluator()
	}
	for part := range slices.Chunk(dst, blockRows) {
		n := len(part) * t.Dim()
		if err := e.logs(part, points[:n], logMass); err != nil {
			return err
		}
		points = points[n:]
	}
	t.lazy.evaluators.Put(e)
	return nil
}

// logMass returns the best value that there is of the integral's logarithm.
func (t *Tiling) logMass() (float64, error) {
	if tiles.Of(t).Dim() > 1 {
		return t.stats.LogMass, nil
	}
	l, err := t.law()
	switch {
	case errors.Is(err, cumulative.ErrRough):
		return t.stats.LogMass, nil
	case err != nil:
		return 0, err
	}
	return l.logMass, nil
}

// An evaluator reads the density for one goroutine at a time.
type evaluator struct {
	eval         model.Eval
	log          bool
	noise        float64
	tiled, whole Box          // with and without the cuts
	mapper       *axes.Mapper // nil if the box is plain

	rows           []int // that are in the box
	points, values []float64
}

func (t *Tiling) newEvaluator() *evaluator {
	e := &evaluator{
		eval:  t.model.NewEval(),
		log:   t.model.Log,
		noise: tiles.Of(t).Noise,
		tiled: t.Box(),
		whole: t.Box().opened(t.report.OpenEnds),
	}
	layer := axes.Of(t)
	if layer != nil {
		e.mapper = layer.NewMapper()
		e.whole.Min, e.whole.Max = layer.Ranges()
	}
	return e
}

// logs sets dst to the density's logarithms less logMass.
func (e *evaluator) logs(dst, points []float64, logMass float64) error {
	if err := e.choose(dst, points); err != nil {
		return err
	}
	if err := e.evaluate(dst); err != nil {
		return err
	}
	for i := range dst {
		dst[i] -= logMass
	}
	return nil
}

// choose lists the rows at which the density is to be evaluated, and sets dst for the others.
func (e *evaluator) choose(dst, points []float64) (err error) {
	dim := len(e.whole.Min)
	var admitted []bool
	if e.mapper != nil {
		admitted, err = e.mapper.Admit(points, dim)
		if err != nil {
			return err
		}
	}
	e.rows, e.points = e.rows[:0], e.points[:0]
	for i := range dst {
		x := points[i*dim:][:dim]
		switch {
		case slices.ContainsFunc(x, math.IsNaN):
			dst[i] = math.NaN()
		case e.mapper != nil && e.mapper.LineAt(x) > 0:
			dst[i] = fmath.Log(e.mapper.LineAt(x))
		case e.whole.contains(x) && (admitted == nil || admitted[i]):
			e.rows = append(e.rows, i)
			e.points = append(e.points, x...)
		default:
			dst[i] = math.Inf(-1)
		}
	}
	return nil
}

// evaluate sets dst at the listed rows.
func (e *evaluator) evaluate(dst []float64) error {
	dim := len(e.whole.Min)
	n := len(e.rows)
	if n == 0 {
		return nil
	}
	e.values = slices.Grow(e.values[:0], n)[:n]
	e.points = append(e.points, e.points...) // The density may overwrite its copy.
	if err := e.eval(e.values, e.points[n*dim:]); err != nil {
		return err
	}
	for j, v := range e.values {
		x := e.points[j*dim:][:dim]
		valid := v < math.Inf(1) && (e.log || v >= 0)
		switch {
		case !valid && !e.tiled.contains(x):
			v = math.Inf(-1) // Far beyond a cut, a density that has died away may overflow.
		case !e.log && v < -e.noise:
			return model.NewValueError(x, v)
		case !e.log:
			v = fmath.Log(max(v, 0))
		}
		dst[e.rows[j]] = v
	}
	return nil
}
