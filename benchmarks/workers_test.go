package benchmarks

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

const (
	manyWorkers    = 64
	posteriorDraws = 10_000
)

// regression returns the log posterior of a linear model with flat priors. Its last axis is the scatter.
func regression(dim int) density.LogFunc {
	const observations = 80
	random := rand.New(rand.NewPCG(1, uint64(dim)))
	var rows [][]float64
	var responses []float64
	for range observations {
		row := []float64{1}
		for len(row) < dim-1 {
			row = append(row, 3+random.NormFloat64())
		}
		rows = append(rows, row)
		responses = append(responses, 2*floats.Sum(row)+random.NormFloat64())
	}
	return func(p []float64) float64 {
		scatter, squares := p[dim-1], 0.0
		for i, row := range rows {
			miss := (responses[i] - floats.Dot(row, p[:dim-1])) / scatter
			squares += miss * miss
		}
		return -squares/2 - observations*math.Log(scatter)
	}
}

// reaches are those of a finite box and of an infinite one.
var reaches = []float64{50, math.Inf(1)}

func regressionBox(dim int, reach float64) nd.Box {
	box := nd.Box{Min: slices.Repeat([]float64{-reach}, dim), Max: slices.Repeat([]float64{reach}, dim)}
	box.Min[dim-1] = 0
	return box
}

// slowed returns f with a sleep of a millisecond in each evaluation.
func slowed(f density.LogFunc) density.LogFunc {
	return func(x []float64) float64 {
		time.Sleep(time.Millisecond)
		return f(x)
	}
}

// race reports how many times as fast many workers draw some points as one does.
func race(b *testing.B, draw func(workers int) ([]float64, error)) {
	timed := func(workers int) ([]float64, float64) {
		start := time.Now()
		points, err := draw(workers)
		if err != nil {
			b.Fatal(err)
		}
		return points, time.Since(start).Seconds()
	}
	for b.Loop() {
		alone, slow := timed(1)
		together, fast := timed(manyWorkers)
		if !slices.Equal(alone, together) {
			b.Error("the points depend on the workers")
		}
		b.ReportMetric(slow, "s/one")
		b.ReportMetric(fast, "s/many")
		b.ReportMetric(slow/fast, "speed-up")
	}
}

// A density that sleeps needs no cores, so this shows on any machine what 64 would gain.
func BenchmarkWorkersOnASlowPosterior(b *testing.B) {
	const dim = 3
	f := slowed(regression(dim))
	for _, reach := range reaches {
		b.Run(fmt.Sprint("reach=", reach), func(b *testing.B) {
			race(b, func(workers int) ([]float64, error) {
				r, err := hypertile.Sample(b.Context(), f, regressionBox(dim, reach), posteriorDraws, 1, nd.Workers(workers))
				if err != nil {
					return nil, err
				}
				return r.Points.RawMatrix().Data, nil
			})
		})
	}
}

func BenchmarkWorkersOnASlowStream(b *testing.B) {
	const dim, draws = 3, 2000
	tiling, err := nd.Build(b.Context(), slowed(regression(dim)), regressionBox(dim, math.Inf(1)),
		nd.Warp(), nd.ExpectedDraws(draws), nd.Workers(manyWorkers))
	if err != nil {
		b.Fatal(err)
	}
	race(b, func(workers int) ([]float64, error) {
		points := make([]float64, draws*dim)
		return points, sampler.New(tiling, 1, sampler.Workers(workers)).Fill(points)
	})
}

// In a round, each of many workers evaluates at most one point.
func TestPosteriorsKeepManyWorkersBusy(t *testing.T) {
	const leastBusy = 40
	for dim := 3; dim <= 8; dim++ {
		for _, reach := range reaches {
			f := regression(dim)
			evaluations, rounds := 0, 0
			counted := density.LogBlockFunc(func(dst, points []float64) error {
				evaluations += len(dst)
				rounds += (len(dst) + manyWorkers - 1) / manyWorkers
				for i := range dst {
					dst[i] = f(points[i*dim:][:dim])
				}
				return nil
			})
			if _, err := hypertile.Sample(t.Context(), counted, regressionBox(dim, reach), posteriorDraws, 1); err != nil {
				t.Fatal(err)
			}
			t.Logf("%dD, reach %g: %d evaluations in %d rounds", dim, reach, evaluations, rounds)
			if evaluations < leastBusy*rounds {
				t.Errorf("%dD, reach %g: a round has only %d evaluations", dim, reach, evaluations/rounds)
			}
		}
	}
}
