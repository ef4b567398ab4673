package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// axisFlags say what kinds of axis the box has.
type axisFlags struct {
	integer, periodic []string
	lines             string
}

func (f *axisFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.integer, "integer", nil, "the `axes` that take whole numbers, both ends included")
	flags.StringArrayVar(&f.periodic, "periodic", nil, "the `axes` whose range is one period, as an angle's is")
	flags.StringVar(&f.lines, "lines", "",
		"in 1D, a `file` of point masses with a value and a weight in each row; alone, or over the density")
}

// mark gives the axes their kinds.
func (f *axisFlags) mark(all []axis) error {
	for _, name := range splitLists(f.integer) {
		k, err := findAxis(all, strings.TrimSpace(name))
		if err != nil {
			return fmt.Errorf("--integer: %w", err)
		}
		all[k].Integer = true
	}
	for _, name := range splitLists(f.periodic) {
		k, err := findAxis(all, strings.TrimSpace(name))
		if err != nil {
			return fmt.Errorf("--periodic: %w", err)
		}
		all[k].Periodic = true
	}
	return nil
}

// addLines reads --lines into p. The ranges are those of --box, which alone may leave a line out.
func (f *axisFlags) addLines(cmd *cobra.Command, p *problem, ranges []axis) error {
	if !cmd.Flags().Changed("lines") {
		return nil
	}
	others := []string{inputPath(cmd, "table"), inputPath(cmd, "pdf"), inputPath(cmd, "logpdf")}
	if f.lines == "-" && slices.Contains(others, "-") {
		return errors.New("--lines and the density both read standard input: give one of them a file")
	}
	var heading string
	lines, err := readInput(cmd, f.lines, func(r io.Reader) (lines []axes.Line, err error) {
		lines, heading, err = axes.ReadLines(r)
		return lines, err
	})
	if err != nil {
		return err
	}
	if len(p.axes) == 0 {
		p.axes = []axis{{Name: legible(cmp.Or(heading, "x"))}}
	}
	if len(p.axes) == 1 {
		a := &p.axes[0]
		a.Min, a.Max = math.Inf(-1), math.Inf(1)
		if len(ranges) == 1 {
			a.Min, a.Max = ranges[0].Min, ranges[0].Max
		}
		noteLinesOutside(cmd, lines, *a)
	}
	p.options = append(p.options, axes.Option[nd.Option](func(r *axes.Request) { r.Lines = lines }))
	return nil
}

func noteLinesOutside(cmd *cobra.Command, lines []axes.Line, a axis) {
	outside := 0
	for _, line := range lines {
		if !a.holds(line.Value) {
			outside++
		}
	}
	if outside > 0 {
		notef(cmd, "%d of the %d lines lie outside %v, and are left out", outside, len(lines), a)
	}
}

// axesOption says all that the box of p leaves out.
func (p problem) axesOption() nd.Option {
	return axes.Option[nd.Option](func(r *axes.Request) {
		if p.density == nil {
			r.Names = namesOf(p.axes)
		}
		for k, a := range p.axes {
			if a.Integer {
				r.Integer = append(r.Integer, k)
			}
			if a.Periodic {
				r.Periodic = append(r.Periodic, k)
			}
			for side, text := range []string{axes.Lower: a.Lower, axes.Upper: a.Upper} {
				if text != "" {
					r.SetLimit(axes.End{Axis: k, Side: axes.Side(side)}, axes.Limit{Formula: text})
					r.Params = p.constants
				}
			}
		}
	})
}

// axesOfTiling returns the axes of t, with their kinds and limits.
func axesOfTiling(t *nd.Tiling) []axis {
	all := axesOf(t.Names(), t.Box())
	layer := axes.Of(t)
	if layer == nil {
		return all
	}
	for k, a := range layer.Axes {
		all[k].Integer = a.Kind == axes.Integer
		all[k].Periodic = a.Kind == axes.Periodic
		all[k].Lower = legible(a.Limits[axes.Lower].Formula)
		all[k].Upper = legible(a.Limits[axes.Upper].Formula)
	}
	return all
}

// linesOf returns the number of lines in t.
func linesOf(t *nd.Tiling) int {
	if axes.Of(t) == nil {
		return 0
	}
	return len(axes.Of(t).Lines.Values)
}
