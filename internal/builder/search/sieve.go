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
// most mass, and so closes in on a peak however far and narrow it is. Bounds may be
// hopelessly loose far out, where a formula overflows, so it takes a shell at a time,
// from the centre outward, and each shell gets its own share of the work.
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
	const usualLength = 256 // A formula's bounds cost in proportion to its text.
	s := &sieve{e: e, whole: whole, splits: effort.Of(shellSplits[e.Dim], shellSplits[e.Dim]/4)}
	if f.Recipe != nil && len(f.Recipe.Formula) > usualLength {
		s.splits = max(s.splits*usualLength/len(f.Recipe.Formula), 64*e.Dim)
	}
	return s
}

// Sift returns probes near every mode to which the bounds of f lead, the highest
// first. Several may belong to one mode; Modes tells them apart. The box may be
// infinite, and e must evaluate f.
func Sift(e *eval.Evaluator, f model.Model, whole *geom.Box, effort Effort) (peaks []geom.Probe) {
	const tight = 8 // in the logarithm: a box whose points all come so near its bound has nothing to hide
	s := newSieve(e, f, whole, effort)
	s.centre, s.scale = whole.Nearest(geom.Point{}), geom.Ones
	heaviest := logs.Zero
	for shell := range s.shells(geom.Box{Lo: s.centre, Hi: s.centre}) {
		s.sift(shell, func() float64 { return heaviest + slight }, func(best geom.Probe, least, most float64) bool {
			if heaviest = max(heaviest, least); least > heaviest+slight && least > logs.Zero {
				peaks = append(peaks, best)
			}
			return least > most-tight
		})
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
func Outside(e *eval.Evaluator, f model.Model, whole, inner *geom.Box, logAllowed float64, effort Effort) (heavy []geom.Probe, logBound float64) {
	const widths = 16 // of a typical density, across its box
	s := newSieve(e, f, whole, effort)
	s.centre, s.scale = inner.Centre(), inner.Widths(1.0/widths)
	logBound = logs.Zero
	for shell := range s.shells(*inner) {
		// A shell may take most of what is left, since the next holds far less.
		allowed, before := logs.Diff(logAllowed, logBound)+math.Log(0.8), len(heavy)
		if allowed == logs.Zero { // The proof has failed, and only the search goes on.
			allowed = logAllowed
		}
		logBound = logs.Add(logBound, s.sift(shell, func() float64 { return allowed }, func(best geom.Probe, least, _ float64) bool {
			if least > logAllowed && !e.Noisy(best.At, whole) {
				heavy = append(heavy, best)
			}
			return len(heavy) > before
		}))
	}
	HighestFirst(heavy)
	return heavy, logBound
}

// shells yields the boxes between inner and ever larger ones, until the whole is covered.
func (s *sieve) shells(inner geom.Box) iter.Seq[[]geom.Box] {
	return func(yield func([]geom.Box) bool) {
		for reach := 256.0; s.e.Err() == nil; reach *= reach { // in units of the scale
			var shell []geom.Box
			outer := inner
			for k := range s.e.Dim {
				outer.Lo[k] = min(inner.Lo[k], s.whole.Clamp(k, max(s.centre[k]-reach*s.scale[k], -farthest)))
				outer.Hi[k] = max(inner.Hi[k], s.whole.Clamp(k, min(s.centre[k]+reach*s.scale[k], farthest)))
			}
			for rest, k := outer, 0; k < s.e.Dim; k++ {
				below, above := rest, rest
				below.Hi[k], above.Lo[k] = inner.Lo[k], inner.Hi[k]
				rest.Lo[k], rest.Hi[k] = inner.Lo[k], inner.Hi[k]
				shell = append(shell, below, above)
			}
			if inner = outer; !yield(shell) || reach == logs.Inf {
				return
			}
		}
	}
}

// sift splits boxes until together they can hold no more than is allowed, and returns
// the most that they can. Before each split it passes to enough the best of a few
// probes of the box, the mass that the worst suggests, and the box's bound. If that
// reports true the box is left whole.
func (s *sieve) sift(boxes []geom.Box, allowed func() float64, enough func(best geom.Probe, least, most float64) bool) float64 {
	const probes, between = 3, 16 // splits between two sums of the queue
	s.parts, s.queue = s.parts[:0], s.queue[:0]
	for _, x := range boxes {
		s.push(x)
	}
	left := logs.Zero // in boxes that were left whole
	for n := 0; n < s.splits && len(s.queue) > 0 && s.e.Err() == nil; n++ {
		if s.queue[0].Rank <= allowed() && n%between == 0 && s.total() <= allowed() || s.queue[0].Rank+math.Log(float64(len(s.queue))) <= allowed() {
			break
		}
		p := s.parts[s.queue.Pop().ID]
		for i := range probes {
			q := p.Spread(probes*n + i)
			s.e.Queue(&q)
		}
		values := s.e.LogsOrZero()
		best, least := s.e.Highest(values), slices.Min(values)+p.LogVolume(s.e.Dim)
		if best.Value < logs.Inf && !s.overflowed(best) && enough(best, least, p.most) || !s.split(p.Box, n) {
			left = logs.Add(left, p.most)
		}
	}
	return logs.Add(left, s.total())
}

// overflowed reports whether a probe far out is of mass that goes on without end. That
// is what a formula leaves when a term of it overflows, as in 1 - x/sqrt(1+x²).
func (s *sieve) overflowed(p geom.Probe) bool {
	const far, farther = 1e20, 1e6
	for k, v := range p.At[:s.e.Dim] {
		q := p.At
		if q[k] = max(-farthest, min(farther*v, farthest)); math.Abs(v) > far && s.whole.Contains(q) && s.e.LogAt(q)+math.Log(q[k]/v) > p.Value-1 {
			return true
		}
	}
	return false
}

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
	if high := s.e.Range(x).Hi; s.e.Log || high >= 0x1p-1022 {
		return s.e.ToLog(high)
	}
	return logs.Zero
}

func (s *sieve) push(x geom.Box) {
	const unbounded = 1e12 // Such boxes come first, and among them the largest.
	if logVolume := x.LogVolume(s.e.Dim); logVolume > logs.Zero {
		if high := s.high(&x); high > logs.Zero {
			s.queue.Push(tree.ID(len(s.parts)), min(high, unbounded)+logVolume)
			s.parts = append(s.parts, part{x, high + logVolume})
		}
	}
}

// split cuts x on the axis that lowers its bound most when held fixed, and of equals
// the widest. It reports whether float64 left any to cut.
func (s *sieve) split(x geom.Box, n int) bool {
	const equal = 0.01 // in the logarithm
	axis, at, lowest, widest, inner := geom.NoAxis, 0.0, logs.Inf, 0.0, x.Spread(n)
	for k := range s.e.Dim {
		slice, high := x, logs.Zero
		if slice.Lo[k], slice.Hi[k] = inner[k], inner[k]; s.e.Dim > 1 {
			high = s.high(&slice)
		}
		cut, width := s.cut(&x, k)
		if x.Lo[k] < cut && cut < x.Hi[k] && (high < lowest-equal || high <= lowest+equal && width > widest) {
			axis, at, lowest, widest = k, cut, high, width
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
// range around the centre loses its longer wing, where the bound may well be nil.
func (s *sieve) cut(x *geom.Box, k int) (at, width float64) {
	const largest = 700 // before sinh overflows
	lo, hi := math.Asinh((x.Lo[k]-s.centre[k])/s.scale[k]), math.Asinh((x.Hi[k]-s.centre[k])/s.scale[k])
	lo, hi = max(-largest, min(lo, largest)), max(-largest, min(hi, largest))
	t := (lo + hi) / 2
	switch {
	case hi-lo < 2:
		return x.Middle(k), x.Width(k) / (s.scale[k] + math.Abs(x.Middle(k)-s.centre[k]))
	case lo < 0 && hi > -lo:
		t = hi / 2
	case hi > 0 && lo < 0:
		t = lo / 2
	}
	return s.centre[k] + s.scale[k]*fmath.Sinh(t), hi - lo
}
