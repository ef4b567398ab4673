// Package audit tests a mesh's bounds, and estimates its mass, by stratified sampling.
//
// Every leaf is evaluated at random points, with more where there is volume or mass. The
// points come in antithetic pairs, mirrored about the leaf's centre, which cancels the
// density's slope from the leaf's mean. A value outside its bounds is a violation, and the
// leaf is widened to hold it. An audit passes if its violations misplace a harmless share of
// the mass. Each one that fails makes the next more thorough.
package audit

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

const (
	// As many pairs of points are spread by volume, to find what was missed, as by
	// mass, to test the bounds where they matter. Each number is within these limits.
	mostPairs, leastPairs = 4096, 16
	// With this many draws for each pair, an audit takes about as long as they do
	// in one dimension, and far less in more.
	drawsPerPair = 64
	// A cell with one pair shows no variance, so a random few get a second.
	leastRepeated, leastRepeatedShare = 1024, 1.0 / 8

	partCells = 64 // for one worker at a time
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
	// Misplaced estimates the share of the mass that the violations found misplace, and
	// Unseen bounds, with 95% confidence, the share that it could have missed.
	Misplaced, Unseen float64
	Passed            bool // no violation mattered
}

// Run audits and repairs the mesh, whose tiles have the volume e^envelope.
func (a *Auditor) Run(envelope float64) (Result, error) {
	a.audits++
	all, err := a.sample(envelope)
	if err != nil {
		return Result{}, err
	}
	a.Points += all.points
	a.Repairs += len(all.violations)
	r := all.result()
	r.Unseen = 3 / float64(a.pairs()*a.effort()) // the rule of three

	gained, err := a.repair(all.violations)
	harmless := a.harmless()
	r.Passed = r.Misplaced <= harmless && gained <= r.LogMass+math.Log(harmless) && len(a.Mesh.Unbounded) == 0
	if !r.Passed {
		a.failures++
		if a.failures > patience {
			a.Mesh.Bounder.Distrust()
		}
	}
	return r, err
}

// sample evaluates every leaf. Each part has its own random numbers and its own tally,
// so the sum does not depend on the workers.
func (a *Auditor) sample(envelope float64) (tally, error) {
	ids := a.Mesh.LeafIDs()
	parts := make([]tally, (len(ids)+partCells-1)/partCells)
	err := a.Mesh.Pool.Run(len(ids), partCells, func(e *eval.Evaluator, from, to int) {
		own := scratches.Get().(*scratch)
		defer scratches.Put(own)
		p := part{Auditor: a, tally: &parts[from/partCells], scratch: own, e: e, random: e.Random(a.audits, from)}
		p.run(ids[from:to], envelope)
	})
	all := tally{influence: logs.Zero}
	for i := range parts {
		all.add(&parts[i])
	}
	return all, err
}

// pairs returns the number of pairs to spread each way, in proportion to the job.
func (a *Auditor) pairs() int {
	if a.Draws > 0 {
		return int(min(max(a.Draws/drawsPerPair, leastPairs), mostPairs))
	}
	return mostPairs + a.Extra/4 // two points to a pair, and two ways to spread them
}

// effort multiplies an audit's points. Where one violation has shown, fainter ones are
// likely, so each failed audit makes the next four times as thorough, up to a limit.
func (a *Auditor) effort() int {
	const (
		mostRaises = 4
		enough     = 1 << 19 // pairs, to see the sampler's tolerance of 1e-6
	)
	affordable := float64(enough)
	if a.Draws > 0 {
		affordable = min(affordable, a.Draws/drawsPerPair)
	}
	wanted := 1 << (2 * min(a.failures, mostRaises))
	usual := a.Mesh.Size() + 2*a.pairs()
	return max(1, min(wanted, int(affordable)/usual))
}

// harmless returns the share of the mass below which a violation needs no new audit.
func (a *Auditor) harmless() float64 {
	const (
		always = 1e-9
		// Fewer than so many points are misplaced among the draws, or among leastDraws if they are few.
		points, leastDraws = 0.1, 1e3
	)
	if a.Draws > 0 {
		return max(always, points/max(a.Draws, leastDraws))
	}
	return always
}

// repair widens the violated cells, and returns the logarithm of the most volume that one
// gained. That matters since a slight violation may be the far skirt of a tall peak.
func (a *Auditor) repair(violations []violation) (gained float64, err error) {
	m := a.Mesh
	gained = logs.Zero
	err = m.Pool.Do(func(e *eval.Evaluator) {
		for i, v := range violations {
			full := i > 0 && m.Room() == 0 // The first is repaired even in a full mesh.
			if full || e.Err() != nil {
				return
			}
			c := m.Bounds(v.id)
			before := c.Interval
			m.Repair(e, v.id, v.Probe)
			widened := max(logs.Diff(c.High, before.High), logs.Diff(before.Low, c.Low))
			gained = max(gained, widened+m.LogVolume(v.id))
		}
	})
	return gained, err
}
