package refine

import "math"

// defaultCells suits the cache: more cells save evaluations, but once the
// sampler's tables leave the second level each try costs more than that saves.
var defaultCells = [...]int{1: 1 << 10, 2: 1 << 14, 3: 1 << 14, 4: 1 << 16, 5: 1 << 16, 6: 1 << 17, 7: 1 << 17, 8: 1 << 17}

// The default size doubles a few times while E is above poorEvaluation. Above
// three dimensions E falls too slowly for that to be worth it.
var poorEvaluation = [...]float64{1: 0.05, 2: 0.3, 3: 0.7, 4: 1, 5: 1, 6: 1, 7: 1, 8: 1}

// It doubles further while fewer than poorAcceptance of the tries are accepted,
// within limits that keep a hopeless build to seconds.
const (
	poorAcceptance         = 0.02
	mostDefaultCells       = 1 << 20
	mostDefaultEvaluations = 7e6 // for each axis
)

// planning is the builder's state for deciding how many cells to make.
type planning struct {
	planned int     // the size aimed at
	atLeast int     // the size that audits have shown to be needed
	wantedE float64 // R is known only from an audit, so growth is steered by E
}

func newPlanning(dim int, goal Goal) planning {
	// R is about half of E.
	return planning{planned: defaultCells[dim], wantedE: min(orOne(goal.Evaluation), 2*orOne(goal.Rejection))}
}

// orOne reads a rate that is not set as one that is always met.
func orOne(rate float64) float64 {
	if rate == 0 {
		return 1
	}
	return rate
}

// plan returns the number of cells that the goal seems to need, given that
// E is now e.
func (b *builder) plan(e float64) int {
	size, d := float64(b.size()), float64(b.dim)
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
	if e > b.wantedE {
		wanted = max(wanted, size*math.Pow(e/b.wantedE, d), 1.02*size+1)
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
	return float64(8*(2*b.dim+1) + 2<<min(b.dim, 5) + 2)
}

// defaultPlan stops a little short of a power of two, so that repairs do not
// double the alias table.
func (b *builder) defaultPlan(e float64) int {
	size := defaultCells[b.dim]
	for size < 8*defaultCells[b.dim] && e > poorEvaluation[b.dim] && b.size() >= size-size/32 {
		size *= 2
	}
	return size - size/32 + b.poleSplits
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

// wantsDoubling reports whether an audit has shown the tree to be too small: so
// small that it found no mass, or, if the size is ours to choose, too loose.
func (b *builder) wantsDoubling() bool {
	switch {
	case b.exhausted() || b.room() == 0:
		return false
	case b.logMass == logZero:
		return b.size() < 2*defaultCells[b.dim]
	}
	return b.goal.Level == 0 && 2*b.size() <= mostDefaultCells && b.evaluations() < mostDefaultEvaluations*int64(b.dim) &&
		b.logMass-b.logEnvelope < math.Log(poorAcceptance)
}

// aimLower plans for rates that an audit has found too high, when E is e.
func (b *builder) aimLower(e, shortfall float64) {
	shortfall *= 0.99
	if e > 0.5 { // Near 1, E is no guide to R.
		b.atLeast = 1 + int(float64(b.size())*min(1.5, math.Pow(shortfall, -float64(b.dim))))
	} else {
		b.wantedE = min(b.wantedE, e) * shortfall
	}
}

type rates struct{ rejection, evaluation float64 }

// shortfall returns the factor by which the rates must still fall to meet the
// goal. It is at least 1 if they meet it.
func (r rates) shortfall(goal Goal) float64 {
	return min(orOne(goal.Rejection)/r.rejection, orOne(goal.Evaluation)/r.evaluation)
}

// rates returns R and E as they will be once the tiling is exported.
func (b *builder) rates() rates {
	if b.goal.Rejection == 0 && b.goal.Evaluation == 0 {
		return rates{}
	}
	var squeeze, envelope logSum
	for _, c := range b.leaves() {
		low, high := b.padded(c)
		squeeze.addTimes(c.high+c.logVolume, low)
		envelope.addTimes(c.high+c.logVolume, high)
	}
	envelope.addTimes(b.logMass, b.slack)
	return rates{max(0, -math.Expm1(b.logMass-envelope.log())), -math.Expm1(squeeze.log() - envelope.log())}
}
