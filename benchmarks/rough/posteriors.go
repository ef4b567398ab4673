package main

// These families are posteriors of models, given random data.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/nd"
)

// waves returns a function that gives the sine and cosine of a frequency at the times.
// It remembers its answers, since quadrature asks for the same few again and again.
func waves(times []float64) func(frequency float64) [][]float64 {
	const most = 4 * planeCells
	known := map[float64][][]float64{}
	return func(frequency float64) [][]float64 {
		if known[frequency] != nil {
			return known[frequency]
		}
		if len(known) == most {
			clear(known)
		}
		sin, cos := make([]float64, len(times)), make([]float64, len(times))
		for i, t := range times {
			sin[i], cos[i] = math.Sincos(2 * math.Pi * frequency * t)
		}
		known[frequency] = [][]float64{sin, cos}
		return known[frequency]
	}
}

// amplitudes returns those of the sine and the cosine in a wave of random phase.
func amplitudes(r random, size float64) []float64 {
	sin, cos := math.Sincos(r.between(0, 2*math.Pi))
	return []float64{size * sin, size * cos}
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// periodic is a wave of unknown period, from 1 to 30, on a constant.
func periodic(r random, times []float64, period, size, reach float64) problem {
	wave, level := waves(times), [][]float64{ones(len(times))}
	m := regression{shapes: cube(1, 1, 30), reach: reach}
	m.curves = func(shape []float64) ([][]float64, float64) { return slices.Concat(wave(1/shape[0]), level), 1 }
	m.observe(r, []float64{period}, append(amplitudes(r, size), r.between(-1, 1)))
	return m.problem()
}

// sine is seen at random times. A weak one leaves mass at many false periods.
func sine(r random) problem {
	return periodic(r, r.list(40, 0, 100), r.logBetween(2.5, 20), r.between(0.9, 2.5), 6*priorWidth)
}

// aliases is seen at nearly even times, so that several periods fit nearly as well.
func aliases(r random) problem {
	const gap, jitter = 3, 0.02
	times := r.list(25, -jitter, jitter)
	for i := range times {
		times[i] += gap * float64(i)
	}
	return periodic(r, times, r.between(7, 20), r.between(1.5, 2.5), inf)
}

// sineAndNoise fits a frequency and the size of the noise too.
func sineAndNoise(r random) problem {
	times := r.list(40, 0, 40)
	wave, level := waves(times), [][]float64{ones(len(times))}
	m := regression{shapes: nd.Box{Min: []float64{0.05, 0.2}, Max: []float64{0.6, 4}}, reach: 6 * priorWidth}
	m.curves = func(shape []float64) ([][]float64, float64) { return slices.Concat(wave(shape[0]), level), shape[1] }
	truth := []float64{r.between(0.1, 0.55), r.between(0.7, 1)}
	m.observe(r, truth, append(amplitudes(r, r.between(2.5, 3.5)), r.between(-1, 1)))
	return m.problem()
}

// swappedWaves fits two waves, either of which may be the first.
func swappedWaves(r random) problem {
	wave := waves(r.list(40, 0, 30))
	m := regression{shapes: cube(2, 0.05, 1), reach: 6 * priorWidth}
	m.curves = func(shape []float64) ([][]float64, float64) {
		return slices.Concat(wave(shape[0]), wave(shape[1])), 1
	}
	sizes := slices.Concat(amplitudes(r, r.between(2.2, 3)), amplitudes(r, r.between(2.2, 3)))
	m.observe(r, []float64{r.between(0.1, 0.45), r.between(0.55, 0.95)}, sizes)
	return m.problem()
}

// decay is a control: a smooth fit of an exponential on a constant.
func decay(r random) problem {
	times := r.list(40, 0, 6)
	level := ones(len(times))
	m := regression{shapes: cube(1, 0.1, 5), reach: 6 * priorWidth}
	m.curves = func(shape []float64) ([][]float64, float64) {
		curve := make([]float64, len(times))
		for i, t := range times {
			curve[i] = math.Exp(-shape[0] * t)
		}
		return [][]float64{curve, level}, 0.1
	}
	m.observe(r, []float64{r.between(0.6, 1.5)}, []float64{r.between(2, 4), r.between(-1, 1)})
	return m.problem()
}

// changePoint fits the time at which a level jumps, and the level on each side.
// The posterior jumps at every datum. Their times are whole numbers, which are edges of the quadrature's cells.
func changePoint(r random) problem {
	const count = 50
	m := regression{shapes: cube(1, 0, count), reach: inf}
	m.curves = func(shape []float64) ([][]float64, float64) {
		before, after := make([]float64, count), ones(count)
		for t := 0; t < count && float64(t) < shape[0]; t++ {
			before[t], after[t] = 1, 0
		}
		return [][]float64{before, after}, 1
	}
	first := r.between(-1, 1)
	m.observe(r, []float64{r.between(10, 40)}, []float64{first, first + r.between(0.6, 1.5)})
	return m.problem()
}

// hierarchy is centred: its axes are the spread of the groups, their common mean, and the mean of each.
// Each group is measured once, with unit noise. Small spreads make a funnel.
func hierarchy(r random) problem {
	const groups, widest, meanWidth = 4, 10, 5
	data := r.list(groups, -2, 2)
	spreadPrior := distuv.StudentsT{Sigma: r.between(1, 3), Nu: 1}
	logPosterior := func(x []float64) float64 {
		spread, mean := x[0], x[1]
		if spread == 0 {
			return -inf
		}
		sum := spreadPrior.LogProb(spread) + normal(0, meanWidth).LogProb(mean)
		for j, group := range x[2:] {
			sum += normal(mean, spread).LogProb(group) + normal(group, 1).LogProb(data[j])
		}
		return sum
	}
	// filter takes in the data one at a time, as Kalman's does, with the groups integrated out.
	filter := func(spread float64) (mean law, logLikelihood float64) {
		centre, variance, noise := 0.0, square(meanWidth), 1+square(spread)
		for _, y := range data {
			logLikelihood += normal(centre, math.Sqrt(variance+noise)).LogProb(y)
			gain := variance / (variance + noise)
			centre += gain * (y - centre)
			variance *= 1 - gain
		}
		return normal(centre, math.Sqrt(variance)), logLikelihood
	}
	head := integrate(func(x []float64) float64 {
		_, logLikelihood := filter(x[0])
		return spreadPrior.LogProb(x[0]) + logLikelihood
	}, cube(1, 0, widest))

	box := cube(2+groups, -inf, inf)
	box.Min[0], box.Max[0] = 0, widest
	return extend(head, box, logPosterior, func(given []float64) law {
		spread := given[0]
		if len(given) == 1 {
			mean, _ := filter(spread)
			return mean
		}
		mean, y := given[1], data[len(given)-2]
		gain := square(spread) / (1 + square(spread))
		return normal(mean+gain*(y-mean), math.Sqrt(gain))
	})
}
