package audit

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Among manyPairs in one cell, several that were due past a jump may all miss it by
// chance. Such a cell's sway counts two points.
const manyPairs = 8

type fault struct {
	id tree.ID
	geom.Probe
}

// A tally is the outcome of some of an audit's cells.
type tally struct {
	mass, variance, misplaced logs.Sum
	points                    int64
	faults                    []fault
	// sway is the logarithm of the most that one point could move the mass, within its
	// cell's bounds.
	sway float64
}

// A trial is a number of a cell's pairs of points, queued together.
type trial struct {
	id     tree.ID
	pairs  int
	weight float64 // of each point, in the cell's mean
	// standsFor multiplies the variance that it shows, to make up for cells that
	// have one pair and show none.
	standsFor float64

	bounds tiles.Span // padded, as shares of the cell's upper bound
	band   [tiles.MaxSlopedDim + 2]float32
}

// A round is one audit of some cells, on one worker.
type round struct {
	*Auditor
	*tally
	e      *eval.Evaluator
	random *geom.Random
	trials []trial
	lifts  []float64 // of the planes at the first point of each queued pair, in units of the gap
}

// run audits the cells of a mesh whose tiles have the volume e^envelope.
func (r *round) run(ids []tree.ID, envelope float64) {
	const batch = eval.Batch / 2
	m, spread, effort := r.Mesh, float64(r.pairs()), r.effort()
	twice := min(1, max(leastRepeated/float64(m.Size()), leastRepeatedShare))
	r.sway = logs.Zero
	for _, id := range ids {
		c, logVolume := m.Bounds(id), m.LogVolume(id)
		if c.Flat {
			r.mass.Add(c.High + logVolume)
			continue
		}
		share := fmath.Exp(logVolume - m.LogVolume(tree.Root))
		if c.High > logs.Zero {
			share += fmath.Exp(min(c.High+logVolume-envelope, 0))
		}
		t := trial{id: id, standsFor: 1}
		n := effort * max(m.Bounder.AuditPairs(id), int(spread*share+r.random.Uniform()))
		if n == 1 && r.random.Uniform() < twice {
			n, t.standsFor = 2, (2-twice)/twice
		}
		t.weight = 0.5 / float64(n)
		t.bounds.Lo, t.bounds.Hi = m.Bounder.Padded(c)
		if _, sloped := m.Bounder.Border(id); sloped {
			m.Bounder.PaddedBand(id, t.bounds, t.band[:tiles.BandWidth(m.Dim)])
		} else {
			tiles.Band(t.band[:]).Set(nil, t.bounds)
		}
		swayed := t.weight
		if n >= manyPairs {
			swayed *= 2
		}
		r.sway = max(r.sway, m.Bounder.OwnGap(id)+logVolume+fmath.Log(swayed))
		for ; n > 0 && r.e.Err() == nil; n -= t.pairs {
			if t.pairs = n; n > batch+1 { // A lone pair must not be left over.
				t.pairs = batch
			}
			if r.queue(&t); r.e.Queued() >= batch {
				r.judge()
			}
		}
	}
	r.judge()
}

// queue draws the points of a trial. They keep off the cell's upper faces, which
// may have the values of the next bin.
func (r *round) queue(t *trial) {
	dim, x, slopes := r.Mesh.Dim, r.Mesh.Box(t.id), tiles.Band(t.band[:]).Slopes()
	rows, first := r.e.Reserve(2*t.pairs), len(r.lifts)
	r.lifts = append(r.lifts, make([]float64, t.pairs)...)
	lifts := r.lifts[first:]
	for k := range dim {
		lo, width, last, slope := x.Lo[k], x.Width(k), x.Hi[k], 0.0
		if r.Mesh.Pool.Model.Edges != nil {
			last = math.Nextafter(last, lo)
		}
		if k < len(slopes) {
			slope = float64(slopes[k])
		}
		for i := range lifts {
			u, at := r.random.Uniform(), 2*dim*i+k
			rows[at], rows[at+dim] = min(lo+u*width, last), min(lo+(1-u)*width, last)
			lifts[i] += slope * (u - 0.5)
		}
	}
	r.trials = append(r.trials, *t)
}

// judge evaluates the queued trials, and notes each one's worst fault.
func (r *round) judge() {
	values := r.e.Checked(func(i int) geom.Box {
		j := 0
		for ; i >= 2*r.trials[j].pairs; j++ {
			i -= 2 * r.trials[j].pairs
		}
		return r.Mesh.Box(r.trials[j].id)
	})
	r.points += int64(len(values))
	first := 0
	for i := range r.trials {
		t := &r.trials[i]
		own := values[first : first+2*t.pairs]
		if worst := r.judgeTrial(t, own, r.lifts[first/2:]); worst >= 0 {
			r.faults = append(r.faults, fault{t.id, geom.Probe{At: r.e.Point(first + worst), Value: r.e.ToLog(own[worst])}})
		}
		first += len(own)
	}
	r.trials, r.lifts = r.trials[:0], r.lifts[:0]
}

// judgeTrial adds a trial's values to the tally, and returns the index of the one
// that is farthest out of bounds, or -1.
func (r *round) judgeTrial(t *trial, values, lifts []float64) (worst int) {
	logUnit, logVolume := r.Mesh.Bounds(t.id).High, r.Mesh.LogVolume(t.id)
	unit, band, gap := fmath.Exp(logUnit), tiles.Band(t.band[:]), t.bounds.Hi-t.bounds.Lo
	plain := !r.e.Log && unit > 1e-300 && unit < logs.Inf
	bottom, floor, roof := t.bounds.Lo, band.Floor(), band.Roof()
	// The pairs' sums are taken from the first, so that their squares keep their digits.
	var pair, firstPair, sum, squares float64
	worst, worstExcess := -1, 0.0
	for i, v := range values {
		share := 0.0 // of the unit
		if plain {
			share = v / unit
		} else if v != r.e.Zero() {
			share = fmath.Exp(r.e.ToLog(v) - logUnit)
		}
		lift := lifts[i/2] * float64(1-2*(i&1))
		low, high := bottom+gap*max(floor+lift, 0), bottom+gap*min(roof+lift, 1)
		if pair += min(share, high); i&1 == 1 {
			if i == 1 {
				firstPair = pair
			}
			pair -= firstPair
			sum, squares, pair = sum+pair, squares+pair*pair, 0
		}
		if share > high || share < low {
			excess := max(share-high, low-share)
			r.noteStray(t, v, logUnit+math.Log(excess), share > high)
			if excess > worstExcess {
				worst, worstExcess = i, excess
			}
		}
	}
	n := float64(t.pairs)
	r.mass.AddTimes(logUnit+logVolume, max(n*firstPair+sum, 0)*t.weight)
	if t.pairs > 1 {
		r.variance.AddTimes(2*(logUnit+logVolume), max(squares-sum*sum/n, 0)*n/(n-1)*t.weight*t.weight*t.standsFor)
	}
	return worst
}

// noteStray counts a value that is out of bounds by e^excess.
func (r *round) noteStray(t *trial, value, excess float64, above bool) {
	if !(excess < logs.Inf) { // in a cell thought empty
		excess = min(r.e.ToLog(value), math.MaxFloat64)
	}
	lost := excess + r.Mesh.LogVolume(t.id)
	if r.misplaced.AddTimes(lost, t.weight); above {
		r.mass.AddTimes(lost, t.weight)
		r.variance.AddTimes(2*lost, t.weight*t.weight)
	}
}
