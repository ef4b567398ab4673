// Package fitted decides how far a mesh grows, when its leaves are to be the tiles.
//
// The goal may name a level, a rate R or E, a number of draws, or nothing. Each gives a
// planned number of cells (plan.go). The mesh grows toward that in steps, and closes in on
// its poles after each. Then it is audited and repaired until an audit passes. Only an audit
// measures the mass, and so R, so the plan may then be raised and the growth go on.
package fitted

import (
	"cmp"
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/plain/audit"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/plain/poles"
	"github.com/hypertile/hypertile/internal/builder/plain/ridges"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// maxAudits is well past the point at which audits and margins stop growing.
const maxAudits = 64

// A Fit is what growing a mesh has shown.
type Fit struct {
	Report      spec.Report // the mass, and the work of audits and poles
	LogEnvelope float64     // the logarithm of the volume of all tiles
	// Missed says why the mesh falls short, if it does. A fault of the density's may
	// lie behind that, so it is for the caller to return once it has looked.
	Missed error
}

// A fitter grows one mesh.
type fitter struct {
	*mesh.Mesh
	goal    spec.Goal
	watch   func(mesh.Totals) error
	poles   *poles.Closer
	ridges  *ridges.Follower
	auditor audit.Auditor
	spent   int64   // evaluations before it began
	atLeast int     // the size that audits have shown to be needed
	wantedE float64 // R is known only from an audit, so growth is steered by E
}

// Slack returns the bounds.Options.Slack that costs a goal next to nothing.
func Slack(goal spec.Goal) float64 {
	const (
		usual   = 1e-4
		ofRate  = 1.0 / 32
		ofNoise = 0.1 // of the relative error of a mean of all the draws
	)
	leastRate := min(cmp.Or(goal.Rejection, 1), cmp.Or(goal.Evaluation, 1))
	return min(usual, ofRate*leastRate, ofNoise/math.Sqrt(goal.Draws))
}

// Grow grows m until it meets the goal and passes an audit. Before each spell of
// growth it calls watch, if that is not nil, which may end the build.
func Grow(m *mesh.Mesh, goal spec.Goal, watch func(mesh.Totals) error) (Fit, error) {
	f := &fitter{
		Mesh:    m,
		goal:    goal,
		watch:   watch,
		poles:   poles.New(m, goal.LeastAcceptance > 0),
		ridges:  ridges.New(m),
		auditor: audit.Auditor{Mesh: m, Draws: goal.Draws},
		spent:   m.Pool.Meter.Count(),
		wantedE: min(cmp.Or(goal.Evaluation, 1), 2*cmp.Or(goal.Rejection, 1)), // R is about half of E.
	}
	m.Planned = defaultCells[m.Dim]
	for {
		t, a, err := f.refineUntilClean()
		if err != nil {
			return Fit{}, err
		}
		size := f.afterAudit(t, a)
		if size > m.Size() {
			f.atLeast = size
			continue
		}
		reached := f.rates(a.LogMass)
		shortfall := reached.shortfall(goal)
		if shortfall >= 1 || a.LogMass == logs.Zero || m.Room() == 0 || m.Exhausted() {
			return f.describe(t, a, reached), nil
		}
		f.aimLower(t, shortfall)
	}
}

// refineUntilClean refines, audits and repairs, until an audit finds no violation that matters.
func (f *fitter) refineUntilClean() (t mesh.Totals, a audit.Result, err error) {
	for range maxAudits {
		t, err = f.refine()
		if err != nil {
			return t, a, err
		}
		f.auditor.Extra = f.spared()
		a, err = f.auditor.Run(t.Envelope())
		if err != nil {
			return t, a, err
		}
		// A violation that is harmless in its own cell may be a glimpse of a long ridge.
		repaired, err := f.ridges.Follow(t)
		if err != nil || a.Passed && !repaired {
			return t, a, err
		}
	}
	if f.Room() == 0 {
		return t, a, fmt.Errorf("%w: %d bytes hold too few cells for probed bounds to pass their audit; "+
			"allow more memory", spec.ErrBudget, f.Memory)
	}
	return t, a, fmt.Errorf("%w: after %d repairs its probed bounds still misplace about %.2g of the mass; "+
		"check that the density gives the same value each time, or give it as a formula or with bounds",
		spec.ErrTooLoose, maxAudits, a.Misplaced)
}

// refine grows the mesh until it seems to meet the goal.
func (f *fitter) refine() (mesh.Totals, error) {
	for {
		t, err := f.Settle(f.poles.Close)
		if err != nil {
			return t, err
		}
		f.Planned = max(f.plan(t), f.atLeast)
		if f.Planned <= f.Size() || f.Exhausted() || f.Room() == 0 && f.goal.Level == 0 {
			// Only now, since in a coarse mesh even a smooth peak hides between the probes.
			repaired, err := f.ridges.Follow(t)
			if err != nil || !repaired {
				return t, err
			}
			continue
		}
		if f.Room() == 0 {
			return t, fmt.Errorf("%w: level %d does not fit in %d bytes, which hold %d cells at E = %.3g; "+
				"allow more memory or lower the level",
				spec.ErrBudget, f.goal.Level, f.Memory, f.Size(), t.Evaluation())
		}
		if f.watch != nil {
			if err := f.watch(t); err != nil {
				return t, err
			}
		}
		if err := f.Grow(f.nextSize(), logs.Zero); err != nil {
			return t, err
		}
	}
}

// describe sums up a mesh from its last audit.
func (f *fitter) describe(t mesh.Totals, a audit.Result, reached rates) Fit {
	r := spec.Report{
		Certified:    f.Bounder.Traits().Certified,
		LogMass:      a.LogMass,
		LogMassError: a.LogMassError,
		AuditPoints:  f.auditor.Points,
		AuditRepairs: f.auditor.Repairs,
	}
	if !r.Certified {
		r.Misplaced = a.Misplaced + a.Unseen
	}
	var missed error
	r.PoleCells, r.PoleMass, missed = f.poles.Weigh(a.LogMass)
	if missed == nil {
		missed = f.missedRates(reached)
	}
	return Fit{Report: r, LogEnvelope: t.Envelope(), Missed: missed}
}

// missedRates says why the rates fall short of the goal, or returns nil if they meet it.
func (f *fitter) missedRates(reached rates) error {
	switch {
	case reached.shortfall(f.goal) >= 1:
		return nil
	case f.Room() > 0:
		return fmt.Errorf("%w: float64 allows no better than R = %.3g and E = %.3g; ask for less",
			spec.ErrTooLoose, reached.rejection, reached.evaluation)
	}
	return fmt.Errorf("%w: %d bytes reached R = %.3g and E = %.3g with %d cells; allow more memory or ask for less",
		spec.ErrBudget, f.Memory, reached.rejection, reached.evaluation, f.Size())
}
