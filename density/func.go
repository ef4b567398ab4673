package density

import (
	"errors"

	"github.com/hypertile/hypertile/internal/model"
)

var errNil = errors.New("the density is nil: pass a function, a formula or a table")

// A Func is a density given by its value at x. It must not keep x.
type Func func(x []float64) float64

// A LogFunc is a density given by its natural logarithm at x, which is -Inf
// where the density is zero. Use it for likelihoods, whose values underflow.
// It must not keep x.
type LogFunc func(x []float64) float64

// A BlockFunc is a density that is cheaper to evaluate at many points at once.
// It sets dst[i] to the value at row i of points, which holds len(dst) rows,
// and must keep neither. Its error ends the build or the sampling.
type BlockFunc func(dst, points []float64) error

// A LogBlockFunc is a [BlockFunc] that gives the density's natural logarithm.
type LogBlockFunc func(dst, points []float64) error

func (f Func) describe() model.Model { return funcModel(rowByRow(f), false) }

func (f LogFunc) describe() model.Model { return funcModel(rowByRow(f), true) }

func (f BlockFunc) describe() model.Model { return blockModel(model.Eval(f), false) }

func (f LogBlockFunc) describe() model.Model { return blockModel(model.Eval(f), true) }

// Univariate returns the density of a distribution from gonum's distuv, or of
// anything else with its LogProb method.
func Univariate(dist interface{ LogProb(x float64) float64 }) Density {
	if dist == nil {
		return &modelled{Err: errNil}
	}
	m := LogFunc(func(x []float64) float64 { return dist.LogProb(x[0]) }).describe()
	m.Dim = 1
	return (*modelled)(&m)
}

// Multivariate returns the density of a distribution from gonum's distmv, or
// of anything else with its LogProb method.
func Multivariate(dist interface{ LogProb(x []float64) float64 }) Density {
	if dist == nil {
		return &modelled{Err: errNil}
	}
	m := LogFunc(dist.LogProb).describe()
	if sized, ok := dist.(interface{ Dim() int }); ok {
		m.Dim = sized.Dim()
	}
	return (*modelled)(&m)
}

func blockModel(eval model.Eval, log bool) model.Model {
	m := funcModel(eval, log)
	m.Blocks = true
	return m
}

func funcModel(eval model.Eval, log bool) model.Model {
	if eval == nil {
		return model.Model{Err: errNil}
	}
	return model.Model{Log: log, NewEval: func() model.Eval { return eval }}
}

func rowByRow(f func([]float64) float64) model.Eval {
	if f == nil {
		return nil
	}
	return func(dst, points []float64) error {
		dim := len(points) / max(len(dst), 1)
		for i := range dst {
			dst[i] = f(points[:dim:dim])
			points = points[dim:]
		}
		return nil
	}
}

// modelOf is f.describe for an f that may be nil.
func modelOf(f Density) model.Model {
	if f == nil {
		return model.Model{Err: errNil}
	}
	return f.describe()
}
