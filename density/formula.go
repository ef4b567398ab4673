package density

import (
	"maps"
	"slices"

	"github.com/hypertile/hypertile/internal/formula"
	"github.com/hypertile/hypertile/internal/model"
)

// Formula returns the density that text describes, such as "exp(-a*x^2)". The
// axes are its variables, in the order of the box, and params, which may
// be nil, holds its named constants. docs/formulas.md gives the language.
//
// A formula is bounded by interval arithmetic, so its tiling is certified
// unless it calls stable.
func Formula(text string, axes []string, params map[string]float64) (Density, error) {
	return compile(text, axes, params, false)
}

// LogFormula is like [Formula], but text gives the density's natural logarithm.
// Use it for likelihoods, whose values underflow.
func LogFormula(text string, axes []string, params map[string]float64) (Density, error) {
	return compile(text, axes, params, true)
}

func compile(text string, axes []string, params map[string]float64, log bool) (Density, error) {
	f, err := formula.Compile(text, axes, params)
	if err != nil {
		return nil, err
	}
	return &modelled{
		Dim:            len(axes),
		Names:          slices.Clone(axes),
		Log:            log,
		NewEval:        f.NewEval,
		NewBound:       f.NewBound,
		NewSlopedBound: func() model.SlopedBound { return f.NewSlopedBound(log) },
		NewTiltedBound: f.NewTiltedBound,
		Proven:         f.Proven(),
		Seamless:       f.Seamless(),
		Recipe:         &model.Recipe{Formula: text, Params: maps.Clone(params)},
	}, nil
}
