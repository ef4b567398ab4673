package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// An outcome is what one run gave and cost.
type outcome struct {
	failure     error  // Sample returned no points
	fault       string // what the judge found wrong, if anything
	unsettled   bool
	modes       int
	miss, sigma float64 // the log evidence less the truth, and its claimed standard error
	evaluations int64
	own         time.Duration // spent outside the density
}

func run(p problem, seed uint64, s settings) outcome {
	var o outcome
	var inDensity time.Duration
	metered := func(x []float64) float64 {
		start := time.Now()
		value := p.logDensity(x)
		if p.plain {
			value = math.Exp(value)
		}
		o.evaluations++
		inDensity += time.Since(start)
		return value
	}
	var f density.Density = density.LogFunc(metered)
	if p.plain {
		f = density.Func(metered)
	}

	ctx, cancel := context.WithTimeout(context.Background(), s.patience)
	defer cancel()
	start := time.Now()
	r, err := hypertile.Sample(ctx, f, p.box, s.draws, seed,
		nd.MaxEvaluations(s.evaluations), nd.SearchEffort(s.effort))
	o.own = time.Since(start) - inDensity
	if err != nil {
		o.failure = err
		return o
	}
	o.unsettled, o.modes = r.Stats.Unsettled, r.Stats.Modes
	o.miss, o.sigma = r.LogMass-p.logMass, r.LogMassError
	o.fault = judgeEvidence(o.miss, o.sigma)
	if o.fault == "" {
		o.fault = judgePoints(p, r.Points)
	}
	return o
}

func (o outcome) String() string {
	cost := fmt.Sprintf("%d evaluations, %.2f s", o.evaluations, o.own.Seconds())
	if o.failure != nil {
		return fmt.Sprintf("FAILED, %s: %v", cost, o.failure)
	}
	facts := fmt.Sprintf("%s, %d modes, log evidence off by %+.4f ± %.4f", cost, o.modes, o.miss, o.sigma)
	if o.unsettled {
		facts += ", unsettled"
	}
	if o.fault != "" {
		return fmt.Sprintf("WRONG, %s: %s", facts, o.fault)
	}
	return "right, " + facts
}
