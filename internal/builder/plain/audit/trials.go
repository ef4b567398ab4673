package audit

import (
	"math"
	"sync"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Among manyPairs in one cell, several that were due past a jump may all miss it by
// chance. Such a cell's influence counts two points.
const manyPairs = 8

// A violation is a probe that is outside the bounds of its leaf.
type violation struct {
	id tree.ID
	geom.Probe
}

// A tally is the outcome of some of an audit's cells.
type tally struct {
	mass, variance, misplaced logs.Sum
	points                    int64
	violations                []violation
	// influence is the logarithm of the most that one point could move the mass, within its
	// cell's bounds.
	influence float64
}

func (t *tally) add(other *tally) {
	t.mass.Add(other.mass.Log())
	t.variance.Add(other.variance.Log())
	t.misplaced.Add(other.misplaced.Log())
	t.points += other.points
	t.violations = append(t.violations, other.violations...)
	t.influence = max(t.influence, other.influence)
}

// result returns the estimates of a whole audit.
func (t *tally) result() Result {
	r := Result{LogMass: t.mass.Log()}
	if r.LogMass > logs.Zero {
		r.Spread = fmath.Exp(t.variance.Log()/2-r.LogMass) + rounding*(1+math.Abs(r.LogMass))
		// At a jump or a kink all of a cell's pairs may agree by chance, and show no spread.
		// The next might not have, so the error is never less than one point's influence.
		r.LogMassError = max(r.Spread, fmath.Exp(min(t.influence-r.LogMass, 0)))
	}
	if len(t.violations) > 0 {
		r.Misplaced = fmath.Exp(min(t.misplaced.Log()-r.LogMass, 0))
	}
	return r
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

// A part is the audit of some cells, on one worker.
type part struct {
	*Auditor
	*tally
	*scratch
	e      *eval.Evaluator
	random *geom.Random
}

// scratches spares each part the making of its own, which would be a sixth of a build's memory.
var scratches = sync.Pool{New: func() any { return new(scratch) }}

// A scratch is a part's working space.
type scratch struct {
	trials []trial // that are queued
	// lifts holds, for each queued pair, how much higher the planes are at its first point than
	// at the centre, in units of the gap between the bounds. At its second they are as much lower.
	lifts  []float64
	shares []float64 // for inUnits
}

// run audits the cells of a mesh whose tiles have the volume e^envelope.
func (p *part) run(ids []tree.ID, envelope float64) {
	const batch = eval.Batch / 2
	m := p.Mesh
	spread := float64(p.pairs())
	effort := p.effort()
	repeated := min(1, max(leastRepeated/float64(m.Size()), leastRepeatedShare))
	p.influence = logs.Zero
	p.trials, p.lifts = p.trials[:0], p.lifts[:0] // A panic may have left some.
	for _, id := range ids {
		c, logVolume := m.Bounds(id), m.LogVolume(id)
		if c.Flat {
			p.mass.Add(c.High + logVolume)
			continue
		}
		share := fmath.Exp(logVolume - m.LogVolume(tree.Root)) // of the box, plus that of the envelope
		if c.High > logs.Zero {
			share += fmath.Exp(min(c.High+logVolume-envelope, 0))
		}
		t := trial{id: id, standsFor: 1}
		pairs := effort * max(m.Bounder.AuditPairs(id), int(spread*share+p.random.Uniform()))
		if pairs == 1 && p.random.Uniform() < repeated {
			pairs = 2
			t.standsFor = (2 - repeated) / repeated
		}
		t.weight = 0.5 / float64(pairs)
		p.setBounds(&t)

		weight := t.weight
		if pairs >= manyPairs {
			weight *= 2
		}
		p.influence = max(p.influence, m.Bounder.OwnGap(id)+logVolume+fmath.Log(weight))

		for left := pairs; left > 0 && p.e.Err() == nil; left -= t.pairs {
			t.pairs = left
			if left > batch+1 { // A lone pair, which shows no variance, must not be left over.
				t.pairs = batch
			}
			p.queue(&t)
			if p.e.Queued() >= batch {
				p.judge()
			}
		}
	}
	p.judge()
}

// setBounds gives a trial the bounds and the planes of its cell, as they will be exported.
func (p *part) setBounds(t *trial) {
	m := p.Mesh
	t.bounds.Lo, t.bounds.Hi = m.Bounder.Padded(m.Bounds(t.id))
	if _, ok := m.Bounder.Border(t.id); ok {
		m.Bounder.PaddedBand(t.id, t.bounds, t.band[:tiles.BandWidth(m.Dim)])
	} else {
		tiles.Band(t.band[:]).Set(nil, t.bounds)
	}
}

// queue draws the points of a trial. They keep off the cell's upper faces, which
// may have the values of the next bin.
func (p *part) queue(t *trial) {
	dim := p.Mesh.Dim
	slopes := tiles.Band(t.band[:]).Slopes()
	rows := p.e.Reserve(2 * t.pairs)
	first := len(p.lifts)
	p.lifts = append(p.lifts, make([]float64, t.pairs)...)
	lifts := p.lifts[first:]
	for k := range dim {
		span := p.Mesh.Span(t.id, k)
		lo, hi, width := span.Lo, span.Hi, span.Hi-span.Lo
		if p.Mesh.Pool.Model.Edges != nil {
			hi = math.Nextafter(hi, lo)
		}
		slope := 0.0
		if k < len(slopes) {
			slope = float64(slopes[k])
		}
		for i := range lifts {
			u := p.random.Uniform()
			at := 2*dim*i + k
			rows[at] = min(lo+u*width, hi)
			rows[at+dim] = min(lo+(1-u)*width, hi)
			lifts[i] += slope * (u - 0.5)
		}
	}
	p.trials = append(p.trials, *t)
}

// judge evaluates the queued trials, and notes each one's worst violation.
func (p *part) judge() {
	values := p.e.Checked(p.boxOf)
	p.points += int64(len(values))
	first := 0
	for i := range p.trials {
		t := &p.trials[i]
		own := values[first : first+2*t.pairs]
		worst := p.judgeTrial(t, own, p.lifts[first/2:])
		if worst >= 0 {
			probe := geom.Probe{At: p.e.Point(first + worst), Value: p.e.ToLog(own[worst])}
			p.violations = append(p.violations, violation{t.id, probe})
		}
		first += len(own)
	}
	p.trials = p.trials[:0]
	p.lifts = p.lifts[:0]
}

// boxOf returns the cell of the i-th queued point.
func (p *part) boxOf(i int) geom.Box {
	j := 0
	for i >= 2*p.trials[j].pairs {
		i -= 2 * p.trials[j].pairs
		j++
	}
	return p.Mesh.Box(p.trials[j].id)
}

// judgeTrial adds a trial's values to the tally, and returns the index of the one
// that is farthest out of bounds, or -1.
func (p *part) judgeTrial(t *trial, values, lifts []float64) (worst int) {
	logUnit := p.Mesh.Bounds(t.id).High
	shares, scale := p.inUnits(values, logUnit)
	band := tiles.Band(t.band[:])
	bottom, top := t.bounds.Lo, t.bounds.Hi
	gap := top - bottom
	floor, roof := bottom+gap*band.Floor(), bottom+gap*band.Roof()

	worst, worstExcess := -1, 0.0
	// violated notes value i, which is out of bounds, and returns the part of it that is under them.
	violated := func(i int, share, lift float64) float64 {
		low, high := max(floor+lift, bottom), min(roof+lift, top)
		excess := max(share-high, low-share)
		p.noteExcess(t, values[i], logUnit+math.Log(excess), share > high)
		if excess > worstExcess {
			worst, worstExcess = i, excess
		}
		return min(share, high)
	}

	// The pairs' sums are measured from the first, so that their squares keep their digits.
	var firstPair, sum, squares float64
	for i, lift := range lifts[:t.pairs] {
		lift *= gap
		a, b := shares[2*i]*scale, shares[2*i+1]*scale
		if a > top || a > roof+lift || a < bottom || a < floor+lift {
			a = violated(2*i, a, lift)
		}
		if b > top || b > roof-lift || b < bottom || b < floor-lift {
			b = violated(2*i+1, b, -lift)
		}
		if i == 0 {
			firstPair = a + b
		}
		pair := a + b - firstPair
		sum += pair
		squares += pair * pair
	}

	n := float64(t.pairs)
	logVolume := logUnit + p.Mesh.LogVolume(t.id)
	p.mass.AddTimes(logVolume, max(n*firstPair+sum, 0)*t.weight)
	if t.pairs > 1 {
		variance := max(squares-sum*sum/n, 0) * n / (n - 1) // of the sum of the pairs
		p.variance.AddTimes(2*logVolume, variance*t.weight*t.weight*t.standsFor)
	}
	return worst
}

// inUnits returns numbers that, times the scale, are the values as shares of e^logUnit.
func (p *part) inUnits(values []float64, logUnit float64) (shares []float64, scale float64) {
	const mostLog = 690 // Beyond it a unit or its reciprocal has too few digits.
	if !p.e.Log && math.Abs(logUnit) < mostLog {
		return values, fmath.Exp(-logUnit)
	}
	p.shares = append(p.shares[:0], values...)
	for i, v := range values {
		p.shares[i] = logs.Zero
		if v != p.e.Zero() {
			p.shares[i] = p.e.ToLog(v) - logUnit
		}
	}
	fmath.ExpColumn(p.shares, p.shares)
	return p.shares, 1
}

// noteExcess counts a value that is out of bounds by e^excess.
func (p *part) noteExcess(t *trial, value, excess float64, above bool) {
	if !(excess < logs.Inf) { // in a cell thought empty
		excess = min(p.e.ToLog(value), math.MaxFloat64)
	}
	lost := excess + p.Mesh.LogVolume(t.id)
	p.misplaced.AddTimes(lost, t.weight)
	if above {
		p.mass.AddTimes(lost, t.weight)
		p.variance.AddTimes(2*lost, t.weight*t.weight)
	}
}
