// Package audit tests bounds by evaluating every cell at random points. A mesh
// goes in; out come an estimate of its mass, and the mesh with its faults repaired.
// It knows nothing of poles.
package audit

import (
	"math"

	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/build/mesh"
	"github.com/hypertile/hypertile/internal/build/tree"
	"github.com/hypertile/hypertile/internal/fmath"
)

const (
	// pairs pairs of points are spread by volume, to find what was missed, and as
	// many by mass, to test the bounds where they matter. The points of a pair
	// mirror each other, which cancels the slope from the cell's mean.
	pairs = 4096
	part  = 64 // cells for one worker
	// patience is the number of failed audits after which all bounds widen.
	patience = 2
)

// An Auditor audits one mesh, more thoroughly after each failure.
type Auditor struct {
	Mesh  *mesh.Mesh
	Draws float64 // that are expected, or 0: an audit need be no sharper than they are

	Points  int64 // evaluated so far
	Repairs int

	audits, failures int
}

// A Result is what one audit found.
type Result struct {
	LogMass float64
	// Misplaced estimates the share of the mass that the faults found misplace, and
	// Unseen bounds, with 95% confidence, the share that it could have missed.
	Misplaced, Unseen float64
	Passed            bool // no fault mattered
}

type fault struct {
	id tree.ID
	geom.Probe
}

// A tally is the outcome of some of an audit's cells.
type tally struct {
	mass, misplaced logs.Sum
	points          int64
	faults          []fault
}

// Run audits and repairs the mesh, whose tiles have the volume e^envelope.
func (a *Auditor) Run(envelope float64) (Result, error) {
	a.audits++
	ids := a.Mesh.LeafIDs()
	parts := make([]tally, (len(ids)+part-1)/part)
	err := a.Mesh.Pool.Run(len(ids), part, func(e *eval.Evaluator, from, to int) {
		a.auditCells(e, geom.NewRandom(a.audits, from), ids[from:to], envelope, &parts[from/part])
	})
	if err != nil {
		return Result{}, err
	}
	var all tally
	for _, t := range parts {
		all.mass.Add(t.mass.Log())
		all.misplaced.Add(t.misplaced.Log())
		a.Points, all.faults = a.Points+t.points, append(all.faults, t.faults...)
	}
	r := Result{LogMass: all.mass.Log(), Unseen: 3 / float64(pairs*a.effort())} // the rule of three
	if a.Repairs += len(all.faults); len(all.faults) > 0 {
		r.Misplaced = fmath.Exp(min(all.misplaced.Log()-r.LogMass, 0))
	}
	moved, err := a.repair(all.faults)
	harmless := a.harmless()
	r.Passed = r.Misplaced <= harmless && moved <= r.LogMass+math.Log(harmless) && len(a.Mesh.Unbounded) == 0
	if !r.Passed {
		if a.failures++; a.failures > patience {
			a.Mesh.Bounder.Distrust()
		}
	}
	return r, err
}

// effort multiplies an audit's points. Where one fault has shown, fainter ones are
// likely, so each failed audit makes the next four times as thorough.
func (a *Auditor) effort() int {
	mostPairs := float64(1 << 19) // enough to see the sampler's tolerance of 1e-6
	if a.Draws > 0 {
		mostPairs = min(mostPairs, a.Draws/64)
	}
	return max(1, min(1<<(2*min(a.failures, 4)), int(mostPairs)/(a.Mesh.Size()+2*pairs)))
}

// harmless returns the share of the mass below which a fault needs no new audit:
// a tenth of a point among the draws.
func (a *Auditor) harmless() float64 {
	if a.Draws > 0 {
		return max(1e-9, 0.1/max(a.Draws, 1e3))
	}
	return 1e-9
}

// A trial is a number of a cell's audit points, queued together.
type trial struct {
	id     tree.ID
	points int
	weight float64 // of each, in the cell's mean
}

func (a *Auditor) auditCells(e *eval.Evaluator, random *geom.Random, ids []tree.ID, envelope float64, t *tally) {
	const batch = eval.Batch / 2
	m, effort := a.Mesh, a.effort()
	var queued []trial
	for _, id := range ids {
		c, logVolume := m.Bounds(id), m.LogVolume(id)
		if c.Flat {
			t.mass.Add(c.High + logVolume)
			continue
		}
		share := fmath.Exp(logVolume - m.LogVolume(tree.Root))
		if c.High > logs.Zero {
			share += fmath.Exp(min(c.High+logVolume-envelope, 0))
		}
		x, n := m.Box(id), effort*max(m.Bounder.AuditPairs(id), int(pairs*share+random.Uniform()))
		for left := n; left > 0 && e.Err() == nil; left -= batch {
			rows := e.Reserve(2 * min(left, batch))
			for range min(left, batch) {
				for k := range m.Dim {
					u := random.Uniform()
					rows[k], rows[m.Dim+k] = x.At(k, u), x.At(k, 1-u)
				}
				rows = rows[2*m.Dim:]
			}
			if queued = append(queued, trial{id, 2 * min(left, batch), 0.5 / float64(n)}); e.Queued() >= batch {
				a.judge(e, queued, t)
				queued = queued[:0]
			}
		}
	}
	a.judge(e, queued, t)
}

// judge evaluates the queued trials, and notes each one's worst fault.
func (a *Auditor) judge(e *eval.Evaluator, trials []trial, t *tally) {
	values := e.Checked(func(i int) geom.Box {
		j := 0
		for ; i >= trials[j].points; j++ {
			i -= trials[j].points
		}
		return a.Mesh.Box(trials[j].id)
	})
	t.points += int64(len(values))
	first := 0
	for _, tr := range trials {
		own := values[first : first+tr.points]
		if worst := a.judgeTrial(e, tr, own, t); worst >= 0 {
			t.faults = append(t.faults, fault{tr.id, geom.Probe{At: e.Point(first + worst), Value: e.ToLog(own[worst])}})
		}
		first += tr.points
	}
}

// judgeTrial adds a trial's values to the tally, and returns the index of the one
// that is farthest out of bounds, or -1.
func (a *Auditor) judgeTrial(e *eval.Evaluator, tr trial, values []float64, t *tally) (worst int) {
	logUnit, logVolume := a.Mesh.Bounds(tr.id).High, a.Mesh.LogVolume(tr.id)
	low, high := a.Mesh.Bounder.Padded(a.Mesh.Bounds(tr.id))
	unit := fmath.Exp(logUnit)
	sum, worst, worstExcess := 0.0, -1, 0.0
	for i, v := range values {
		share := 0.0 // of the unit
		if !e.Log && unit > 1e-300 && unit < logs.Inf {
			share = v / unit
		} else if v != e.Zero() {
			share = fmath.Exp(e.ToLog(v) - logUnit)
		}
		sum += min(share, high)
		excess := max(share-high, low-share)
		if excess <= 0 {
			continue
		}
		lost := logUnit + math.Log(excess)
		if excess == logs.Inf { // in a cell thought empty
			lost = min(e.ToLog(v), math.MaxFloat64)
		}
		if t.misplaced.AddTimes(lost+logVolume, tr.weight); share > high {
			t.mass.AddTimes(lost+logVolume, tr.weight)
		}
		if excess > worstExcess {
			worst, worstExcess = i, excess
		}
	}
	t.mass.AddTimes(logUnit+logVolume, sum*tr.weight)
	return worst
}

// repair widens the cells at fault, and returns the logarithm of the most volume
// that one gained. A fault may be the far skirt of a peak, which shows only now.
func (a *Auditor) repair(faults []fault) (moved float64, err error) {
	m, moved := a.Mesh, logs.Zero
	err = m.Pool.Do(func(e *eval.Evaluator) {
		for i, f := range faults {
			if i > 0 && m.Room() == 0 || e.Err() != nil { // The first is heard even in a full mesh.
				return
			}
			c := m.Bounds(f.id)
			before := c.Interval
			m.Bounder.Repair(e, f.id, f.Probe)
			m.Admit(f.id)
			moved = max(moved, max(logs.Diff(c.High, before.High), logs.Diff(before.Low, c.Low))+m.LogVolume(f.id))
		}
	})
	return moved, err
}
