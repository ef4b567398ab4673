package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/benchmarks"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/spf13/cobra"
)

type growthFlags struct {
	names                 []string
	pdf, logPDF           string
	box, params           []string
	maxDim                int
	rejection, evaluation share
	resources             resourceFlags
	output                outputFlags
}

func growthCommand() *cobra.Command {
	f := growthFlags{maxDim: model.MaxDim, rejection: 0.5}
	cmd := &cobra.Command{
		Use:   "growth",
		Short: "Measure how tiles, memory and time grow with dimension",
		Long: `Growth finds what Fitted, Equal and warped tiles need to reach a target rate in each dimension.
A row that does not fit in --max-memory is extrapolated from smaller tilings, and says so.
A warp cannot be asked for a rate: if no size reaches the target, its row is the nearest,
and says "unmet". Past 8 dimensions there are only warped rows.

A formula of your own must suit every dimension. In sum(...) and prod(...), which run over
the axes, x is the coordinate and i its number from 1. The dimension is d.`,
		Example: `  hypertile growth --max-dim 4 --rejection 0.2
  hypertile growth --density normal,correlated,regression -o growth.png
  hypertile growth --pdf 'exp(-sum(abs(x)))' --box x=-10:10 --evaluation 0.5 -o laplace.csv`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.output.write(cmd, func(w io.Writer, format string) error { return f.measure(cmd, w, format) })
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.names, "density", familyNames()[:1],
		"the `names` of built-in densities: "+strings.Join(familyNames(), ", "))
	flags.Var(formulaIn(&f.pdf), "pdf", "a density of your own, as a `formula` or @file")
	flags.Var(formulaIn(&f.logPDF), "logpdf", "its natural logarithm, as a `formula` or @file")
	flags.StringArrayVar(&f.box, "box", nil, "the range of every axis of that formula, as `x=min:max`")
	flags.StringArrayVar(&f.params, "param", nil, "named constants, as `name=value,...`")
	flags.Var(wholeIn(&f.maxDim, 1, model.MaxWarpDim), "max-dim", "the highest dimension, up to 16")
	flags.Var(&f.rejection, "rejection", "the target for the share of tries rejected (R)")
	flags.Var(&f.evaluation, "evaluation", "a target for the share of tries that evaluate the density (E) instead")
	f.resources.register(flags, 128<<20)
	f.output.register(flags, "txt", "csv", "png", "svg", "pdf")
	return cmd
}

func familyNames() (names []string) {
	for _, family := range benchmarks.Families() {
		names = append(names, family.Name)
	}
	return names
}

func (f *growthFlags) measure(cmd *cobra.Command, w io.Writer, format string) error {
	families, err := f.families(cmd)
	if err != nil {
		return err
	}
	study := benchmarks.Study{
		MaxDim:    f.maxDim,
		Rejection: float64(f.rejection),
		MaxMemory: int64(f.resources.maxMemory),
		Workers:   f.resources.workers,
		Warped:    true,
	}
	target := fmt.Sprint("R ≤ ", f.rejection.String())
	if cmd.Flags().Changed("evaluation") {
		if err := forbid(cmd, "beside --evaluation", "rejection"); err != nil {
			return err
		}
		study.Rejection = 0
		study.Evaluation = float64(f.evaluation)
		target = fmt.Sprint("E ≤ ", f.evaluation.String())
	}

	report := newGrowthReport(w, format, target)
	bar := newProgressBar(cmd.ErrOrStderr(), "measuring")
	defer bar.clear()
	const plainRules = 2
	rows := (plainRules*min(f.maxDim, model.MaxDim) + f.maxDim) * len(families)
	done := 0
	for _, study.Family = range families {
		for row, err := range benchmarks.Growth(cmd.Context(), study) {
			if err != nil {
				return err
			}
			bar.clear()
			if err := report.add(study.Family.Name, row); err != nil {
				return err
			}
			done++
			bar.show(float64(done) / float64(rows))
		}
	}
	return report.finish()
}

func (f *growthFlags) families(cmd *cobra.Command) (families []benchmarks.Family, err error) {
	if cmd.Flags().Changed("pdf") || cmd.Flags().Changed("logpdf") {
		family, err := f.ownFamily(cmd)
		return []benchmarks.Family{family}, err
	}
	if len(f.names) == 0 {
		return nil, fmt.Errorf("--density is empty: give %s", oneOf("", familyNames()))
	}
	for i, name := range f.names {
		k := slices.Index(familyNames(), name)
		if k < 0 {
			return nil, fmt.Errorf("--density %s is unknown: give %s, or a formula with --pdf",
				name, oneOf("", familyNames()))
		}
		if !slices.Contains(f.names[:i], name) {
			families = append(families, benchmarks.Families()[k])
		}
	}
	return families, forbid(cmd, "without --pdf or --logpdf", "box", "param")
}

func (f *growthFlags) ownFamily(cmd *cobra.Command) (family benchmarks.Family, err error) {
	source, err := chosenSource(cmd)
	if err != nil {
		return family, err
	}
	family = benchmarks.Family{Name: "formula", Formula: f.pdf + f.logPDF, Log: source == "logpdf"}
	family.Params, err = parseParams(cmd, f.params)
	if err != nil {
		return family, err
	}
	axes, err := parseAxes("box", f.box, family.Params)
	if err != nil {
		return family, err
	}
	if len(axes) != 1 || axes[0].Name != "x" {
		return family, errors.New("give --box one range, named x, which serves every axis: for example --box x=-5:5")
	}
	family.Min, family.Max = axes[0].Min, axes[0].Max
	return family, forbid(cmd, "beside a formula", "density")
}
