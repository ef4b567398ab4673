package search

import (
	"iter"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A sieve searches by branch and bound. It splits the box whose bounds allow the
// most mass, and so closes in on a peak that no scan would meet. Bounds may be
// hopelessly loose far out, where a formula overflows, so it takes a shell at a time,
// from the centre outward, and each shell gets its own share of the work. With many axes
// that share may run out before a peak that is ten billion of its widths away.
type sieve struct {
	e             *eval.Evaluator
	whole         *geom.Box
	centre, scale geom.Point // Boxes are halved in asinh((x - centre)/scale).
	splits        int        // for each shell
	parts         []part     // of the present shell
	queue         tree.Queue
}

type part struct {
	geom.Box
	most float64 // the logarithm of the mass that its bounds allow
}

// farthest leaves room for the width of a box.
const farthest = math.MaxFloat64 / 4

// shellSplits is enough to follow a few peaks down from a shell, at a small part
// of the cost of a default build.
var shellSplits = [...]int{1: 256, 2: 1024, 3: 2048, 4: 2048, 5: 4096, 6: 4096, 7: 4096, 8: 4096}

func newSieve(e *eval.Evaluator, f model.Model, whole *geom.Box, effort Effort) *sieve {
	const (
		usualLength = 256 // A formula's bounds cost in proportion to its text.
		fewestEach  = 64  // splits for each axis, however long that is
	)
	s := &sieve{e: e, whole: whole, splits: effort.Of(shellSplits[e.Dim], shellSplits[e.Dim]/4)}
	if f.Recipe != nil && len(f.Recipe.Formula) > usualLength {
		s.splits = max(s.splits*usualLength/len(f.Recipe.Formula), fewestEach*e.Dim)
	}
	s.splits = effort.Times(s.splits)
	return s
}

// Sift returns probes near every mode to which the bounds of f lead, the highest
// first. Several may belong to one mode; Modes tells them apart. The box may be
// infinite, and e must evaluate f.
func Sift(e *eval.Evaluator, f model.Model, whole *geom.Box, effort Effort) (peaks []geom.Probe) {
	const tight = 8 // in the logarithm: a box whose points all come so near its bound has nothing to hide
	s := newSieve(e, f, whole, effort)
	s.centre = whole.Nearest(geom.Point{})
	s.scale = geom.Ones
	heaviest := logs.Zero
	allowed := func() float64 { return heaviest + slight }
	enough := func(best geom.Probe, least, most float64) bool {
		heaviest = max(heaviest, least)
		if least > allowed() && least > logs.Zero {
			peaks = append(peaks, best)
		}
		return least > most-tight
	}
	for shell := range s.shells(geom.Box{Lo: s.centre, Hi: s.centre}) {
		s.sift(shell, allowed, enough)
	}
	HighestFirst(peaks)
	return peaks
}

// Sifted returns the modes to which the bounds of f lead.
func Sifted(e *eval.Evaluator, f model.Model, whole *geom.Box, effort Effort) []Mode {
	return Modes(e, whole, Sift(e, f, whole, effort), Thorough, effort).Modes
}

// Outside weighs the part of whole that is not in the finite box inner, out to
// float64's range. It returns probes of places there that hold more than
// e^logAllowed, and the logarithm of a proven bound on all its mass, which is below
// logAllowed if the bounds of f can show that. e must evaluate f.
func Outside(
	e *eval.Evaluator, f model.Model, whole, inner *geom.Box, logAllowed float64, effort Effort,
) (heavy []geom.Probe, logBound float64) {
	const (
		widths     = 16  // of a typical density, across its box
		shellShare = 0.8 // A shell may take most of what is left, since the next holds far less.
	)
	s := newSieve(e, f, whole, effort)
	s.centre = inner.Centre()
	s.scale = inner.Widths(1.0 / widths)
	logBound = logs.Zero
	for shell := range s.shells(*inner) {
		allowed := logs.Diff(logAllowed, logBound) + math.Log(shellShare)
		if allowed == logs.Zero { // The proof has failed, and only the search goes on.
			allowed = logAllowed
		}
		before := len(heavy)
		enough := func(best geom.Probe, least, _ float64) bool {
			if least > logAllowed && !e.Noisy(best.At, whole) {
				heavy = append(heavy, best)
			}
			return len(heavy) > before
		}
		inShell := s.sift(shell, func() float64 { return allowed }, enough)
		logBound = logs.Add(logBound, inShell)
	}
	HighestFirst(heavy)
	return heavy, logBound
}

// shells yields the boxes between inner and ever larger ones, until the whole is covered.
func (s *sieve) shells(inner geom.Box) iter.Seq[[]geom.Box] {
	const firstReach = 256.0 // in units of the scale. Squaring it passes float64's range in a few shells.
	return func(yield func([]geom.Box) bool) {
		for reach := firstReach; s.e.Err() == nil; reach *= reach {
			var shell []geom.Box
			outer := inner
			for k := range s.e.Dim {
				outer.Lo[k] = min(inner.Lo[k], s.whole.Clamp(k, max(s.centre[k]-reach*s.scale[k], -farthest)))
				outer.Hi[k] = max(inner.Hi[k], s.whole.Clamp(k, min(s.centre[k]+reach*s.scale[k], farthest)))
			}
			rest := outer
			for k := range s.e.Dim {
				below, above := rest, rest
				below.Hi[k], above.Lo[k] = inner.Lo[k], inner.Hi[k]
				rest.Lo[k], rest.Hi[k] = inner.Lo[k], inner.Hi[k]
				shell = append(shell, below, above)
			}
			inner = outer
			if !yield(shell) || reach == logs.Inf {
				return
			}
		}
	}
}

// A verdict reports whether a box may be left whole. It is given the best of a few probes of
// the box, the log mass that the worst of them suggests, and the log mass that the bounds allow.
type verdict func(best geom.Probe, least, most float64) bool

// sift splits boxes until together they can hold no more than is allowed, and returns
// the most that they can. Both are logarithms.
func (s *sieve) sift(boxes []geom.Box, allowed func() float64, enough verdict) float64 {
	const probes = 3
	s.parts, s.queue = s.parts[:0], s.queue[:0]
	for _, x := range boxes {
		s.push(x)
	}
	unsplit := logs.Zero // the most in boxes that were left whole
	for n := 0; n < s.splits && len(s.queue) > 0 && s.e.Err() == nil; n++ {
		if s.holdsAtMost(allowed(), n) {
			break
		}
		p := s.parts[s.queue.Pop().ID]
		for i := range probes {
			q := p.Spread(probes*n + i)
			s.e.Queue(&q)
		}
		values := s.e.LogsOrZero()
		best := s.e.Highest(values)
		least := slices.Min(values) + p.LogVolume(s.e.Dim)
		leave := best.Value < logs.Inf && !s.overflowed(best) && enough(best, least, p.most)
		if leave || !s.split(p.Box, n) {
			unsplit = logs.Add(unsplit, p.most)
		}
	}
	return logs.Add(unsplit, s.total())
}

// holdsAtMost reports whether the queue, before split n, is known to hold no more than a log mass.
func (s *sieve) holdsAtMost(logMass float64, n int) bool {
	const between = 16 // splits between two sums of the queue, which are costly
	greatest := s.queue[0].Rank
	if greatest+math.Log(float64(len(s.queue))) <= logMass {
		return true
	}
	return greatest <= logMass && n%between == 0 && s.total() <= logMass
}

// overflowed reports whether a probe far out is of mass that goes on without end. That
// is what a formula leaves when a term of it overflows, as in 1 - x/sqrt(1+x²).
func (s *sieve) overflowed(p geom.Probe) bool {
	const far, farther = 1e20, 1e6 // a coordinate, and the factor by which it is moved out
	for k, v := range p.At[:s.e.Dim] {
		q := p.At
		q[k] = max(-farthest, min(farther*v, farthest))
		if math.Abs(v) <= far || !s.whole.Contains(q) {
			continue
		}
		if s.e.LogAt(q)+math.Log(q[k]/v) > p.Value-1 { // An octave there holds about as much.
			return true
		}
	}
	return false
}

// total returns the logarithm of the most mass that the queue can hold.
func (s *sieve) total() float64 {
	var sum logs.Sum
	for _, entry := range s.queue {
		sum.Add(s.parts[entry.ID].most)
	}
	return sum.Log()
}

// high returns the upper bound on x. A density that has underflowed counts as zero,
// or its last bit would outweigh everything in so vast a volume.
func (s *sieve) high(x *geom.Box) float64 {
	const leastNormal = 0x1p-1022
	high := s.e.Range(x).Hi
	if s.e.Log || high >= leastNormal {
		return s.e.ToLog(high)
	}
	return logs.Zero
}

// push queues a box, unless it can hold no mass.
func (s *sieve) push(x geom.Box) {
	const unbounded = 1e12 // Such boxes come first, and among them the largest.
	logVolume := x.LogVolume(s.e.Dim)
	if !(logVolume > logs.Zero) {
		return
	}
	high := s.high(&x)
	if high > logs.Zero {
		s.queue.Push(tree.ID(len(s.parts)), min(high, unbounded)+logVolume)
		s.parts = append(s.parts, part{x, high + logVolume})
	}
}

// split cuts x on the axis that lowers its bound most when held fixed, and of equals
// the widest. It reports whether float64 left any to cut.
func (s *sieve) split(x geom.Box, n int) bool {
	const equal = 0.01 // in the logarithm
	inner := x.Spread(n)
	axis, at := geom.NoAxis, 0.0
	lowest, widest := logs.Inf, 0.0
	for k := range s.e.Dim {
		high := logs.Zero
		if s.e.Dim > 1 {
			slice := x
			slice.Lo[k], slice.Hi[k] = inner[k], inner[k]
			high = s.high(&slice)
		}
		cut, width := s.cut(&x, k)
		better := high < lowest-equal || high <= lowest+equal && width > widest
		if better && x.Lo[k] < cut && cut < x.Hi[k] {
			axis, at = k, cut
			lowest, widest = high, width
		}
	}
	if axis == geom.NoAxis {
		return false
	}
	upper := x
	x.Hi[axis], upper.Lo[axis] = at, at
	s.push(x)
	s.push(upper)
	return true
}

// cut returns where to cut axis k, and its width in the sieve's coordinates. A wide
// range around the centre is cut on its longer side, where the bound may well be nil.
func (s *sieve) cut(x *geom.Box, k int) (at, width float64) {
	const (
		largest = 700 // before sinh overflows
		narrow  = 2   // Over a shorter range sinh is near enough to straight.
	)
	scaled := func(v float64) float64 {
		return max(-largest, min(math.Asinh((v-s.centre[k])/s.scale[k]), largest))
	}
	lo, hi := scaled(x.Lo[k]), scaled(x.Hi[k])
	t := (lo + hi) / 2
	switch {
	case hi-lo < narrow:
		return x.Middle(k), x.Width(k) / (s.scale[k] + math.Abs(x.Middle(k)-s.centre[k]))
	case lo < 0 && hi > -lo:
		t = hi / 2
	case hi > 0 && lo < 0:
		t = lo / 2
	}
	return s.centre[k] + s.scale[k]*fmath.Sinh(t), hi - lo
}
