package steps

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/cumulative"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A law of up to a million values is summed term by term. A longer one, such as Zipf's, is cut into
// runs of values. A run is halved until a cubic fits its terms, and Faulhaber's formulas sum that.

const (
	mostTerms = 1 << 20
	// shortRun is the length up to which a run is summed term by term.
	shortRun = 16
	// mostEvaluations ends the work on a long law that no cubics fit.
	mostEvaluations = 1 << 23

	// A run's sum may err by relativeError of itself. In a tail it may err by tailError of
	// itself, while that is below absoluteError of the whole, and by negligible in any case.
	relativeError, tailError = 1e-11, 1e-7
	absoluteError            = 1e-15
	negligible               = 1e-22
)

// The places in a run at which its cubic is fitted, and then those at which it is tested.
var places = [...]float64{0, 0.25, 0.75, 1, 0.0917, 0.3819, 0.5, 0.6181, 0.9083}

const fitted = 4

// A run is the count whole numbers from first on.
type run struct {
	first, count float64
	mass         float64
	// shape is nil for a single value. Otherwise the term at first + t*count is a polynomial
	// in t with these coefficients, times mass/count.
	shape *[fitted]float64
}

// share returns the part of the run's mass that its first n values have.
func (r *run) share(n float64) float64 {
	if n >= r.count {
		return 1
	}
	return max(0, min(partialSum(r.shape, n/r.count, 1/r.count), 1))
}

// partialSum returns step times the sum of a cubic at 0, step, 2*step and so on, short of t.
func partialSum(c *[fitted]float64, t, step float64) float64 {
	linear := t * (t - step) / 2
	return c[0]*t + c[1]*linear + c[2]*linear*(2*t-step)/3 + c[3]*linear*linear
}

// Integers is the distribution of one integer axis. It never changes.
type Integers struct {
	// LogMass is the logarithm of the density's sum.
	LogMass float64

	origin       float64
	runs         []run     // in order; all have mass
	below, above []float64 // the shares on either side of the start of each
}

// NewIntegers sums m, which l tiles, and whose value at u is that of origin + floor(u).
// logMass is a rough value of the result's LogMass.
func NewIntegers(l *tiles.Layout, m model.Model, origin, logMass float64) (_ *Integers, err error) {
	defer model.Recover(&err)
	s := summer{eval: m.NewEval(), log: m.Log, noise: l.Noise, logUnit: logMass}
	for open := firstRuns(l); len(open) > 0; {
		open, err = s.refine(open)
		if err != nil {
			return nil, err
		}
	}
	if len(s.done) == 0 {
		return nil, fmt.Errorf("%w: it is zero at every value that was summed", cumulative.ErrRough)
	}
	slices.SortFunc(s.done, func(a, b run) int { return cmp.Compare(a.first, b.first) })
	masses := make([]float64, len(s.done))
	total := 0.0
	for i, r := range s.done {
		masses[i] = r.mass
		total += r.mass
	}
	d := &Integers{LogMass: fmath.Log(total) + logMass, origin: origin, runs: s.done}
	d.below, d.above = runningShares(masses)
	return d, nil
}

// firstRuns cuts the values of l where its cells end, or everywhere if they are few.
func firstRuns(l *tiles.Layout) (runs []run) {
	first, end := math.Floor(l.Min[0]), math.Ceil(l.Max[0])
	if end-first <= mostTerms {
		return run{first: first, count: end - first}.singles(nil)
	}
	cuts := []float64{first, end}
	for _, span := range l.Spans {
		cuts = append(cuts, math.Floor(span.Lo), math.Floor(span.Hi))
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	for i, next := range cuts[1:] {
		runs = appendRun(runs, cuts[i], next)
	}
	return runs
}

// appendRun appends the values from first up to end, singly if they are few.
func appendRun(runs []run, first, end float64) []run {
	r := run{first: first, count: end - first}
	if r.count <= shortRun {
		return r.singles(runs)
	}
	return append(runs, r)
}

func (r run) singles(runs []run) []run {
	for i := range int(r.count) {
		runs = append(runs, run{first: r.first + float64(i), count: 1})
	}
	return runs
}

// nodes returns the places at which r is evaluated.
func (r *run) nodes() []float64 {
	if r.count == 1 {
		return places[:1]
	}
	return places[:]
}

// offset returns how many values lie before a place.
func (r *run) offset(place float64) float64 { return math.Floor(place * (r.count - 1)) }

// A summer gathers the runs of one density.
type summer struct {
	eval    model.Eval
	log     bool
	noise   float64
	logUnit float64 // of the masses

	evaluations int
	done        []run
}

// refine settles the runs that it can, and returns the halves of the others.
func (s *summer) refine(open []run) (halves []run, err error) {
	const batch = 1024
	for part := range slices.Chunk(open, batch) {
		terms, err := s.terms(part)
		if err != nil {
			return nil, err
		}
		for _, r := range part {
			own := terms[:len(r.nodes())]
			terms = terms[len(own):]
			middle := math.Floor(r.first + r.count/2)
			if !r.fit(own) && r.first < middle && middle < r.first+r.count {
				halves = appendRun(appendRun(halves, r.first, middle), middle, r.first+r.count)
			} else if r.mass > 0 {
				s.done = append(s.done, r)
			}
		}
		if s.evaluations+len(halves) > mostEvaluations {
			return nil, fmt.Errorf("%w: it has too many values to sum one by one, and no smooth curve fits them; "+
				"narrow the box, or compute it more exactly", cumulative.ErrRough)
		}
	}
	return halves, nil
}

// terms returns the mass that each run would have if it were level, at each of its nodes.
func (s *summer) terms(runs []run) ([]float64, error) {
	var points, counts []float64
	for _, r := range runs {
		for _, place := range r.nodes() {
			points = append(points, r.first+r.offset(place))
			counts = append(counts, r.count)
		}
	}
	s.evaluations += len(points)
	terms := make([]float64, len(points))
	if err := s.eval(terms, slices.Clone(points)); err != nil {
		return nil, err
	}
	for i, v := range terms {
		if math.IsNaN(v) || math.IsInf(v, 1) || !s.log && v < -s.noise {
			return nil, model.NewValueError(points[i:i+1], v)
		}
		if !s.log {
			v = fmath.Log(max(v, 0))
		}
		terms[i] = fmath.Exp(v - s.logUnit + fmath.Log(counts[i]))
	}
	return terms, nil
}

// fit sets the run's mass and shape from its terms, and reports whether those are good enough.
func (r *run) fit(terms []float64) bool {
	if r.count == 1 {
		r.mass = terms[0]
		return true
	}
	var t [len(places)]float64
	for i, place := range places {
		t[i] = r.offset(place) / r.count
	}
	c := cubicThrough([fitted]float64(t[:]), [fitted]float64(terms))
	misfit := 0.0
	for i, x := range t {
		misfit = max(misfit, math.Abs(c[0]+x*(c[1]+x*(c[2]+x*c[3]))-terms[i]))
	}
	r.mass = partialSum(&c, 1, 1/r.count)
	for i := range c {
		c[i] /= r.mass
	}
	r.shape = &c
	return misfit <= max(relativeError*r.mass, min(tailError*r.mass, absoluteError), negligible)
}

// cubicThrough returns the coefficients of the cubic that has the values y at t, by Newton's divided differences.
func cubicThrough(t, y [fitted]float64) [fitted]float64 {
	for order := 1; order < fitted; order++ {
		for i := fitted - 1; i >= order; i-- {
			y[i] = (y[i] - y[i-1]) / (t[i] - t[i-order])
		}
	}
	for node := fitted - 2; node >= 0; node-- {
		for i := node; i < fitted-1; i++ {
			y[i] -= t[node] * y[i+1]
		}
	}
	return y
}

// locate returns the number of runs that end by x, and the share of the next that is up to x.
func (d *Integers) locate(x float64) (i int, share float64) {
	next := math.Floor(x) - d.origin + 1
	i = sort.Search(len(d.runs), func(i int) bool { return next < d.runs[i].first+d.runs[i].count })
	if i == len(d.runs) || next <= d.runs[i].first {
		return i, 0
	}
	return i, d.runs[i].share(next - d.runs[i].first)
}

// CDF returns the probability of a value up to x.
func (d *Integers) CDF(x float64) float64 { return d.between(d.below, x) }

// Survival returns the probability of a value above x.
func (d *Integers) Survival(x float64) float64 { return d.between(d.above, x) }

// between interpolates a running share to x.
func (d *Integers) between(running []float64, x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	i, share := d.locate(x)
	if share == 0 {
		return running[i]
	}
	return running[i] + share*(running[i+1]-running[i])
}

// Quantiles sets dst[i] to the least value whose CDF reaches probabilities[i], or to NaN
// if that is no probability.
func (d *Integers) Quantiles(dst, probabilities []float64) {
	for i, p := range probabilities {
		dst[i] = d.quantile(p)
	}
}

func (d *Integers) quantile(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	last := &d.runs[len(d.runs)-1]
	if p == 1 {
		return d.origin + last.first + (last.count - 1)
	}
	i, _ := slices.BinarySearch(d.below[1:], p)
	r := &d.runs[i]
	short, enough := d.origin+r.first-1, d.origin+r.first+(r.count-1)
	for {
		middle := math.Floor(short/2 + enough/2)
		switch {
		case middle <= short || middle >= enough:
			return enough
		case d.CDF(middle) >= p:
			enough = middle
		default:
			short = middle
		}
	}
}
