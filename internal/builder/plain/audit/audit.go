// Package audit tests bounds by evaluating every cell at random points. A mesh
// goes in; out come an estimate of its mass, and the mesh with its faults repaired.
// It knows nothing of poles.
package audit

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

const (
	// As many pairs of points are spread by volume, to find what was missed, as by
	// mass, to test the bounds where they matter. The points of a pair mirror each
	// other, which cancels the slope from the cell's mean.
	mostPairs, leastPairs = 4096, 16
	// With this many draws for each pair, an audit takes about as long as they do
	// in one dimension, and far less in more.
	drawsPerPair = 64
	// A cell with one pair shows no variance, so a random few get a second.
	leastRepeated, leastRepeatedShare = 1024, 1.0 / 8

	part = 64 // cells for one worker
	// patience is the number of failed audits after which all bounds widen.
	patience = 2
	// rounding is the error of a mass that is summed in logarithms, as a share of its logarithm.
	rounding = 1e-14
)

// An Auditor audits one mesh, more thoroughly after each failure.
type Auditor struct {
	Mesh  *mesh.Mesh
	Draws float64 // that are expected, or 0: an audit need be no sharper than they are
	Extra int     // points to add to the usual number

	Points  int64 // evaluated so far
	Repairs int

	audits, failures int
}

// A Result is what one audit found.
type Result struct {
	LogMass, LogMassError float64 // an estimate, and its standard error
	Spread                float64 // the standard error that the points alone show, which may be less
	// Misplaced estimates the share of the mass that the faults found misplace, and
	// Unseen bounds, with 95% confidence, the share that it could have missed.
	Misplaced, Unseen float64
	Passed            bool // no fault mattered
}

// Run audits and repairs the mesh, whose tiles have the volume e^envelope.
func (a *Auditor) Run(envelope float64) (Result, error) {
	a.audits++
	ids := a.Mesh.LeafIDs()
	parts := make([]tally, (len(ids)+part-1)/part)
	err := a.Mesh.Pool.Run(len(ids), part, func(e *eval.Evaluator, from, to int) {
		r := round{Auditor: a, tally: &parts[from/part], e: e, random: e.Random(a.audits, from)}
		r.trials, r.lifts = make([]trial, 0, min(to-from, eval.Batch/4)), make([]float64, 0, eval.Batch/2)
		r.run(ids[from:to], envelope)
	})
	if err != nil {
		return Result{}, err
	}
	all := tally{sway: logs.Zero}
	for _, t := range parts {
		all.mass.Add(t.mass.Log())
		all.variance.Add(t.variance.Log())
		all.misplaced.Add(t.misplaced.Log())
		all.sway = max(all.sway, t.sway)
		a.Points, all.faults = a.Points+t.points, append(all.faults, t.faults...)
	}
	r := Result{LogMass: all.mass.Log(), Unseen: 3 / float64(a.pairs()*a.effort())} // the rule of three
	if r.LogMass > logs.Zero {
		r.Spread = fmath.Exp(all.variance.Log()/2-r.LogMass) + rounding*(1+math.Abs(r.LogMass))
		// At a jump or a kink all of a cell's pairs may agree by chance, and show no spread.
		// The next might not have, so the error is never less than one point's sway.
		r.LogMassError = max(r.Spread, fmath.Exp(min(all.sway-r.LogMass, 0)))
	}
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

// pairs returns the number of pairs to spread each way, in proportion to the job.
func (a *Auditor) pairs() int {
	if a.Draws > 0 {
		return int(min(max(a.Draws/drawsPerPair, leastPairs), mostPairs))
	}
	return mostPairs + a.Extra/4
}

// effort multiplies an audit's points. Where one fault has shown, fainter ones are
// likely, so each failed audit makes the next four times as thorough.
func (a *Auditor) effort() int {
	affordable := float64(1 << 19) // enough to see the sampler's tolerance of 1e-6
	if a.Draws > 0 {
		affordable = min(affordable, a.Draws/drawsPerPair)
	}
	return max(1, min(1<<(2*min(a.failures, 4)), int(affordable)/(a.Mesh.Size()+2*a.pairs())))
}

// harmless returns the share of the mass below which a fault needs no new audit:
// a tenth of a point among the draws.
func (a *Auditor) harmless() float64 {
	if a.Draws > 0 {
		return max(1e-9, 0.1/max(a.Draws, 1e3))
	}
	return 1e-9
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
			m.Repair(e, f.id, f.Probe)
			moved = max(moved, max(logs.Diff(c.High, before.High), logs.Diff(before.Low, c.Low))+m.LogVolume(f.id))
		}
	})
	return moved, err
}
