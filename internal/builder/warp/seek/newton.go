package seek

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/warp/evolve"
	"github.com/hypertile/hypertile/internal/builder/warp/laplace"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// On smooth ground Newton's method takes a few steps where evolution takes hundreds, and each
// step is two wide batches: differences for the slope and the curvature, and then steps of
// many lengths. Where it fails, as at a wall, a cusp or a plateau, evolution goes on.

// A newton is a climber's run of such steps.
type newton struct {
	*climber
	frame    geom.Frame // along whose columns it takes differences
	failures int        // steps in a row that gained next to nothing
	trials   []geom.Point
	atPeak   bool
}

// byNewton advances some climbers for as long as Newton's method serves them, and settles
// those that it brings to a peak or into a dive. It reports whether one was still gaining
// after many steps, as on a ridge that is thin and curved.
func (s *Seeker) byNewton(climbers []*climber) (crawls bool) {
	const (
		mostSteps    = 24
		mostFailures = 3
	)
	var runs []*newton
	for _, c := range climbers {
		runs = append(runs, &newton{climber: c, frame: c.Frame})
	}
	for step := 0; ; step++ {
		runs = slices.DeleteFunc(runs, func(n *newton) bool { return n.settled || n.failures == mostFailures })
		if len(runs) == 0 || step == mostSteps || s.e.Err() != nil {
			return len(runs) > 0
		}
		var stencils, trials [][]geom.Point
		for _, n := range runs {
			stencils = append(stencils, laplace.Stencil(s.e.Dim, n.Best.At, &n.frame))
		}
		for i, values := range inOneBatch(s.Values, stencils) {
			runs[i].plan(s.e.Dim, values)
			trials = append(trials, runs[i].trials)
		}
		for i, values := range inOneBatch(s.Values, trials) {
			runs[i].step(s.e.Dim, values)
		}
	}
}

// plan takes in the values on the stencil. It sets the points to try, and the frame for the next step.
func (n *newton) plan(dim int, values []float64) {
	const (
		usualBend = 0.1  // the second difference at which a column aims: about a third of a width
		rounding  = 1e-9 // of the value, which that difference must pass
		mostScale = 16   // by which a column grows or shrinks in one step
		suited    = 4    // A difference within this factor of the aim describes the peak.
		retreat   = 0.2  // shrinks a frame that reaches to where there is no value
	)
	n.trials = nil
	p, ok := laplace.Principal(dim, n.Best.Value, values, &n.frame)
	if !ok {
		n.frame = n.frame.Triangular(dim, retreat)
		return
	}
	aim := max(usualBend, rounding*math.Abs(n.Best.Value))
	var step geom.Point
	promised := 0.0
	n.atPeak = true
	for j, bend := range p.Bends[:dim] {
		n.atPeak = n.atPeak && aim/suited < bend && bend < aim*suited
		// Where the density curves upward, the size of the curvature still tells how far to trust the slope.
		bend = max(math.Abs(bend), aim/(mostScale*mostScale))
		step[j] = p.Slopes[j] / bend
		promised += step[j] * p.Slopes[j] / 2
		scale := max(math.Sqrt(aim/bend), 1.0/mostScale)
		for i := range dim {
			n.frame[i][j] = scale * p.Frame[i][j]
		}
	}
	n.atPeak = n.atPeak && promised < leastGain
	for _, z := range variations(step) {
		n.trials = append(n.trials, p.Frame.Step(dim, n.Best.At, 1, &z))
	}
}

// leastGain is the height that a step must gain to be a success.
const leastGain = 10 * tolerance

// variations returns longer and shorter forms of a step. The shorter are cut off at a limit on
// each column, so that one along which the density is nearly straight does not hold back the others.
func variations(step geom.Point) (all []geom.Point) {
	const (
		longer, shorter = 4, 12
		shortest        = 1.0 / 64 // of the step, or else one column
	)
	for i := range longer + 1 {
		all = append(all, geom.Point{}.Toward(&step, math.Ldexp(1, i)))
	}
	limit := floats.Norm(step[:], math.Inf(1))
	ratio := fmath.Pow(min(shortest, 1/limit), 1.0/shorter)
	for range shorter {
		limit *= ratio
		for j, v := range step {
			step[j] = max(-limit, min(v, limit))
		}
		all = append(all, step)
	}
	return all
}

// step moves to the best of the points tried, if that is a gain.
func (n *newton) step(dim int, values []float64) {
	n.failures++
	if len(values) == 0 {
		return
	}
	i := floats.MaxIdx(values)
	gain := values[i] - n.Best.Value
	n.settled = n.atPeak && gain < leastGain
	if gain < leastGain && !n.settled {
		return
	}
	n.failures = 0
	best := n.Best
	if gain > 0 {
		best = geom.Probe{At: n.trials[i], Value: values[i]}
	}
	n.Search = evolve.New(best, geom.Point{}, tolerance)
	n.Frame = n.frame
	n.noticeDive(dim)
}
