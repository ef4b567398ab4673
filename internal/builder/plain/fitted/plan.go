package fitted

import (
	"cmp"
	"math"

	"github.com/hypertile/hypertile/internal/builder/plain/audit"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// defaultCells suits the cache, for each dimension: more cells save evaluations, but once
// the sampler's tables outgrow the second-level cache each try costs more than that saves.
var defaultCells = [...]int{
	1: 1 << 10, 2: 1 << 14, 3: 1 << 14, 4: 1 << 16, 5: 1 << 16, 6: 1 << 17, 7: 1 << 17, 8: 1 << 17,
}

// A cell with planes takes half as long again to bound, and fewer may do. A mesh
// stops at so many sixteenths of the default size if its E is this low by then.
var earlyStops = [...]struct {
	leastDim, sixteenths int // In one dimension layers need most of the cells.
	evaluation           float64
}{
	{2, 4, 0.008}, {2, 8, 0.008}, // A cheap density takes next to none of a try's time.
	{1, 11, 0.15}, // The rest would take under a quarter off E in 3D.
}

// The default size doubles, up to mostDefaultGrowth times over, while E is above poorEvaluation.
// Above three dimensions E falls too slowly for that to be worth it.
var poorEvaluation = [...]float64{1: 0.05, 2: 0.3, 3: 0.7, 4: 1, 5: 1, 6: 1, 7: 1, 8: 1}

const mostDefaultGrowth = 8

// It doubles further while fewer than poorAcceptance of the tries are accepted,
// within limits that keep a hopeless build to seconds.
const (
	poorAcceptance         = 0.02
	mostDefaultCells       = 1 << 20
	mostDefaultEvaluations = 7e6 // for each axis
)

const (
	// safeAcceptance keeps a mesh for a few draws clear of what a sampler refuses.
	safeAcceptance = 2 * tiles.MinAcceptance
	// looseOrder is the power of the number of cells at which the envelope falls, in a mesh
	// that rejects most tries. It is about this for a normal density in 6 to 8 dimensions.
	looseOrder = 0.5
	// A cell's bookkeeping takes as long as cellOverhead evaluations of a cheap
	// density, at least. It may double a cell's cost and no more: the optimum is
	// broad, so a costly density is then evaluated at most 6% more.
	cellOverhead = 20
	// mostBins is the most cells that a histogram gets by default. Each bin has one,
	// and then nothing is rejected.
	mostBins = 1 << 18
)

// hasRate reports whether the goal names an R or an E.
func (f *fitter) hasRate() bool { return f.goal.Rejection > 0 || f.goal.Evaluation > 0 }

// order returns the power of the number of cells at which E falls. A border tile
// is as thick as its cell is wide, or as the square of that between planes.
func (f *fitter) order(t mesh.Totals) float64 {
	if t.Sloped == logs.Zero {
		return 1 / float64(f.Dim)
	}
	return (1 + fmath.Exp(t.Sloped-t.Border)) / float64(f.Dim)
}

// plan returns the number of cells that the goal seems to need.
func (f *fitter) plan(t mesh.Totals) int {
	// Each look at the goal is a pass over the mesh, so it grows by at least these factors:
	// toward a rate, and for the sake of the draws.
	const leastGrowth, worthGrowing = 1.02, 1.25
	size := float64(f.Size())
	e := t.Evaluation()
	wanted := 0.0
	switch {
	case f.goal.Level > 0:
		wanted = fmath.Pow(2, float64((f.goal.Level-1)*f.Dim))
	case f.goal.Draws > 0:
		// Half the border is a hopeful guess at what is accepted. An audit corrects it.
		wanted = f.cheapestSize(t, 1-e/2)
		if wanted < worthGrowing*size {
			wanted = 0
		}
	case !f.hasRate():
		return f.defaultPlan(e)
	}
	if e > f.wantedE {
		wanted = max(wanted, size*fmath.Pow(e/f.wantedE, 1/f.order(t)), leastGrowth*size+1)
	}
	return int(min(wanted, math.MaxInt32))
}

// cheapestSize returns the size at which one more cell costs the evaluations that
// it saves the expected draws, if this share of the tries is accepted now.
func (f *fitter) cheapestSize(t mesh.Totals, accepted float64) float64 {
	size := float64(f.Size())
	// In a loose mesh the envelope falls too, and at least this fast.
	order := max(f.order(t), looseOrder*(1-accepted))
	saved := order * f.goal.Draws * t.Evaluation() / accepted
	cost := f.Bounder.Traits().Evaluations
	cost += min(cost, cellOverhead)
	return size * fmath.Pow(saved/(cost*size), 1/(1+order))
}

// defaultPlan is plan for a goal that names no size, given the present E.
func (f *fitter) defaultPlan(e float64) int {
	size := defaultCells[f.Dim]
	if f.Bounder.Traits().Sloped {
		for _, stop := range earlyStops {
			early := size * stop.sixteenths / 16
			if f.Dim >= stop.leastDim && (e <= stop.evaluation || f.Size() < shortOf(early)) {
				size = early
				break
			}
		}
	}
	for size < mostDefaultGrowth*defaultCells[f.Dim] && e > poorEvaluation[f.Dim] && f.Size() >= shortOf(size) {
		size *= 2
	}
	m := &f.Pool.Model
	if m.Stepwise && m.Edges != nil {
		bins := 1.0
		for _, edges := range m.Edges {
			bins *= float64(len(edges) - 1)
		}
		if bins <= mostBins {
			return max(int(bins), shortOf(size))
		}
	}
	return shortOf(size) + f.poles.Splits
}

// shortOf returns a little less than a size. A mesh stops short of a power of two, so that
// repairs do not double the alias table.
func shortOf(size int) int { return size - size/32 }

// nextSize returns the size at which to look at the goal again. Looks are spaced
// back from the plan. A plan made from a rate is only a forecast, so those steps
// are shorter.
func (f *fitter) nextSize() int {
	const stride = 6 // the factor between two looks
	if f.hasRate() || f.goal.Draws > 0 {
		return min(f.Planned, 2*f.Size())
	}
	worthALook := f.Size() + f.Size()/4
	size := f.Planned
	for size/stride > worthALook {
		size /= stride
	}
	return size
}

// afterAudit returns a larger size if an audit has shown the mesh to be too small:
// so small that it found no mass, or, if the size is ours to choose, too loose.
func (f *fitter) afterAudit(t mesh.Totals, a audit.Result) int {
	// A loose mesh's mass is a rough guess, so the growth that rests on it has these limits.
	const leastGrowth, mostGrowth = 1.5, 4
	size := f.Size()
	accepted := fmath.Exp(a.LogMass - t.Envelope())
	surelyAccepted := accepted * (1 - 2*a.Spread) // One lucky point can be most of a loose mesh's mass.
	atLimit := 2*size > mostDefaultCells || f.Pool.Meter.Count()-f.spent >= mostDefaultEvaluations*int64(f.Dim)
	switch {
	case f.Exhausted() || f.Room() == 0:
		return size
	case a.LogMass == logs.Zero:
		return min(mostGrowth*size, 2*defaultCells[f.Dim])
	case f.goal.Level > 0 || atLimit:
		return size
	case surelyAccepted < f.wantedAcceptance():
		return 2 * size
	case f.goal.Draws > 0:
		wanted := f.cheapestSize(t, accepted)
		if wanted > leastGrowth*float64(size) {
			return int(min(wanted, mostGrowth*float64(size)))
		}
	}
	return size
}

// wantedAcceptance returns the share of accepted tries below which the mesh doubles.
func (f *fitter) wantedAcceptance() float64 {
	const margin = 1.1 // so as not to fall just short
	switch {
	case f.goal.LeastAcceptance > 0: // The caller has another way, and asks for no more.
		return max(min(poorAcceptance, margin*f.goal.LeastAcceptance), safeAcceptance)
	case f.goal.Draws > 0:
		return safeAcceptance
	}
	return poorAcceptance
}

// spared returns the number of probes that a default mesh has saved by stopping
// short of the usual size. Its audit makes up for them, to miss no more.
func (f *fitter) spared() int {
	traits := f.Bounder.Traits()
	byDefault := f.goal.Level == 0 && f.goal.Draws == 0 && !f.hasRate()
	stoppedEarly := traits.Sloped && f.Size() <= defaultCells[f.Dim]*3/4+f.poles.Splits
	if !byDefault || !stoppedEarly || traits.Certified {
		return 0
	}
	return int(traits.Evaluations) * max(defaultCells[f.Dim]-f.Size(), 0)
}

// aimLower plans for rates that an audit has found too high.
func (f *fitter) aimLower(t mesh.Totals, shortfall float64) {
	const (
		margin = 0.99 // so as not to fall just short again
		// Above this, E is no guide to R, so the size is raised instead, by at most mostGrowth.
		highE, mostGrowth = 0.5, 1.5
	)
	shortfall *= margin
	e := t.Evaluation()
	if e > highE {
		growth := min(mostGrowth, fmath.Pow(shortfall, -float64(f.Dim)))
		f.atLeast = 1 + int(float64(f.Size())*growth)
	} else {
		f.wantedE = min(f.wantedE, e) * shortfall
	}
}

// rates are R and E.
type rates struct{ rejection, evaluation float64 }

// shortfall returns the factor by which the rates must still fall to meet the
// goal. It is at least 1 if they meet it.
func (r rates) shortfall(goal spec.Goal) float64 {
	return min(cmp.Or(goal.Rejection, 1)/r.rejection, cmp.Or(goal.Evaluation, 1)/r.evaluation)
}

// rates returns R and E as they will be once the tiling is exported, if the goal names either.
func (f *fitter) rates(logMass float64) rates {
	if !f.hasRate() {
		return rates{}
	}
	var squeeze, envelope logs.Sum
	padded := make(tiles.Band, tiles.BandWidth(f.Dim))
	for id, c := range f.Leaves() {
		low, high := f.Bounder.Padded(f.Bounds(id))
		if _, ok := f.Bounder.Border(id); ok {
			f.Bounder.PaddedBand(id, tiles.Span{Lo: low, Hi: high}, padded)
			mean := padded.Means()
			low, high = low+(high-low)*mean.Lo, low+(high-low)*mean.Hi
		}
		squeeze.AddTimes(f.Bounds(id).High+c.LogVolume, low)
		envelope.AddTimes(f.Bounds(id).High+c.LogVolume, high)
	}
	envelope.AddTimes(logMass, f.Bounder.Traits().Slack)
	return rates{
		rejection:  max(0, -math.Expm1(logMass-envelope.Log())),
		evaluation: -math.Expm1(squeeze.Log() - envelope.Log()),
	}
}
