package refine

import (
	"cmp"
	"math"
	"slices"
)

// scanSide is the number of points along each axis of the first scan.
var scanSide = [...]int{1: 2048, 2: 64, 3: 20, 4: 11, 5: 7, 6: 5, 7: 4, 8: 4}

const (
	maxPeaks    = 256 // kept from a scan
	maxSearches = 24  // of the optimiser
	scanBlock   = 256
)

// findModes returns sightings of the density's peaks, for the root to inherit.
// It adds to those seen before.
func (b *builder) findModes(g *gauge, seen []sighting) []sighting {
	side := b.scanSide(scanSide[b.dim])
	modes := slices.DeleteFunc(slices.Clone(seen), func(s sighting) bool { return !b.root.contains(&s.at) })
	modes = append(modes, b.followHints(g)...)
	modes = append(modes, b.scanGrid(g, &b.root, side)...)
	modes = append(modes, b.scanScales(g, &b.root)...)
	if len(modes) == 0 {
		modes = b.scanBlindly(g, &b.root)
	}
	return modes
}

// scanSide shrinks a scan to fit the budget.
func (b *builder) scanSide(side int) int {
	return max(2, min(side, int(math.Pow(float64(b.goal.Memory)/32, 1/float64(b.dim)))))
}

// followHints searches from each of the caller's points, which may lie on the
// skirt of a peak of any width.
func (b *builder) followHints(g *gauge) (modes []sighting) {
	for _, hint := range b.model.Hints {
		var p point
		if copy(p[:], hint); len(hint) != b.dim || !b.root.contains(&p) {
			continue
		}
		g.ask(&p)
		start := sighting{p, g.glances()[0]}
		modes = append(modes, start)
		for _, reach := range []float64{1e-3, 1e-6, 1e-9, 1e-12} {
			modes = append(modes, b.job.optimise(g, &b.root, start, b.root.scaled(reach)))
		}
	}
	return modes
}

func (x *box) scaled(share float64) (steps point) {
	for k := range steps {
		steps[k] = share * x.width(k)
	}
	return steps
}

// scanGrid returns the local maxima of a regular grid. Where the grid is too
// coarse to show the shape of one, the optimiser finds its top.
func (b *builder) scanGrid(g *gauge, x *box, side int) []sighting {
	at := func(i int) (p point) {
		for k := range b.dim {
			p[k] = x.at(k, (float64(i%side)+irrational[k])/float64(side))
			i /= side
		}
		return p
	}
	n := int(math.Round(math.Pow(float64(side), float64(b.dim))))
	values := make([]float64, 0, n)
	for i := 0; i < n && b.job.alive(g); i++ {
		p := at(i)
		if g.ask(&p); (i+1)%scanBlock == 0 || i == n-1 {
			values = append(values, g.answers(func(int) box { return *x })...)
		}
	}
	if len(values) < n {
		return nil
	}

	type peak struct {
		index  int
		narrow bool
	}
	var peaks []peak
	highestFirst := func(p, q peak) int { return cmp.Compare(values[q.index], values[p.index]) }
	for i, v := range values {
		if lowest, isPeak := gridPeak(values, i, side); isPeak && v > g.zero() {
			peaks = append(peaks, peak{i, g.toLog(v)-g.toLog(lowest) > 1})
		}
		if len(peaks) == 2*maxPeaks || i == n-1 {
			slices.SortStableFunc(peaks, highestFirst)
			peaks = peaks[:min(len(peaks), maxPeaks)]
		}
	}
	modes, searches := make([]sighting, len(peaks)), 0
	for i, p := range peaks {
		modes[i] = sighting{at(p.index), g.toLog(values[p.index])}
		if p.narrow && searches < maxSearches {
			modes[i] = b.job.optimise(g, x, modes[i], x.scaled(0.5/float64(side)))
			searches++
		}
	}
	return modes
}

// gridPeak reports whether no neighbour of point i is higher, and returns the
// lowest. Of a plateau only the first corner counts.
func gridPeak(values []float64, i, side int) (lowest float64, isPeak bool) {
	v := values[i]
	lowest = v
	for stride := 1; stride < len(values); stride *= side {
		digit := i / stride % side
		if digit > 0 {
			if values[i-stride] >= v {
				return 0, false
			}
			lowest = min(lowest, values[i-stride])
		}
		if digit < side-1 {
			if values[i+stride] > v {
				return 0, false
			}
			lowest = min(lowest, values[i+stride])
		}
	}
	return lowest, true
}

// scanScales looks near the origin, at every scale. A box is often made wide
// for safety around a density that lives there.
func (b *builder) scanScales(g *gauge, x *box) (modes []sighting) {
	const scales, each = 30, 16 // powers of ten
	var origin point
	for k := range b.dim {
		origin[k] = x.clamp(k, 0)
	}
	dice, highest := newDice(0, 0), logZero
	for scale := 1; scale <= scales && b.job.alive(g); scale++ {
		steps := x.scaled(math.Pow10(-scale))
		for range each {
			p := origin
			for k := range b.dim {
				p[k] = x.clamp(k, p[k]+steps[k]*(2*dice.uniform()-1))
			}
			g.ask(&p)
		}
		values := g.glances()
		if i := argMax(values); values[i] > highest+1 && values[i] < inf {
			mode := sighting{g.asked(i), values[i]}
			if values[i]-slices.Min(values) > 1 && scale > 1 {
				mode = b.job.optimise(g, x, mode, steps)
			}
			modes, highest = append(modes, mode), mode.value
		}
	}
	return modes
}

// scanBlindly looks for any mass at all, when nothing else has seen some.
func (b *builder) scanBlindly(g *gauge, x *box) (modes []sighting) {
	const limit = 1 << 23
	// After a first find it looks eight times as long, for others like it.
	dice, stop := newDice(0, 1), limit
	for n := scanBlock; n <= stop && len(modes) < maxSearches && b.job.alive(g); n += scanBlock {
		for range scanBlock {
			var p point
			for k := range b.dim {
				p[k] = x.at(k, dice.uniform())
			}
			g.ask(&p)
		}
		values := g.answers(func(int) box { return *x })
		if i := argMax(values); values[i] > g.zero() {
			spacing := math.Pow(float64(n), -1/float64(b.dim))
			modes = append(modes, b.job.optimise(g, x, sighting{g.asked(i), g.toLog(values[i])}, x.scaled(spacing/4)))
			stop = min(stop, 8*n)
		}
	}
	return modes
}

func argMax(values []float64) (best int) {
	for i, v := range values {
		if v > values[best] {
			best = i
		}
	}
	return best
}
