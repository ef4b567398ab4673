package refine

import (
	"fmt"
	"math"
)

const (
	maxAudits = 64
	// patience is the number of failed audits after which all bounds widen.
	patience = 2
)

// fit grows the tree until it meets the goal and passes an audit.
func (b *builder) fit(seen []sighting) (Report, error) {
	report := Report{Certified: b.model.Proven && !b.probed()}
	if err := b.plant(seen); err != nil {
		return report, err
	}
	for {
		t, a, err := b.refineUntilClean(&report)
		if err != nil {
			return report, err
		}
		b.logMass, b.logEnvelope = a.logMass, t.envelope()
		if b.wantsDoubling() {
			b.atLeast = 2 * b.size()
			continue
		}
		if err := b.checkValues(); err != nil {
			return report, err
		}
		switch reached := b.rates(); {
		case reached.shortfall(b.goal) >= 1:
			b.describe(&report, &a)
			return report, nil
		case b.room() == 0 || b.exhausted():
			return report, b.missed(reached)
		default:
			b.aimLower(t.evaluation(), reached.shortfall(b.goal))
		}
	}
}

// refineUntilClean refines, audits and repairs, until an audit finds no fault
// that matters. It counts the audits' work in report.
func (b *builder) refineUntilClean(report *Report) (t totals, a audit, err error) {
	for range maxAudits {
		if t, err = b.refine(); err != nil {
			return t, a, err
		}
		if a, err = b.audit(t); err != nil {
			return t, a, err
		}
		report.AuditPoints += a.points
		report.AuditRepairs += len(a.faults)
		if mattered, err := b.repair(&a); err != nil || !mattered && len(b.unbounded) == 0 {
			return t, a, err
		}
		if b.failures++; b.failures > patience {
			b.caution = min(1.5*b.caution+0.02, 1)
		}
	}
	return t, a, b.unreliable(&a)
}

// refine grows the tree until it seems to meet the goal.
func (b *builder) refine() (totals, error) {
	for {
		t, err := b.settle()
		if err != nil {
			return t, err
		}
		if b.planned = max(b.plan(t.evaluation()), b.atLeast); b.planned <= b.size() || b.exhausted() {
			return t, nil
		}
		if b.room() == 0 {
			if b.goal.Level > 0 {
				return t, fmt.Errorf("%w: level %d does not fit in %d bytes, which hold %d cells at E = %.3g; allow more memory or lower the level",
					ErrBudget, b.goal.Level, b.goal.Memory, b.size(), t.evaluation())
			}
			return t, nil
		}
		if err := b.grow(b.nextSize(), logZero); err != nil {
			return t, err
		}
	}
}

// exhausted reports whether no split is worth making.
func (b *builder) exhausted() bool { return len(b.queue) == 0 || b.queue[0].rank <= b.negligible }

// settle finishes what growing began: it closes in on poles, and follows any
// feature that neighbours show to run on into larger cells.
func (b *builder) settle() (totals, error) {
	for {
		if b.probed() {
			b.informNeighbours()
		}
		t, before := b.totals(), b.size()
		b.negligible = t.squeeze + math.Log(min(1e-10, orOne(b.goal.Evaluation)/1e6, orOne(b.goal.Rejection)/1e6))
		if b.reopenPoles(t); len(b.unbounded) > 0 {
			if err := b.closeOnPoles(t); err != nil {
				return t, err
			}
			continue
		}
		// Urgent cells have many times the mean border. That mean goes stale as they split.
		urgent, stale := t.border+math.Log(16/float64(before)), before+before/8+1
		for last := 0; b.probed() && b.size() > last && b.size() < stale; b.informNeighbours() {
			last = b.size()
			if err := b.grow(stale, urgent); err != nil {
				return t, err
			}
		}
		if b.size() == before {
			return t, nil
		}
	}
}

func (b *builder) missed(reached rates) error {
	if b.room() > 0 {
		return fmt.Errorf("%w: float64 allows no better than R = %.3g and E = %.3g; ask for less", ErrTooLoose, reached.rejection, reached.evaluation)
	}
	return fmt.Errorf("%w: %d bytes reached R = %.3g and E = %.3g with %d cells; allow more memory or ask for less",
		ErrBudget, b.goal.Memory, reached.rejection, reached.evaluation, b.size())
}

func (b *builder) unreliable(a *audit) error {
	if b.room() == 0 {
		return fmt.Errorf("%w: %d bytes hold too few cells for probed bounds to pass their audit; allow more memory", ErrBudget, b.job.goal.Memory)
	}
	return fmt.Errorf("%w: after %d repairs its probed bounds still misplace about %.2g of the mass; "+
		"check that the density gives the same value each time, or give it as a formula or with bounds", ErrTooLoose, maxAudits, a.misplaced)
}

// describe completes the report from the last audit.
func (b *builder) describe(report *Report, a *audit) {
	report.LogMass = a.logMass
	if !report.Certified {
		// The rule of three, for the pairs that were spread by mass.
		report.Misplaced = a.misplaced + 3/float64(auditPairs*b.auditEffort())
	}
	if b.poleSplits == 0 {
		return
	}
	for _, c := range b.leaves() {
		if c.flat {
			report.PoleCells++
			report.PoleMass += math.Exp(c.high + c.logVolume - a.logMass)
		}
	}
}
