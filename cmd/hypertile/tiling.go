package main

import (
	"io"
	"math"
	"runtime"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	maxLevel   = 32
	maxWorkers = 4096
)

// resourceFlags say how much of the machine the work may take.
type resourceFlags struct {
	maxMemory byteSize
	workers   int
}

func (r *resourceFlags) register(flags *pflag.FlagSet, memory byteSize) {
	r.maxMemory = memory
	r.workers = runtime.GOMAXPROCS(0)
	flags.Var(&r.maxMemory, "max-memory", "the most memory that building a tiling may take")
	flags.Var(wholeIn(&r.workers, 1, maxWorkers), "workers", "the number of threads, which never changes the result")
	flags.Lookup("workers").DefValue = "all cores"
}

// build tiles p, with a progress bar.
func (r *resourceFlags) build(cmd *cobra.Command, p problem, options ...nd.Option) (*nd.Tiling, error) {
	bar := newProgressBar(cmd.ErrOrStderr(), "tiling")
	defer bar.clear()
	return nd.Build(cmd.Context(), p.density, boxOf(p.axes), slices.Concat(p.options, options, []nd.Option{
		p.axesOption(),
		nd.MaxMemory(int64(r.maxMemory)),
		nd.Workers(r.workers),
		nd.OnProgress(func(p nd.Progress) { bar.show(p.Done) }),
	})...)
}

// tilingFlags say how to come by a tiling: from a density, or from a file.
type tilingFlags struct {
	density               densityFlags
	given                 givenFlags // which not every command registers
	resources             resourceFlags
	search                searchFlags
	equal                 bool
	level                 int
	rejection, evaluation share
	draws                 int64
	evaluations           int64
	warp, saved           string

	buildFlags []string // the names of the flags that shape a new tiling
}

func (t *tilingFlags) register(flags *pflag.FlagSet) {
	t.density.register(flags)
	t.warp = "auto"
	flags.Var(choice{&t.warp, []string{"auto", "on", "off"}}, "warp",
		"fit a map to the density and tile what it leaves; auto does so where that pays")
	flags.BoolVar(&t.equal, "equal", false, "use the paper's Equal tiles in place of Fitted ones")
	flags.Var(wholeIn(&t.level, 1, maxLevel), "level", "stop at this level, which has 2^(level-1) columns an axis")
	flags.Var(&t.rejection, "rejection", "refine until at most this share of tries is rejected (R)")
	flags.Var(&t.evaluation, "evaluation", "refine until at most this share of tries evaluates the density (E)")
	flags.Var(wholeIn(&t.draws, 1, math.MaxInt64), "expected-draws",
		"size the tiling for the fewest evaluations over this many draws")
	flags.Var(wholeIn(&t.evaluations, 1, math.MaxInt64), "max-evaluations",
		"fail if building the tiling needs more evaluations than this")
	t.search.register(flags)
	t.resources.register(flags, 1<<30)
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Name != "workers" {
			t.buildFlags = append(t.buildFlags, f.Name)
		}
	})
}

// registerWithSaved offers --tiling too.
func (t *tilingFlags) registerWithSaved(flags *pflag.FlagSet) {
	t.register(flags)
	flags.StringVar(&t.saved, "tiling", "",
		"a `file` from hypertile build, in place of the flags for density and tiling")
}

// tiling loads or builds the tiling.
func (t *tilingFlags) tiling(cmd *cobra.Command) (*nd.Tiling, error) {
	if cmd.Flags().Changed("tiling") {
		if err := forbid(cmd, "on a saved --tiling", t.buildFlags...); err != nil {
			return nil, err
		}
		saved, err := readInput(cmd, t.saved, func(r io.Reader) (*nd.Tiling, error) { return nd.Load(r, nil) })
		if err != nil {
			return nil, err
		}
		t.search.noteUnsettled(cmd, saved.Stats())
		return saved, t.given.match(cmd, saved)
	}
	p, err := t.problem(cmd)
	if err != nil {
		return nil, err
	}
	return t.build(cmd, p, nil)
}

// problem returns the density of the flags, with its given axes first.
func (t *tilingFlags) problem(cmd *cobra.Command) (problem, error) {
	p, err := t.density.read(cmd)
	if err != nil {
		return p, err
	}
	return t.given.apply(cmd, p)
}

// build tiles p as the flags say, with one more option or nil.
func (t *tilingFlags) build(cmd *cobra.Command, p problem, more nd.Option) (*nd.Tiling, error) {
	tiling, err := t.resources.build(cmd, p, append(t.options(cmd.Flags().Changed), more)...)
	if err != nil {
		return nil, err
	}
	if t.warp == "auto" && tiling.Stats().Warped && model.Of(p.density).Proven {
		notef(cmd, "proven bounds would reject over 99%% of the tries, or fail, "+
			"so the density is warped and its tiling is not certified (see --warp)")
	}
	t.search.noteUnsettled(cmd, tiling.Stats())
	return tiling, nil
}

func (t *tilingFlags) options(given func(flag string) bool) (options []nd.Option) {
	options = t.search.options()
	switch t.warp {
	case "on":
		options = append(options, nd.Warp())
	case "auto":
		options = append(options, spec.Option[nd.Option](func(goal *spec.Goal) error {
			goal.Warp = spec.WhereItPays
			return nil
		}))
	}
	if given("max-evaluations") {
		options = append(options, nd.MaxEvaluations(t.evaluations))
	}
	if t.equal {
		options = append(options, nd.Equal())
	}
	if given("level") {
		options = append(options, nd.Level(t.level))
	}
	if given("rejection") {
		options = append(options, nd.Rejection(float64(t.rejection)))
	}
	if given("evaluation") {
		options = append(options, nd.Evaluation(float64(t.evaluation)))
	}
	if given("expected-draws") {
		options = append(options, nd.ExpectedDraws(float64(t.draws)))
	}
	return options
}
