package cumulative

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

const (
	// mostSplits stops the work on a noisy density at some five million evaluations.
	mostSplits = 1 << 18
	// mostSuspectSplits limits the splits that are made on suspicion alone.
	mostSuspectSplits = 1 << 14
	// batchPanels are evaluated in one call of the density.
	batchPanels = 256
	// Each round splits the panels whose misfit is at least this share of the worst.
	splitShare = 1.0 / 16
)

// breakpoints returns the edges of the first panels, in order.
func (f *integrand) breakpoints(arms []arm) []float64 {
	lo, hi := f.Min[0], f.Max[0]
	edges := append([]float64{0}, f.knots()...) // Floats are too dense at zero to find a jump there by halving.
	for _, s := range f.Spans {
		edges = append(edges, s.Lo, s.Hi)
	}
	for _, a := range arms {
		edges = slices.DeleteFunc(edges, a.isTooNear)
	}
	for _, a := range arms {
		edges = a.appendEdges(edges)
	}
	edges = slices.DeleteFunc(edges, func(x float64) bool { return x < lo || x > hi })
	edges = append(edges, lo, hi)
	slices.Sort(edges)
	return slices.Compact(edges)
}

// A draft is a panel that may yet be halved.
type draft struct {
	panel
	misfit float64
	// suspect is set if the support ends in it, or its bound allows a peak that
	// its nodes do not show.
	suspect bool
}

// An errorSum adds up errors as if they were independent. They are not quite, but
// each is far overestimated unless it is noise.
type errorSum struct {
	squares   float64
	worst, at float64 // the largest error, and where it is
}

func (s *errorSum) add(err, at float64) {
	s.squares += err * err
	if err > s.worst {
		s.worst, s.at = err, at
	}
}

func (s *errorSum) total() float64 { return math.Sqrt(s.squares) }

// integrate returns panels between the edges, in order. Those in the core of an
// arm are left empty.
func (f *integrand) integrate(edges []float64, arms []arm) ([]panel, errorSum) {
	var done []panel
	var spans []tiles.Span
	for i, hi := range edges[1:] {
		lo := edges[i]
		if slices.ContainsFunc(arms, func(a arm) bool { return a.within(lo, hi, a.inner()) }) {
			done = append(done, panel{lo: lo, hi: hi})
		} else {
			spans = append(spans, tiles.Span{Lo: lo, Hi: hi})
		}
	}

	var open []draft
	var settled errorSum
	splits := mostSplits + len(f.knots())
	suspectSplits := mostSuspectSplits
	for len(spans) > 0 && f.err == nil {
		for batch := range slices.Chunk(spans, batchPanels) {
			open = f.appendDrafts(open, batch, arms)
		}
		all := settled
		for i := range open {
			all.add(open[i].misfit, open[i].lo)
		}
		// Each open panel is halved for the next round, left open, or settled.
		spans = spans[:0]
		open = slices.DeleteFunc(open, func(d draft) bool {
			mid, divisible := middle(d.lo, d.hi)
			switch {
			case divisible && d.suspect && suspectSplits > 0:
				suspectSplits--
			case divisible && d.misfit >= splitShare*all.worst && all.total() > aimedError && splits > 0:
				splits--
			case divisible && d.misfit > negligible:
				return false // Its turn may come.
			default:
				done = append(done, d.panel)
				settled.add(d.misfit, d.lo)
				return true
			}
			spans = append(spans, tiles.Span{Lo: d.lo, Hi: mid}, tiles.Span{Lo: mid, Hi: d.hi})
			return true
		})
	}
	for _, d := range open {
		done = append(done, d.panel)
		settled.add(d.misfit, d.lo)
	}
	sortPanels(done)
	return done, settled
}

// appendDrafts evaluates the density on the spans, all in one call.
func (f *integrand) appendDrafts(drafts []draft, spans []tiles.Span, arms []arm) []draft {
	nodes := make([]float64, 0, nodeCount*len(spans))
	starts := make([]int, len(spans)+1)
	for i, s := range spans {
		nodes = appendNodes(nodes, s.Lo, s.Hi)
		starts[i+1] = len(nodes)
	}
	heights := f.heights(nodes)
	for i, s := range spans {
		grain := 0.0
		for _, a := range arms {
			if a.within(s.Lo, s.Hi, a.outer) {
				grain = spacing(a.pole)
			}
		}
		drafts = append(drafts, f.newDraft(s, nodes[starts[i]:starts[i+1]], heights[starts[i]:starts[i+1]], grain))
	}
	return drafts
}

// newDraft fits a panel to the heights at its nodes, and overwrites both. Next to
// a pole, rounding within the density moves its argument by about grain, and the
// noise which that makes is no reason to split.
func (f *integrand) newDraft(s tiles.Span, nodes, heights []float64, grain float64) draft {
	const mostUndefined = 2 // A value or two may be undefined, as at 0/0.
	width := s.Hi - s.Lo
	n := 0 // the number of nodes with a sound height
	infinite := false
	masses := heights[:0]
	for i, h := range heights {
		switch {
		case finite(h) && h >= -f.Noise:
			nodes[n] = nodes[i]
			masses = append(masses, f.mass(max(h, 0), width))
			n++
		case finite(h):
			f.fail(nodes[i], h)
		case i-n < min(mostUndefined, len(heights)-1):
			infinite = infinite || h > 0
		default:
			height, ok := f.poleHeight(nodes[i])
			if !ok {
				f.fail(nodes[i], h)
			}
			return draft{panel: levelPanel(s.Lo, s.Hi, f.mass(height, width))}
		}
	}
	if f.err != nil {
		return draft{panel: panel{lo: s.Lo, hi: s.Hi}}
	}

	least, most := slices.Min(masses), slices.Max(masses)
	var d draft
	d.panel, d.misfit = fitPanel(s.Lo, s.Hi, nodes[:n], masses)
	d.misfit = max(0, d.misfit-4*(most-least)*(grain/width))
	_, divisible := middle(s.Lo, s.Hi)
	if !divisible {
		// Nothing more can be known of a jump between neighbouring floats.
		d.misfit = 0
		if least == 0 {
			d.panel = levelPanel(s.Lo, s.Hi, 0)
		}
	}
	if infinite { // a pole that was not found
		d.misfit = max(d.misfit, most)
	}
	d.maxError = d.misfit + readingError*d.mass
	d.suspect = least == 0 && most > 0
	if f.bound != nil && !d.suspect && grain == 0 {
		excess := f.mass(f.ceiling(s.Lo, s.Hi), width) - most
		d.suspect = finite(excess) && excess > max(2*(most-least), 10*aimedError)
	}
	return d
}
