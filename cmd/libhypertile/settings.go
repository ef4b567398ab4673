package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A setting is an option that hypertile_options_set knows by name.
type setting struct {
	// maxWhole is the largest value of a setting that counts, and otherwise 0.
	maxWhole float64
	// build and sample make the Go options that take its value, if there are any.
	build  func(value float64) nd.Option
	sample func(value float64) sampler.Option
}

var yesOrNo = setting{maxWhole: 1}

var settings = map[string]setting{
	"rejection":       {build: nd.Rejection},
	"evaluation":      {build: nd.Evaluation},
	"expected_draws":  {build: nd.ExpectedDraws},
	"tail_loss":       {build: nd.TailLoss},
	"search_effort":   {build: nd.SearchEffort},
	"tolerance":       {sample: sampler.Tolerance},
	"level":           {maxWhole: math.MaxInt32, build: func(v float64) nd.Option { return nd.Level(int(v)) }},
	"max_memory":      {maxWhole: 1 << 62, build: func(v float64) nd.Option { return nd.MaxMemory(int64(v)) }},
	"max_evaluations": {maxWhole: 1 << 62, build: func(v float64) nd.Option { return nd.MaxEvaluations(int64(v)) }},
	"given":           {maxWhole: math.MaxInt32, build: given},
	"equal":           yesOrNo,
	"warp":            yesOrNo,
	"probe":           yesOrNo,
	"bin_centres":     yesOrNo,
	"bin_counts":      yesOrNo,
	"bin_heights":     yesOrNo,
	"zero_negative":   yesOrNo,
	"zero_missing":    yesOrNo,
	"decimal_comma":   yesOrNo,
	"workers": {
		maxWhole: math.MaxInt32,
		build:    func(v float64) nd.Option { return nd.Workers(int(v)) },
		sample:   func(v float64) sampler.Option { return sampler.Workers(int(v)) },
	},
}

// given takes 0 for the default, as a program that computes the number expects.
func given(axes float64) nd.Option {
	if axes == 0 {
		return nil
	}
	return nd.Given(int(axes))
}

// choices holds the value of each setting that the caller chose.
type choices map[string]float64

func (c choices) set(name string, value float64) error {
	s, err := named(settings, "option", name)
	if err != nil {
		return err
	}
	if s.maxWhole > 0 && (value != math.Trunc(value) || value < 0 || value > s.maxWhole) {
		return fmt.Errorf("the option %q is %g: it must be a whole number, neither negative nor above %.0f", name,
			value, s.maxWhole)
	}
	c[name] = value
	return nil
}

func (c choices) forBuild() (opts []nd.Option) {
	if c["equal"] == 1 {
		opts = append(opts, nd.Equal())
	}
	if c["warp"] == 1 {
		opts = append(opts, nd.Warp())
	}
	for _, name := range slices.Sorted(maps.Keys(c)) {
		option := settings[name].build
		if option != nil {
			opts = append(opts, option(c[name]))
		}
	}
	return opts
}

func (c choices) forSampler() (opts []sampler.Option) {
	for _, name := range slices.Sorted(maps.Keys(c)) {
		option := settings[name].sample
		if option != nil {
			opts = append(opts, option(c[name]))
		}
	}
	return opts
}

func (c choices) forTable(between density.Interpolation) density.TableFormat {
	format := density.TableFormat{
		Interpolation: between,
		BinCentres:    c["bin_centres"] == 1, BinCounts: c["bin_counts"] == 1, BinHeights: c["bin_heights"] == 1,
		ZeroNegative: c["zero_negative"] == 1, ZeroMissing: c["zero_missing"] == 1,
	}
	if comma, chosen := c["decimal_comma"]; chosen {
		format.Decimal = '.'
		if comma == 1 {
			format.Decimal = ','
		}
	}
	return format
}

// named returns known[name], or an error that lists the names there are.
func named[T any](known map[string]T, kind, name string) (T, error) {
	found, ok := known[name]
	if !ok {
		return found, fmt.Errorf("there is no %s %q: use one of %s", kind, name,
			strings.Join(slices.Sorted(maps.Keys(known)), ", "))
	}
	return found, nil
}
