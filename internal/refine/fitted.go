package refine

import (
	"fmt"
	"math"
)

// defaultCells suits the cache: more cells save evaluations, but once the
// sampler's tables leave the second level each try costs more than that saves.
var defaultCells = [...]int{1: 1 << 10, 2: 1 << 14, 3: 1 << 14, 4: 1 << 16, 5: 1 << 16, 6: 1 << 17, 7: 1 << 17, 8: 1 << 17}

// The default size doubles, up to a limit, while E is above poorEvaluation or
// fewer than poorAcceptance of the tries are accepted. Above three dimensions E
// falls too slowly to be worth it.
var poorEvaluation = [...]float64{1: 0.05, 2: 0.3, 3: 0.7, 4: 1, 5: 1, 6: 1, 7: 1, 8: 1}

const (
	poorAcceptance   = 0.02
	mostDefaultCells = 1 << 20
	maxAudits        = 64
	// patience is the number of failed audits after which all bounds widen.
	patience = 2
)

// fit grows the tree until it meets the goal and passes an audit.
func (b *builder) fit(seen []sighting) (Report, error) {
	report := Report{Certified: b.model.Proven && !b.probed()}
	b.planned = defaultCells[b.dim]
	if err := b.plant(seen); err != nil {
		return report, err
	}
	// R is known only from an audit, and is about half of E.
	wantedE := min(orOne(b.goal.Evaluation), 2*orOne(b.goal.Rejection))
	for round, failures := 0, 0; ; round++ {
		t, err := b.refine(wantedE)
		if err != nil {
			return report, err
		}
		a, err := b.audit(round, t)
		if err != nil {
			return report, err
		}
		report.LogMass = a.logMass
		report.AuditPoints += a.points
		report.AuditRepairs += len(a.faults)
		mattered, err := b.repair(&a)
		if err != nil {
			return report, err
		}
		if mattered || len(b.unbounded) > 0 {
			if failures++; failures == maxAudits {
				return report, b.unreliable(&a)
			}
			if failures > patience {
				b.caution = min(1.5*b.caution+0.02, 1)
			}
			continue
		}
		if b.wantsDoubling(a.logMass, t) {
			b.atLeast = 2 * b.size()
			continue
		}
		b.logMass, b.logEnvelope = a.logMass, t.envelope()
		if err := b.checkValues(); err != nil {
			return report, err
		}

		reached := b.rates(a.logMass)
		shortfall := min(orOne(b.goal.Rejection)/reached.rejection, orOne(b.goal.Evaluation)/reached.evaluation)
		if shortfall >= 1 {
			b.describe(&report, &a)
			return report, nil
		}
		if b.room() == 0 || b.exhausted() {
			return report, b.missed(reached)
		}
		if t.evaluation() > 0.5 { // Near 1, E is no guide to R.
			b.atLeast = 1 + int(float64(b.size())*min(1.5, math.Pow(0.99*shortfall, -float64(b.dim))))
		} else {
			wantedE = min(wantedE, t.evaluation()) * shortfall * 0.99
		}
	}
}

// wantsDoubling reports whether an audit has shown the tree to be too small: so
// small that it found no mass, or, if the size is ours to choose, too loose.
func (b *builder) wantsDoubling(logMass float64, t totals) bool {
	switch {
	case b.exhausted() || b.room() == 0:
		return false
	case logMass == logZero:
		return b.size() < 2*defaultCells[b.dim]
	}
	return b.goal.Level == 0 && 2*b.size() <= mostDefaultCells && logMass-t.envelope() < math.Log(poorAcceptance)
}

// orOne reads a rate that is not set as one that is always met.
func orOne(rate float64) float64 {
	if rate == 0 {
		return 1
	}
	return rate
}

// refine grows the tree until it seems to meet the goal.
func (b *builder) refine(wantedE float64) (totals, error) {
	for {
		t, err := b.settle()
		if err != nil {
			return t, err
		}
		if b.planned = max(b.plan(t, wantedE), b.atLeast); b.planned <= b.size() || b.exhausted() {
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

// nextSize returns the size at which to look at the goal again. Each look is a
// pass over the tree, so they are spaced back from the plan. A plan made from a
// rate is only a forecast, so those steps are shorter.
func (b *builder) nextSize() int {
	if b.goal.Rejection > 0 || b.goal.Evaluation > 0 || b.goal.Draws > 0 {
		return min(b.planned, 2*b.size())
	}
	size := b.planned
	for size/6 > b.size()+b.size()/4 {
		size /= 6
	}
	return size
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

// plan returns the number of cells that the goal seems to need.
func (b *builder) plan(t totals, wantedE float64) int {
	size, e, d := float64(b.size()), t.evaluation(), float64(b.dim)
	wanted := 0.0
	switch goal := b.goal; {
	case goal.Level > 0:
		wanted = math.Pow(2, float64(goal.Level-1)*d)
	case goal.Draws > 0:
		// E falls as size^(-1/d), so this size makes one more cell cost the
		// evaluations that it saves.
		accepted := min(1-e/2, 3*math.Sqrt(1-e)+1e-6) // roughly
		evaluations := goal.Draws * e / accepted
		if wanted = size * math.Pow(evaluations/(d*b.evaluationsPerCell()*size), d/(d+1)); wanted < 1.1*size {
			wanted = 0
		}
	case goal.Rejection == 0 && goal.Evaluation == 0:
		return b.defaultPlan(e)
	}
	if e > wantedE {
		wanted = max(wanted, size*math.Pow(e/wantedE, d), 1.02*size+1)
	}
	return int(min(wanted, math.MaxInt32))
}

// evaluationsPerCell is what one more cell costs the build, audit included.
func (b *builder) evaluationsPerCell() float64 {
	switch {
	case !b.probed():
		return float64(b.dim + 4)
	case b.lattice != nil:
		return float64(2*b.lattice.size/3 + 2)
	}
	return float64(8*(2*b.dim+1) + 2)
}

// defaultPlan stops a little short of a power of two, so that repairs do not
// double the alias table.
func (b *builder) defaultPlan(e float64) int {
	size := defaultCells[b.dim]
	for size < mostDefaultCells && e > poorEvaluation[b.dim] && b.size() >= size-size/32 {
		size *= 2
	}
	return size - size/32 + b.poleSplits
}

type rates struct{ rejection, evaluation float64 }

// rates returns R and E as they will be once the tiling is exported.
func (b *builder) rates(logMass float64) rates {
	if b.goal.Rejection == 0 && b.goal.Evaluation == 0 {
		return rates{}
	}
	var squeeze, envelope logSum
	for _, c := range b.leaves() {
		low, high := b.padded(c)
		squeeze.addTimes(c.high+c.logVolume, low)
		envelope.addTimes(c.high+c.logVolume, high)
	}
	envelope.addTimes(logMass, b.watch)
	return rates{max(0, -math.Expm1(logMass-envelope.log())), -math.Expm1(squeeze.log() - envelope.log())}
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
	if !report.Certified {
		// The rule of three, for the pairs that were spread by mass.
		report.Misplaced = a.misplaced + 3.0/auditPairs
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
