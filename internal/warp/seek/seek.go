// Package seek finds the modes of a density and the shape of each, in a few
// thousand evaluations: a density and a box go in, and a first normal law for each
// mode comes out. It knows nothing of cells.
//
// It works where the box has no ends, through each axis's natural link, and on the
// density there, which has no pole at an end.
package seek

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/mirror"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/evolve"
)

// A Mode is a peak of the density of y, where x = Links[k].To(y[k]).
type Mode struct {
	geom.Probe
	Frame   evolve.Frame // of a normal law that is much like it
	LogMass float64      // within a few units

	unbounded bool    // the density rises without end nearby
	reach     float64 // the squared distance within which a crowd accounts for every peak
}

// A Seeker gathers the modes of one density.
type Seeker struct {
	// Natural holds the link that suits each axis's range, and Links those of the search.
	Natural, Links []warp.Link
	Modes          []Mode

	e           *eval.Evaluator
	box         geom.Box
	random      *geom.Random
	evaluations int
	nextCrowd   int               // the number of modes at which to try pooling them, or 0 for never
	fault       *model.ValueError // the first value that was not valid, or else the first negative
	zero        bool              // some value was
}

// A start is a place to climb from.
type start struct {
	geom.Probe
	steps geom.Point
	frame *evolve.Frame // in place of the steps, if not nil
	fall  float64       // see promising
}

// logMass is that within a step of the start, if the density were level.
func (p start) logMass(dim int) float64 {
	for _, step := range p.steps[:dim] {
		p.Value += math.Log(step)
	}
	return p.Value
}

// Faint is the logarithm of the share of the mass below which a mode is left out.
// It is far below any tail loss, since a mode's mass is so rough.
const Faint = -45

// New returns a seeker that has found nothing yet.
func New(e *eval.Evaluator, box geom.Box) *Seeker {
	s := &Seeker{e: e, box: box, random: e.Random(-1, 0)}
	for k := range e.Dim {
		s.Natural = append(s.Natural, naturalLink(box.Lo[k], box.Hi[k]))
	}
	s.Links = slices.Clone(s.Natural)
	return s
}

// Find climbs from the hints, and then from the points of a scan for as long as
// they lead to new modes. Effort, from 1 up, multiplies both the scan and the patience.
func (s *Seeker) Find(hints []geom.Point, effort int) error {
	const tested, nearby = 64, 512 // starts, for each unit of effort
	s.nextCrowd = leastCrowd
	defer func() { s.nextCrowd = 0 }() // The caller counts on the modes that it has seen.
	starts, err := s.begin(hints, effort)
	if err == nil && s.restoreEnds() {
		starts, err = s.begin(hints, effort)
	}
	if err != nil {
		return err
	}
	// Even a faint mode shows the ground to be rough, and so earns more patience.
	patience := func() int { return (3 + effort) * min(len(s.Modes), 4) }
	const fruitless = 12_000 // evaluations since the last find, for each unit of effort
	lastFind := s.evaluations
	for misses, known := 0, 0; misses < patience() && s.evaluations-lastFind < fruitless*effort && s.e.Err() == nil; {
		if len(s.Modes) != known { // They are fewer if they were pooled.
			starts = s.promising(append(starts, s.around(s.Modes[min(known, len(s.Modes)-1):], nearby*effort)...), tested*effort)
			known = len(s.Modes)
		}
		n := min(len(starts), patience()-misses, 4+misses)
		if n == 0 {
			break
		}
		found, err := s.climb(starts[:n])
		if err != nil {
			return err
		}
		if starts, misses = starts[n:], misses+n; found > 0 {
			misses, lastFind = 0, s.evaluations
		}
	}
	return s.sweep(effort)
}

// begin settles the links, climbs from a first start and from the hints, and returns
// the starts of a scan.
func (s *Seeker) begin(hints []geom.Point, effort int) ([]start, error) {
	hinted := s.startsAt(hints)
	starts := s.scan(effort, len(hinted) == 0)
	if len(hinted)+len(starts) == 0 {
		return nil, nil
	}
	// The highest start may lie deep in a funnel, or have steps far too short.
	first := slices.MaxFunc(slices.Concat(hinted, starts), func(p, q start) int { return cmp.Compare(p.logMass(s.e.Dim), q.logMass(s.e.Dim)) })
	first, err := s.chooseLinks(first)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(s.Natural, s.Links) {
		starts = s.scan(effort, false)
	}
	if _, err := s.climb([]start{first}); err != nil {
		return nil, err
	}
	_, err = s.From(hints)
	return starts, err
}

// From climbs from those of the points that no known mode accounts for, and
// returns the number of new modes.
func (s *Seeker) From(points []geom.Point) (found int, err error) {
	return s.climbEach(s.startsAt(points))
}

// climbEach takes a few starts at a time, since one mode may account for many.
func (s *Seeker) climbEach(starts []start) (found int, err error) {
	for together := 1; err == nil; together = min(2*together, 16) {
		if starts = s.apart(starts); len(starts) == 0 {
			break
		}
		var more int
		n := min(together, len(starts))
		more, err = s.climb(starts[:n])
		found, starts = found+more, starts[n:]
	}
	return found, cmp.Or(err, s.e.Err())
}

// startsAt returns the points that have a value, the highest first. Their steps
// are short, since they may lie on a needle.
func (s *Seeker) startsAt(points []geom.Point) []start {
	const short, inward = 1e-5, 1e-9
	starts := make([]start, len(points))
	for i, x := range points {
		for k, link := range s.Links {
			if x[k] == link.Lo || x[k] == link.Hi { // which no y reaches
				x[k] += math.Copysign(inward*min(link.Hi-link.Lo, max(1, math.Abs(x[k]))), s.box.FarEnd(k, x[k])-x[k])
				x[k] = s.box.Clamp(k, x[k])
			}
			starts[i].At[k], _ = link.From(x[k])
			starts[i].steps[k] = short * max(math.Abs(starts[i].At[k]), 0.01)
		}
	}
	return s.rank(starts)
}

// rank evaluates starts, and returns those that have a value, the highest first.
func (s *Seeker) rank(starts []start) []start {
	points := make([]geom.Point, len(starts))
	for i := range starts {
		points[i] = starts[i].At
	}
	for i, v := range s.values(points) {
		starts[i].Value = v
	}
	starts = slices.DeleteFunc(starts, func(p start) bool { return p.Value == logs.Zero })
	slices.SortStableFunc(starts, func(p, q start) int { return cmp.Compare(q.Value, p.Value) })
	return starts
}

// ToBox returns the point x that y stands for.
func (s *Seeker) ToBox(y geom.Point) geom.Point {
	for k, link := range s.Links {
		y[k] = link.To(y[k])
	}
	return y
}

// values returns the log density of y at points, reading what is not valid as zero.
func (s *Seeker) values(points []geom.Point) []float64 {
	dim, values := len(s.Links), make([]float64, len(points))
	rows := warp.ThroughLinks(s.Links, points, values)
	for i, x := range rows {
		if k := i % dim; !(x > s.box.Lo[k] && x < s.box.Hi[k]) {
			values[i/dim] = logs.Zero
		}
	}
	// So far values holds the logarithms of the links' slopes.
	var asked []int
	for i, v := range values {
		if values[i] = logs.Zero; math.Abs(v) < logs.Inf {
			values[i], asked = v, append(asked, i)
			copy(s.e.Reserve(1), rows[i*dim:][:dim])
		}
	}
	s.evaluations += len(asked)
	for j, v := range s.e.Raw() {
		if s.zero = s.zero || v == s.e.Zero(); v >= s.e.Zero() && v < logs.Inf {
			values[asked[j]] += s.e.ToLog(v)
			continue
		}
		if values[asked[j]] = logs.Zero; s.fault == nil || v < 0 && !(s.fault.Value < 0) {
			x := s.e.Point(j)
			s.fault = model.NewValueError(x[:s.e.Dim], v)
		}
	}
	return values
}

// climb runs a search from each start, adds the new modes and their mirror images,
// and returns their number.
func (s *Seeker) climb(starts []start) (found int, err error) {
	dim := s.e.Dim
	climbers, err := s.ascend(starts, true)
	if err != nil {
		return 0, err
	}
	var images []geom.Point
	for _, c := range climbers {
		if s.hasArrived(c.Best) {
			continue
		}
		if mode := s.modeOf(c); !s.hasDived(&mode) && s.add(mode) {
			found++
			images = append(images, mirror.Images(dim, s.ToBox(mode.At), &s.box)...)
		}
	}
	if s.nextCrowd > 0 && len(s.Modes) >= s.nextCrowd {
		s.pool()
		s.nextCrowd = max(leastCrowd, len(s.Modes)*3/2)
	}
	if len(s.Modes) > warp.MaxChannels {
		return 0, fmt.Errorf("%w: it has more than %d modes; if they are mirror images, keep one, such as by ordering its parameters",
			build.ErrTooLoose, warp.MaxChannels)
	}
	if len(images) == 0 {
		return found, s.e.Err()
	}
	// An image is as high as its mode, or nearly if the priors differ.
	highest := s.highest()
	more, err := s.climbEach(slices.DeleteFunc(s.startsAt(images), func(p start) bool { return p.Value < highest+Faint }))
	return found + more, err
}

// add files a mode, and reports whether it is new and not faint. If the density only
// rises to it from a known mode, it takes that one's place.
func (s *Seeker) add(mode Mode) bool {
	if len(s.Modes) > 0 {
		if known := s.nearest(&mode.At); s.rises([]geom.Probe{known.Probe}, []geom.Probe{mode.Probe})[0] {
			*known = mode
			return false
		}
	}
	s.Modes = append(s.Modes, mode)
	return mode.LogMass > s.LogMass()+Faint
}

func (s *Seeker) highest() float64 {
	highest := logs.Zero
	for _, m := range s.Modes {
		highest = max(highest, m.Value)
	}
	return highest
}

// LogMass returns the logarithm of the mass of all the modes, roughly.
func (s *Seeker) LogMass() float64 {
	var sum logs.Sum
	for _, m := range s.Modes {
		sum.Add(m.LogMass)
	}
	return sum.Log()
}
