package fitted

import (
	"cmp"
	"math"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/fmath"
)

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

// plan returns the number of cells that the goal seems to need, given that
// E is now e.
func (f *fitter) plan(e float64) int {
	const leastGrowth, worthGrowing = 1.02, 1.1 // Each look at the goal is a pass over the mesh.
	size, d := float64(f.Size()), float64(f.Dim)
	wanted := 0.0
	switch goal := f.goal; {
	case goal.Level > 0:
		wanted = fmath.Pow(2, float64(goal.Level-1)*d)
	case goal.Draws > 0:
		// E falls as size^(-1/d), so this size makes one more cell cost the
		// evaluations that it saves.
		accepted := min(1-e/2, 3*math.Sqrt(1-e)+1e-6) // roughly
		evaluations := goal.Draws * e / accepted
		if wanted = size * fmath.Pow(evaluations/(d*f.Bounder.Traits().Evaluations*size), d/(d+1)); wanted < worthGrowing*size {
			wanted = 0
		}
	case goal.Rejection == 0 && goal.Evaluation == 0:
		return f.defaultPlan(e)
	}
	if e > f.wantedE {
		wanted = max(wanted, size*fmath.Pow(e/f.wantedE, d), leastGrowth*size+1)
	}
	return int(min(wanted, math.MaxInt32))
}

// defaultPlan stops a little short of a power of two, so that repairs do not
// double the alias table.
func (f *fitter) defaultPlan(e float64) int {
	size := defaultCells[f.Dim]
	for size < 8*defaultCells[f.Dim] && e > poorEvaluation[f.Dim] && f.Size() >= size-size/32 {
		size *= 2
	}
	return size - size/32 + f.poles.Splits
}

// nextSize returns the size at which to look at the goal again. Looks are spaced
// back from the plan. A plan made from a rate is only a forecast, so those steps
// are shorter.
func (f *fitter) nextSize() int {
	if f.goal.Rejection > 0 || f.goal.Evaluation > 0 || f.goal.Draws > 0 {
		return min(f.Planned, 2*f.Size())
	}
	size := f.Planned
	for size/6 > f.Size()+f.Size()/4 {
		size /= 6
	}
	return size
}

// wantsDoubling reports whether an audit has shown the mesh to be too small: so
// small that it found no mass, or, if the size is ours to choose, too loose.
func (f *fitter) wantsDoubling(logMass, logEnvelope float64) bool {
	switch {
	case f.Exhausted() || f.Room() == 0:
		return false
	case logMass == logs.Zero:
		return f.Size() < 2*defaultCells[f.Dim]
	}
	return f.goal.Level == 0 && 2*f.Size() <= mostDefaultCells && f.Pool.Meter.Count()-f.spent < mostDefaultEvaluations*int64(f.Dim) &&
		logMass-logEnvelope < math.Log(poorAcceptance)
}

// aimLower plans for rates that an audit has found too high, when E is e.
func (f *fitter) aimLower(e, shortfall float64) {
	shortfall *= 0.99 // so as not to fall just short again
	if e > 0.5 {      // Near 1, E is no guide to R.
		f.atLeast = 1 + int(float64(f.Size())*min(1.5, fmath.Pow(shortfall, -float64(f.Dim))))
	} else {
		f.wantedE = min(f.wantedE, e) * shortfall
	}
}

type rates struct{ rejection, evaluation float64 }

// shortfall returns the factor by which the rates must still fall to meet the
// goal. It is at least 1 if they meet it.
func (r rates) shortfall(goal build.Goal) float64 {
	return min(cmp.Or(goal.Rejection, 1)/r.rejection, cmp.Or(goal.Evaluation, 1)/r.evaluation)
}

// rates returns R and E as they will be once the tiling is exported.
func (f *fitter) rates(logMass float64) rates {
	if f.goal.Rejection == 0 && f.goal.Evaluation == 0 {
		return rates{}
	}
	var squeeze, envelope logs.Sum
	for id, c := range f.Leaves() {
		low, high := f.Bounder.Padded(f.Bounds(id))
		squeeze.AddTimes(f.Bounds(id).High+c.LogVolume, low)
		envelope.AddTimes(f.Bounds(id).High+c.LogVolume, high)
	}
	envelope.AddTimes(logMass, f.Bounder.Traits().Slack)
	return rates{max(0, -math.Expm1(logMass-envelope.Log())), -math.Expm1(squeeze.Log() - envelope.Log())}
}
