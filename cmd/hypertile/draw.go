package main

import (
	"math"
	"math/rand/v2"

	"github.com/hypertile/hypertile/internal/heal"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// drawFlags say which points to draw from a tiling.
type drawFlags struct {
	count        int64
	seed, stream uint64
	tolerance    share
}

func (d *drawFlags) register(flags *pflag.FlagSet, count, minCount, maxCount int64) {
	d.count = count
	d.tolerance = 1e-6
	flags.VarP(wholeIn(&d.count, minCount, maxCount), "count", "n", "the number of points, such as 1e6")
	flags.Var(wholeIn(&d.seed, 0, math.MaxUint64), "seed", "the seed; without it one is picked and reported")
	flags.Var(wholeIn(&d.stream, 0, math.MaxUint64), "stream",
		"which of the seed's independent streams to draw, as for a job in an array")
	flags.Var(&d.tolerance, "tolerance", "the share of mass that may be found outside its bounds before sampling fails")
}

func (d *drawFlags) sampler(cmd *cobra.Command, t *nd.Tiling, workers int) (*sampler.Sampler, error) {
	if !cmd.Flags().Changed("seed") {
		d.seed, cmd.Flag("seed").Changed = rand.Uint64(), true // A second attempt keeps it.
		notef(cmd, "using --seed %d", d.seed)
	}
	s := sampler.New(t, d.seed, sampler.Stream(d.stream), sampler.Workers(workers),
		sampler.Tolerance(float64(d.tolerance)))
	return s, s.Err()
}

// filler returns what draws the points: s, or a source that mends a warped tiling as it goes.
func (d *drawFlags) filler(
	cmd *cobra.Command, a attempt, s *sampler.Sampler, workers int,
) func(points []float64) error {
	if !a.mending {
		return s.Fill
	}
	source := heal.NewSource(a.Tiling, d.seed, d.stream, workers)
	return func(points []float64) error {
		err := source.Fill(cmd.Context(), points)
		a.search.noteUnsettled(cmd, source.Stats)
		return err
	}
}

// noteViolations mentions bounds that failed by less than the tolerance.
func noteViolations(cmd *cobra.Command, stats sampler.Stats) {
	if stats.Violations > 0 {
		notef(cmd, "the density was outside its bounds at %d of %d evaluations: "+
			"about %.2g of the mass is misplaced, too little to fail on (see --tolerance)",
			stats.Violations, stats.Evaluations, stats.Misplaced)
	}
}
