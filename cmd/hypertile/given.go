package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/formula"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/table/grid"
	"github.com/hypertile/hypertile/internal/table/sheet"
	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
)

// givenFlags say which axes are given and not drawn, and where their values are.
type givenFlags struct {
	items []string

	// What resolve makes of them. Axes are numbered as the user lists them.
	axes  []axis
	fixed map[int]float64
	path  string
	file  io.ReadCloser
	rows  *sheet.Stream
	order []int // the tiling's axes: the given ones first
	count int   // of those
}

// register adds the flag to a command that has its RunE.
func (g *givenFlags) register(cmd *cobra.Command, usage string) {
	cmd.Flags().StringArrayVar(&g.items, "given", nil, usage)
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		defer g.close()
		return run(cmd, args)
	}
}

// givenNamesUsage is for the commands that draw nothing.
const givenNamesUsage = "the `axes` whose values will be given, not drawn, as E or E,Z"

// isFile reports whether an item of --given is a file's name.
func isFile(item string) bool {
	info, err := os.Stat(item)
	return item == "-" || err == nil && !info.IsDir()
}

// resolve reads the flag, and the header of any file, against the axes.
func (g *givenFlags) resolve(cmd *cobra.Command, axes []axis, constants params) error {
	g.axes = axes
	g.fixed = map[int]float64{}
	var given []int
	for _, item := range g.items {
		named, err := g.resolveItem(cmd, item, constants)
		if err != nil {
			return err
		}
		for _, k := range named {
			if slices.Contains(given, k) {
				return fmt.Errorf("--given gives %s twice", axes[k].Name)
			}
			given = append(given, k)
		}
	}
	if len(given) == len(axes) {
		return fmt.Errorf("--given gives all of the axes %q: leave at least one to be drawn", namesOf(axes))
	}
	g.order = slices.Sorted(slices.Values(given))
	g.count = len(given)
	for k := range axes {
		if !slices.Contains(given, k) {
			g.order = append(g.order, k)
		}
	}
	return nil
}

// resolveItem returns the axes that one use of the flag gives.
func (g *givenFlags) resolveItem(cmd *cobra.Command, item string, constants params) (named []int, err error) {
	if isFile(item) {
		if err := g.open(cmd, item); err != nil {
			return nil, err
		}
		return g.rows.Axes, nil
	}
	for _, part := range splitOutside(item, ',') {
		name, text, hasValue := strings.Cut(part, "=")
		k, err := findAxis(g.axes, name)
		switch {
		case err != nil && !hasValue:
			return nil, fmt.Errorf("--given %s: there is no such file, and %w", item, err)
		case err != nil:
			return nil, fmt.Errorf("--given %s: %w", part, err)
		case !hasValue && cmd.Name() == "sample":
			return nil, fmt.Errorf("--given %s has no value: write --given %[1]s=1.5, or name a file of values", name)
		case hasValue:
			g.fixed[k], err = constants.constant(text)
			if err != nil {
				return nil, fmt.Errorf("--given %s: %w", part, err)
			}
			if !g.axes[k].holds(g.fixed[k]) {
				return nil, fmt.Errorf("--given %s is outside the box, %v: give a finite value within it, or widen it",
					part, g.axes[k])
			}
		}
		named = append(named, k)
	}
	return named, nil
}

func (g *givenFlags) open(cmd *cobra.Command, path string) (err error) {
	if g.rows != nil {
		return fmt.Errorf("--given names two files, %s and %s: put their columns in one", g.path, path)
	}
	if err := forbid(cmd, "beside a --given file, whose rows each get one point", "count"); err != nil {
		return err
	}
	for _, name := range inputFlags {
		if path == "-" && inputPath(cmd, name) == "-" {
			return fmt.Errorf("--given and --%s both read standard input: give one of them a file", name)
		}
	}
	g.path = path
	g.file = io.NopCloser(cmd.InOrStdin())
	if path != "-" {
		g.file, err = os.Open(path)
		if err != nil {
			return err
		}
	}
	g.rows, err = sheet.NewStream(g.file, namesOf(g.axes))
	if err != nil {
		return fmt.Errorf("%s: %w", inputName(path), err)
	}
	g.rows.Note = func(note string) { notef(cmd, "%s: %s", inputName(path), note) }
	return nil
}

func (g *givenFlags) close() {
	if g.file != nil {
		g.file.Close()
	}
}

// apply returns the problem with its given axes first, as the library wants them.
func (g *givenFlags) apply(cmd *cobra.Command, p problem) (problem, error) {
	if len(g.items) == 0 {
		return p, nil
	}
	err := g.resolve(cmd, p.axes, p.constants)
	if err != nil {
		return p, err
	}
	if !slices.IsSorted(g.order) {
		if err := g.checkLimits(p); err != nil {
			return p, err
		}
		p.density, err = reordered(p.density, pick(namesOf(p.axes), g.order), g.order)
		p.axes = pick(p.axes, g.order)
		if cmd.Name() == "build" {
			notef(cmd, "the saved tiling has its given axes first: %s", strings.Join(namesOf(p.axes), ","))
		}
	}
	p.options = append(p.options, nd.Given(g.count), spec.Option[nd.Option](func(goal *spec.Goal) error {
		for i, point := range goal.Hints {
			goal.Hints[i] = pick(point, g.order)
		}
		return nil
	}))
	return p, err
}

// checkLimits refuses a given axis whose limit depends on one that is drawn, and so would come to follow it.
func (g *givenFlags) checkLimits(p problem) error {
	if p.density == nil {
		return errors.New("--lines alone are one distribution, and have no axis to give: leave --given out")
	}
	for _, a := range pick(p.axes, g.order[:g.count]) {
		for _, limit := range []string{a.Lower, a.Upper} {
			f, err := formula.Compile(limit, namesOf(p.axes), p.constants)
			if err != nil { // There is no limit, or the library says what is wrong with it.
				continue
			}
			drawn := slices.IndexFunc(g.order[g.count:], f.Uses)
			if drawn >= 0 {
				other := p.axes[g.order[g.count+drawn]]
				return fmt.Errorf("--given %s: its limit %s depends on %s, which is drawn: "+
					"put %[1]s first in --box, and limit %[3]s by it", a.Name, limit, other.Name)
			}
		}
	}
	return nil
}

// match holds the flag against a saved tiling, whose given axes are settled.
func (g *givenFlags) match(cmd *cobra.Command, t *nd.Tiling) error {
	axes := axesOfTiling(t)
	k := t.Stats().Given
	switch {
	case k == 0 && len(g.items) > 0:
		return errors.New("the saved tiling has no given axes: build it again with --given and their names")
	case k == 0 || cmd.Name() == "info" && len(g.items) == 0:
		return nil
	case cmd.Flag("given") == nil:
		return fmt.Errorf("the saved tiling has given axes, so %s cannot use it: give the density's flags instead",
			cmd.Name())
	}
	if err := g.resolve(cmd, axes, nil); err != nil {
		return err
	}
	if g.count != k || !slices.IsSorted(g.order) {
		return fmt.Errorf("the saved tiling's given axes are %q: "+
			"give just those, with --given FILE or --given name=value", namesOf(axes[:k]))
	}
	return nil
}

func pick[T any](items []T, order []int) (picked []T) {
	for _, k := range order {
		picked = append(picked, items[k])
	}
	return picked
}

// reordered returns a formula or a table whose axis k is the old axis order[k].
func reordered(f density.Density, names []string, order []int) (g density.Density, err error) {
	m := model.Of(f)
	r := m.Recipe
	switch {
	case r.Formula == "":
		table := density.Table{Names: names, Axes: pick(r.Axes, order)}
		sizes := make([]int, len(r.Axes))
		rules := make([]grid.Interpolation, len(r.Axes))
		for k, nodes := range r.Axes {
			sizes[k] = len(nodes)
			rules[k] = grid.Interpolation(r.Interpolation).Along(k)
			if rules[k] == grid.Histogram {
				sizes[k]--
			}
		}
		table.Interpolation = density.Interpolation(grid.PerAxis(pick(rules, order)))
		table.Values = transposed(r.Values, sizes, order)
		g, err = density.Tabulated(table)
	case m.Log:
		g, err = density.LogFormula(r.Formula, names, r.Params)
	default:
		g, err = density.Formula(r.Formula, names, r.Params)
	}
	if m.NewBound == nil {
		g = density.Probed(g)
	}
	return g, err
}

// transposed reorders the axes of an array whose last index runs fastest.
func transposed(values []float64, sizes, order []int) []float64 {
	strides := make([]int, len(sizes))
	for k, stride := len(sizes)-1, 1; k >= 0; k, stride = k-1, stride*sizes[k] {
		strides[k] = stride
	}
	moved := make([]float64, len(values))
	for i := range moved {
		from := 0
		rest := i
		for _, k := range slices.Backward(order) {
			from += rest % sizes[k] * strides[k]
			rest /= sizes[k]
		}
		moved[i] = values[from]
	}
	return moved
}
