package main

import (
	"math"

	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// searchFlags steer the search for the density's modes.
type searchFlags struct {
	seed   uint64 // apart from --seed, so that the jobs of an array share one tiling
	effort float64
	noted  bool
}

func (s *searchFlags) register(flags *pflag.FlagSet) {
	flags.Var(wholeIn(&s.seed, 0, math.MaxUint64), "search-seed",
		"the seed of the search for modes, 0 unless given; try another to check the mass")
	flags.Float64Var(&s.effort, "search-effort", 1, "multiply the search for modes by this `factor`, from 0.1 to 1000")
}

func (s *searchFlags) options() []nd.Option {
	return []nd.Option{nd.Seed(s.seed), nd.SearchEffort(s.effort)}
}

// noteUnsettled warns of a search that had not settled: once, though healing may build again.
func (s *searchFlags) noteUnsettled(cmd *cobra.Command, stats nd.Stats) {
	if !stats.Unsettled || s.noted {
		return
	}
	s.noted = true
	notef(cmd, "the search was still finding mass when it ended, so more may be missing: "+
		"tile the density with a greater --search-effort, or name points of interest (--at)")
}
