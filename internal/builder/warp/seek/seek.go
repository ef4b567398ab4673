// Package seek runs the search for a warp: a density and a box go in, and a first normal
// law for each mode comes out. Package search decides where to climb from and when to stop,
// and defines the words. This package supplies what is special to a warp:
//
//   - First starts, at every scale around the origin (scan.go).
//   - A link for each axis, which takes a y on the whole line to an x in its range (links.go).
//     Climbs work on the density of y, which has no walls, and no pole at an end. On an axis
//     with no ends the link is the identity, and y is x.
//   - A climb that learns the shape of a hump (climb.go), by Newton's method where that serves
//     (newton.go), and elsewhere by the strategy of package evolve. In a funnel the density rises
//     without end while the mass falls away. A climb that goes down one is said to dive, and
//     package neck then finds where the mass is.
//   - The shape and the mass of the normal law that is most like a mode (measure.go).
package seek

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A Seeker gathers the modes of one density.
type Seeker struct {
	*search.Census
	// Natural holds the link that suits each axis's range. The census may do without some.
	Natural []transport.Link
	// Scanned holds the first random points that have a value. They may lie on mass that has no peak.
	Scanned []geom.Probe

	e       *eval.Evaluator
	box     geom.Box
	random  *geom.Random
	normals []geom.Point // the standard normal points at which measure.go compares the sizes of a frame
}

// A start is a place to climb from, as a probe of y. A search.Start is one of x.
type start struct {
	geom.Probe
	steps geom.Point
	frame *geom.Frame // in place of the steps, if not nil
}

// logMass returns the logarithm of the mass within a step of the start, if the density were flat.
func (p start) logMass(dim int) float64 {
	for _, step := range p.steps[:dim] {
		p.Value += math.Log(step)
	}
	return p.Value
}

// Find searches a box, from some hints and from a scan. An effort of 1 suits 10,000 draws.
func Find(e *eval.Evaluator, box geom.Box, hints []geom.Point, effort float64) (*Seeker, error) {
	const ( // at unit effort
		patience, randomStarts = 3, 16 // See search.Plan.
		scanStarts             = 4     // the highest points of the scan, from which it climbs
	)
	times := func(count float64) int { return int(math.Ceil(count * effort)) }
	s := &Seeker{e: e, box: box, random: e.Random(-1, 0), normals: evenNormals(e.Dim, e.Random(-1, 1))}
	s.Census = search.NewCensus(e, box, search.Plan{
		Climb:        s.climb,
		InStep:       true,
		Patience:     times(patience),
		RandomStarts: times(randomStarts),
		Effort:       effort,
	})
	for k := range e.Dim {
		s.Natural = append(s.Natural, naturalLink(box.Lo[k], box.Hi[k]))
	}
	s.Links = slices.Clone(s.Natural)

	starts := s.begin(hints, times(scanPoints))
	if s.restoreEnds() {
		starts = s.begin(hints, times(scanPoints))
	}
	for _, p := range starts {
		s.Scanned = append(s.Scanned, p.Probe)
	}
	s.ClimbFrom(starts[:min(len(starts), times(scanStarts))])
	s.Search()
	return s, e.Err()
}

// begin settles the links, climbs from a first start and from the hints, and returns
// the starts of a scan.
func (s *Seeker) begin(hints []geom.Point, points int) []search.Start {
	hinted := s.startsAt(hints)
	scanned := s.scan(points, len(hinted) == 0)
	all := s.linked(slices.Concat(hinted, scanned))
	if len(all) == 0 {
		return nil
	}
	// The first is the start with the most mass around it, since the highest may lie deep in a funnel,
	// or have steps far too short.
	first := slices.MaxFunc(all, func(p, q start) int { return cmp.Compare(p.logMass(s.e.Dim), q.logMass(s.e.Dim)) })
	for _, mode := range s.modesFrom([]start{s.chooseLinks(first)}) {
		s.Add(mode)
	}
	s.Follow(hinted)
	return scanned
}

// startsAt returns the points that have a value, the highest first.
func (s *Seeker) startsAt(points []geom.Point) []search.Start {
	const inward = 1e-9 // of the range, or of the coordinate
	starts := make([]search.Start, len(points))
	for i, x := range points {
		for k, link := range s.Links {
			if x[k] == link.Lo || x[k] == link.Hi { // which no y reaches
				gap := inward * min(link.Hi-link.Lo, max(1, math.Abs(x[k])))
				x[k] = s.box.Clamp(k, x[k]+math.Copysign(gap, s.box.FarEnd(k, x[k])-x[k]))
			}
		}
		starts[i].At = x
	}
	return s.Rank(starts)
}

// linked takes starts of x to starts of y. Unknown steps are short, since the
// start may lie on a needle.
func (s *Seeker) linked(starts []search.Start) []start {
	const (
		short   = 1e-5 // an unknown step, as a share of y
		least   = 0.01 // A y nearer to zero counts as this.
		longest = 0.12 // step through a link, whose slope at the start holds only nearby
	)
	linked := make([]start, len(starts))
	for i, from := range starts {
		p := start{Probe: s.Linked(from.Probe), steps: from.Steps}
		for k, link := range s.Links {
			switch {
			case p.steps[k] == 0:
				p.steps[k] = short * max(math.Abs(p.At[k]), least)
			case link != transport.Identity:
				_, logSlope := link.From(from.At[k])
				p.steps[k] = min(p.steps[k]*fmath.Exp(-logSlope), longest)
			}
		}
		linked[i] = p
	}
	return linked
}

// climb is the Climb of the census.
func (s *Seeker) climb(starts []search.Start) []search.Mode { return s.modesFrom(s.linked(starts)) }

// modesFrom returns the peaks to which some starts lead, but for those that are known.
func (s *Seeker) modesFrom(starts []start) (modes []search.Mode) {
	for _, c := range s.ascend(starts, true) {
		if s.Arrived(c.Best) {
			continue
		}
		mode := s.modeOf(c)
		if !s.knownFunnel(&mode, slices.Concat(s.Modes, modes)) {
			modes = append(modes, mode)
		}
	}
	return modes
}

// inOneBatch returns the values of f at several lists of points.
func inOneBatch(f func([]geom.Point) []float64, lists [][]geom.Point) (each [][]float64) {
	values := f(slices.Concat(lists...))
	for _, list := range lists {
		each = append(each, values[:len(list)])
		values = values[len(list):]
	}
	return each
}
