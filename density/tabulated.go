package density

import (
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/table/grid"
)

// Tabulated returns the density that interpolates a copy of t. Its tilings are
// certified, and their box defaults to the table's range.
func Tabulated(t Table) (Density, error) {
	if t.Names != nil && len(t.Names) != len(t.Axes) {
		return nil, fmt.Errorf("the table has %d names for %d axes: name each axis, or none", len(t.Names), len(t.Axes))
	}
	recipe := &model.Recipe{Values: slices.Clone(t.Values), Interpolation: int(t.Interpolation)}
	for _, nodes := range t.Axes {
		recipe.Axes = append(recipe.Axes, slices.Clone(nodes))
	}
	g, err := grid.New(recipe.Axes, recipe.Values, grid.Interpolation(t.Interpolation))
	if err != nil {
		return nil, err
	}
	for k, name := range t.Names {
		if name == "" || slices.Index(t.Names, name) < k {
			return nil, fmt.Errorf("axis %d of the table is named %q: give each axis a name of its own", k+1, name)
		}
	}
	m := &modelled{
		Dim:    len(t.Axes),
		Names:  slices.Clone(t.Names),
		Recipe: recipe,

		NewEval:        g.NewEval,
		NewBound:       g.NewBound,
		NewSlopedBound: g.NewSlopedBound,
		Proven:         true,

		// The builder cuts its cells at the nodes; see internal/builder/plain/bounds.
		Edges:    recipe.Axes,
		Stepwise: t.Interpolation == Histogram,
	}
	for _, nodes := range t.Axes {
		m.Min = append(m.Min, nodes[0])
		m.Max = append(m.Max, nodes[len(nodes)-1])
	}
	return m, nil
}
