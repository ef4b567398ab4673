// Posterior samples a Bayesian posterior from its log likelihood, and gives
// credible intervals and the evidence. The points are independent, so there is
// no burn-in, thinning or convergence to judge.
//
// The model is a normal law of unknown mean and precision (1/variance).
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// data holds made-up measurements.
var data = []float64{9.2, 10.6, 9.9, 11.4, 8.7, 10.1, 10.9, 9.5, 10.3, 12.0, 9.8, 10.4}

// The prior is normal-gamma, only so that the test has a closed form.
const (
	priorMean   = 8.0
	priorWeight = 0.1 // in measurements
	priorShape  = 2.0
	priorRate   = 1.5
)

// logPosterior is the log of prior times likelihood. Both keep their
// constants, so that its integral is the evidence.
func logPosterior(parameters []float64) float64 {
	mean, precision := parameters[0], parameters[1]
	sigma := 1 / math.Sqrt(precision)
	sum := distuv.Gamma{Alpha: priorShape, Beta: priorRate}.LogProb(precision) +
		distuv.Normal{Mu: priorMean, Sigma: sigma / math.Sqrt(priorWeight)}.LogProb(mean)
	for _, x := range data {
		sum += distuv.Normal{Mu: mean, Sigma: sigma}.LogProb(x)
	}
	return sum
}

type interval struct{ low, high float64 }

type summary struct {
	mean, precision interval // central, 95%
	logEvidence     float64
	logError        float64 // the standard error of logEvidence
}

func infer(draws int, seed uint64) (summary, error) {
	inf := math.Inf(1)
	box := nd.Box{Min: []float64{-inf, 0}, Max: []float64{inf, inf}}
	r, err := hypertile.Sample(context.Background(), density.LogFunc(logPosterior), box, draws, seed)
	if err != nil {
		return summary{}, err
	}
	return summary{
		mean:        credible(mat.Col(nil, 0, r.Points)),
		precision:   credible(mat.Col(nil, 1, r.Points)),
		logEvidence: r.LogMass,
		logError:    r.LogMassError,
	}, nil
}

// credible sorts values, and returns their central 95% interval.
func credible(values []float64) interval {
	slices.Sort(values)
	return interval{stat.Quantile(0.025, stat.Empirical, values, nil), stat.Quantile(0.975, stat.Empirical, values, nil)}
}

func main() {
	s, err := infer(100_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean:         %.3f to %.3f with 95%% probability\n", s.mean.low, s.mean.high)
	fmt.Printf("precision:    %.3f to %.3f with 95%% probability\n", s.precision.low, s.precision.high)
	fmt.Printf("log evidence: %.3f ± %.3f\n", s.logEvidence, s.logError)
}
