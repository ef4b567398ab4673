package main

import (
	"cmp"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/hypertile/hypertile/cmd/internal/figure"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
)

// maxPlotPoints is far more than a picture can show. They are all held in memory.
const maxPlotPoints = 10_000_000

type plotFlags struct {
	tilingFlags
	draw   drawFlags
	view   []string
	title  string
	output outputFlags
}

func plotCommand() *cobra.Command {
	var f plotFlags
	cmd := &cobra.Command{
		Use:   "plot",
		Short: "Draw a picture of a tiling and its points, as PNG, SVG or PDF",
		Long: `Plot shows a density over its tiles and a histogram in one dimension, the cells and
the points in two, and a corner plot in more. If the points fill only a small part of the
box, it shows that part.`,
		Example: `  hypertile plot --pdf 'stable(x,1,0.7)' --box x=-2.3:14.2 --equal --level 6 -o stable.png
  hypertile plot --pdf 'sin(θ)^3*cos(φ)^2' --box θ=0:pi,φ=-pi:pi -o dipole.pdf
  hypertile plot --pdf 'besselk0(abs(x))' --box x=-15:15 --view x=-1:1 -o pole.svg`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.output.write(cmd, func(w io.Writer, format string) error { return f.plot(cmd, w, format) })
		},
	}
	f.registerWithSaved(cmd.Flags())
	f.draw.register(cmd.Flags(), 200_000, 1, maxPlotPoints)
	cmd.Flags().StringArrayVar(&f.view, "view", nil, "the ranges to show on some axes, as `name=min:max,...`")
	cmd.Flags().StringVar(&f.title, "title", "", "the title (default: the formula, or the file's name)")
	f.output.register(cmd.Flags(), "png", "svg", "pdf")
	return cmd
}

func (f *plotFlags) plot(cmd *cobra.Command, w io.Writer, format string) error {
	constants, err := parseParams(cmd, f.density.params)
	if err != nil {
		return err
	}
	ranges, err := parseAxes("view", f.view, constants)
	if err != nil {
		return err
	}
	unseen := func() bool { return true } // No point leaves before all are drawn.
	return f.healing(cmd, unseen, func(a attempt) error { return f.show(cmd, a, ranges, w, format) })
}

func (f *plotFlags) show(cmd *cobra.Command, a attempt, ranges []axis, w io.Writer, format string) error {
	t := a.Tiling
	axes := axesOf(t.Names(), t.Box())
	view, err := viewOf(axes, ranges)
	if err != nil {
		return err
	}
	s, err := f.draw.sampler(cmd, t, f.resources.workers)
	if err != nil {
		return err
	}
	points := make([]float64, int(f.draw.count)*t.Dim())
	if err := f.draw.filler(cmd, a, s, f.resources.workers)(points); err != nil {
		return err
	}
	noteViolations(cmd, s.Stats())

	if !cmd.Flags().Changed("title") {
		f.title = f.defaultTitle(cmd, t)
	}
	scene := figure.Scene{Title: legible(f.title), Tiling: t, Names: namesOf(axes), Points: points, View: view}
	picture, err := scene.Figure()
	if err != nil {
		return err
	}
	return picture.Write(w, format)
}

// viewOf returns a box whose ends are infinite except where ranges gives them.
func viewOf(axes, ranges []axis) (nd.Box, error) {
	if _, err := override("view", axes, ranges); err != nil {
		return nd.Box{}, err
	}
	open := make([]axis, len(axes))
	for k, a := range axes {
		open[k] = axis{Name: a.Name, Min: math.Inf(-1), Max: math.Inf(1)}
	}
	view, err := override("view", open, ranges)
	return boxOf(view), err
}

func (f *plotFlags) defaultTitle(cmd *cobra.Command, t *nd.Tiling) string {
	path := inputPath(cmd, "pdf") + inputPath(cmd, "logpdf")
	if path != "" && path != "-" {
		return filepath.Base(path)
	}
	m := model.Of(t.Density())
	formula := f.density.pdf + f.density.logPDF
	if m.Recipe != nil {
		formula = m.Recipe.Formula
	}
	formula = strings.Join(strings.Fields(formula), " ")
	switch {
	case formula == "":
		return strings.TrimPrefix(filepath.Base(cmp.Or(f.density.table.path, f.saved, f.density.kinds.lines)), "-")
	case m.Log:
		return "exp(" + formula + ")"
	}
	return formula
}
