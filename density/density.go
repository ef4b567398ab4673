// Package density describes what can be sampled, and how it is bounded.
//
//	f := density.Func(func(x []float64) float64 { return math.Exp(-x[0] * x[0]) })
//	g, err := density.Formula("exp(-a*x^2)", []string{"x"}, map[string]float64{"a": 1.5})
//
// A density need not be normalised. It must give the same value each time it
// is asked about a point.
//
// Samples are right when the bounds on each cell are. Formulas and tables
// prove their bounds, and [WithBounds] and [WithLipschitz] take the caller's
// word; their tilings are certified. Any other density is probed, and probes
// cannot see a needle that lies far from all of them.
//
// A table takes two steps: [ReadTable] turns a file into a [Table], and [Tabulated]
// turns that into a Density. Any Density then goes to nd.Build, which tiles it.
package density

import "github.com/hypertile/hypertile/internal/model"

// A Density is a non-negative function of 1 to 16 variables. Only this package
// implements it: wrap code of your own in a [Func], a [LogFunc] or a [BlockFunc].
type Density interface {
	describe() model.Model
}

// The other packages get at a Density's model through model.Of, so that describe
// need not be exported.
func init() {
	model.Of = func(f any) model.Model {
		d, _ := f.(Density)
		return modelOf(d)
	}
}

// A ValueError reports a value that no density can have. Its field Point,
// a []float64, says where; its field Value is NaN, negative or infinite.
type ValueError = model.ValueError

// modelled is the Density that this package's constructors return.
type modelled model.Model

func (m *modelled) describe() model.Model { return model.Model(*m) }
