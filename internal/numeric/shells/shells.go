// Package shells finds the mass that lies nearer to a pole than float64 can get.
//
// The caller integrates one side of the pole in shells, each half as far from it as the
// last. If the density is a sum of powers of the distance, with or without a logarithm,
// the shells' masses are a sum of geometric series. Shanks's transformation gives what is
// left of such a sum: the mass of the core, inside the last shell.
package shells

import "math"

const (
	// mostSeries is the number of geometric series that are told apart.
	mostSeries = 3
	// Least is the fewest shells that give three extrapolations of the highest order.
	Least = 2*mostSeries + 2
)

// A Core is what lies inside some shells.
type Core struct {
	Shells int     // the number of them, or 0 if no extrapolation holds
	Mass   float64 // which is positive if Shells is
	Doubt  float64 // an estimate of the error in the mass of those shells and the core together
}

// Extrapolate returns the core of shells with these masses, the outermost first. Rounding
// within the density may spoil the innermost, so it leaves them out one by one until the
// doubt is below aim. Failing that it returns the core with the least doubt, if that is below limit.
func Extrapolate(masses []float64, aim, limit float64) Core {
	best := Core{Doubt: limit}
	for n := len(masses); n >= Least && best.Doubt > aim; n-- {
		for series := 1; series <= mostSeries; series++ {
			now := rest(masses[:n], series)
			before := rest(masses[:n-1], series)
			earlier := rest(masses[:n-2], series)
			drift := math.Abs(now+masses[n-1]-before) + math.Abs(before+masses[n-2]-earlier)
			// The estimates may go on drifting for as long as the series takes to fade.
			doubt := drift * (1 + now/masses[n-1])
			if now > 0 && doubt < best.Doubt {
				best = Core{Shells: n, Mass: now, Doubt: doubt}
			}
		}
	}
	return best
}

// rest returns the sum of the terms that would follow these, if they are so many geometric series.
func rest(terms []float64, series int) float64 {
	terms = terms[len(terms)-2*series:]
	sums := make([]float64, len(terms)+1) // They end at zero, so their limit is the rest.
	for i := len(terms) - 1; i >= 0; i-- {
		sums[i] = sums[i+1] - terms[i]
	}
	return shanks(sums)
}

// shanks returns the limit of 2n+1 partial sums of n geometric series, by Wynn's epsilon algorithm.
func shanks(sums []float64) float64 {
	column := sums
	previous := make([]float64, len(column))
	for len(column) > 1 {
		next := make([]float64, len(column)-1)
		for i := range next {
			next[i] = previous[i+1] + 1/(column[i+1]-column[i])
		}
		previous, column = column, next
	}
	return column[0]
}
