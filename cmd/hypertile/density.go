package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// densityFlags say what is to be tiled, and what is known of it.
type densityFlags struct {
	pdf, logPDF   string
	table         tableFlags
	box, params   []string
	kinds         axisFlags
	bounds        string
	at, flattenAt []string
	flattenWithin float64
	tailLoss      share
}

// A problem is a density on its axes, with the options that describe it.
type problem struct {
	density   density.Density
	axes      []axis
	options   []nd.Option
	constants params
}

func (d *densityFlags) register(flags *pflag.FlagSet) {
	d.bounds = "auto"
	d.tailLoss = 1e-12
	flags.Var(formulaIn(&d.pdf), "pdf", "the density, as a `formula` or @file; it need not be normalised")
	flags.Var(formulaIn(&d.logPDF), "logpdf", "the density's natural logarithm, as a `formula` or @file")
	flags.StringArrayVar(&d.box, "box", nil,
		"the axes, in order, as `name=min:max,...`; an end may be inf, 2*pi or 1-x, and equal ends fix an axis")
	d.kinds.register(flags)
	flags.StringArrayVar(&d.params, "param", nil, "named constants, as `name=value,...`")
	d.table.register(flags)
	flags.Var(choice{&d.bounds, []string{"auto", "probe"}}, "bounds",
		"probe treats the density as a plain function, without proven bounds")
	flags.StringArrayVar(&d.at, "at", nil,
		"a `point` of interest such as 1,2, which the search must not miss; repeatable")
	flags.Var(&d.tailLoss, "tail-loss",
		"the share of mass that cutting infinite axes, or faint Equal columns, may lose")
	flags.StringArrayVar(&d.flattenAt, "flatten-at", nil,
		"in 1D, the `poles` around which the density is replaced by its mean")
	flags.Float64Var(&d.flattenWithin, "flatten-within", 0,
		"the `distance` from those poles within which it is replaced")
}

// read returns the problem that the flags describe.
func (d *densityFlags) read(cmd *cobra.Command) (p problem, err error) {
	source, err := chosenSource(cmd)
	if err != nil {
		return p, err
	}
	p.constants, err = parseParams(cmd, d.params)
	if err != nil {
		return p, err
	}
	ranges, err := parseAxes("box", d.box, p.constants)
	if err != nil {
		return p, err
	}
	p.axes = slices.Clone(ranges)
	if err := d.readDensity(cmd, source, &p); err != nil {
		return p, err
	}
	if err := d.kinds.addLines(cmd, &p, ranges); err != nil {
		return p, err
	}
	if err := d.kinds.mark(p.axes); err != nil {
		return p, err
	}
	hints, err := d.hints(cmd, p.axes, p.constants)
	p.options = append(p.options, hints...)
	return p, err
}

// readDensity sets the density of p, which stays nil for lines alone. A table sets its axes too.
func (d *densityFlags) readDensity(cmd *cobra.Command, source string, p *problem) (err error) {
	switch source {
	case "lines":
		unused := slices.Concat(tableFormatFlags, []string{"bounds", "flatten-at", "flatten-within"})
		return forbid(cmd, "on --lines alone", unused...)
	case "table":
		p.density, p.axes, err = d.table.read(cmd, p.axes)
	default:
		p.density, err = d.formula(cmd, source, p.axes, p.constants)
	}
	if err != nil {
		return err
	}
	p.density, err = d.flatten(cmd, p.density, p.constants)
	if d.bounds == "probe" {
		p.density = density.Probed(p.density)
	}
	return err
}

// chosenSource returns the name of the one flag that gives the density.
func chosenSource(cmd *cobra.Command) (string, error) {
	var offered, given []string
	for _, name := range []string{"pdf", "logpdf", "table", "tiling"} {
		if cmd.Flag(name) != nil {
			offered = append(offered, name)
		}
		if cmd.Flags().Changed(name) {
			given = append(given, name)
		}
	}
	switch {
	case len(given) == 1:
		return given[0], nil
	case len(given) > 1:
		return "", fmt.Errorf("--%s and --%s both give the density: keep one", given[0], given[1])
	case cmd.Flags().Changed("lines"):
		return "lines", nil
	}
	return "", fmt.Errorf("there is no density: give %s (see %s --help)", oneOf("--", offered), cmd.CommandPath())
}

func (d *densityFlags) formula(
	cmd *cobra.Command, source string, axes []axis, constants params,
) (density.Density, error) {
	if err := forbid(cmd, "without --table", tableFormatFlags...); err != nil {
		return nil, err
	}
	if len(axes) == 0 {
		return nil, errors.New("a formula needs --box, which names its axes: for example --box x=-5:5,y=0:inf")
	}
	if source == "logpdf" {
		return density.LogFormula(d.logPDF, namesOf(axes), constants)
	}
	return density.Formula(d.pdf, namesOf(axes), constants)
}

func (d *densityFlags) flatten(cmd *cobra.Command, f density.Density, constants params) (density.Density, error) {
	if len(d.flattenAt) == 0 {
		return f, forbid(cmd, "without --flatten-at", "flatten-within")
	}
	if !cmd.Flags().Changed("flatten-within") {
		return nil, errors.New("--flatten-at needs --flatten-within: for example --flatten-within 1e-5")
	}
	poles, err := constants.constants("flatten-at", splitLists(d.flattenAt))
	if err != nil {
		return nil, err
	}
	return density.Flatten(f, d.flattenWithin, poles...)
}

// hints returns the options of --at and --tail-loss.
func (d *densityFlags) hints(cmd *cobra.Command, axes []axis, constants params) ([]nd.Option, error) {
	points := make([][]float64, len(d.at))
	for i, text := range d.at {
		var err error
		points[i], err = constants.constants("at", splitOutside(text, ','))
		if err != nil {
			return nil, err
		}
		if len(points[i]) != len(axes) {
			return nil, fmt.Errorf("--at %s: give one coordinate for each of the axes %q, "+
				"and repeat --at for more points", text, namesOf(axes))
		}
	}
	options := []nd.Option{nd.PointsOfInterest(points...)}
	infinite := slices.ContainsFunc(axes, func(a axis) bool { return math.IsInf(a.Min, 0) || math.IsInf(a.Max, 0) })
	equal := cmd.Flags().Changed("equal") || cmd.Name() == "levels"
	if !infinite && !equal {
		return options, forbid(cmd, "on Fitted tiles in a finite box", "tail-loss")
	}
	return append(options, nd.TailLoss(float64(d.tailLoss))), nil
}
