package checks

import (
	"errors"
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/build/mesh"
	"github.com/hypertile/hypertile/internal/build/search"
	"github.com/hypertile/hypertile/internal/build/tree"
	"github.com/hypertile/hypertile/internal/fmath"
)

// A Pilot watches a mesh grow, and ends a hopeless build while it is still small.
type Pilot struct {
	Goal build.Goal

	// The mesh as of the last look.
	size   int
	totals mesh.Totals
	// The envelope at the look from which its trend is measured.
	earlierSize     int
	earlierEnvelope float64
	logMass         float64 // the best estimate so far, if estimated
	estimated       bool
	noisy           bool // some tries fell where the density is only rounding error
}

const (
	// pilotCells is the size from which a mesh has found its way down to the mass.
	pilotCells = 2048
	// mostCells is the size at which growth for the sake of acceptance ends.
	mostCells = 1 << 20
)

// Watch refuses a mesh whose tries would be too seldom accepted even at its largest.
// It costs nothing while the squeeze alone is enough.
func (p *Pilot) Watch(m *mesh.Mesh, t mesh.Totals) error {
	p.size, p.totals = m.Size(), t
	if p.size < 2*p.earlierSize {
		return nil
	}
	doublings, envelope := math.Log2(float64(p.size)/float64(p.earlierSize)), t.Envelope()
	fall := p.earlierEnvelope - envelope
	p.earlierSize, p.earlierEnvelope = p.size, envelope
	least := math.Log(leastAcceptance(p.Goal))
	if p.size < pilotCells || math.IsInf(doublings, 0) || t.Squeeze-envelope >= least {
		return nil
	}
	if err := m.Pool.Do(func(e *eval.Evaluator) { p.weigh(e, m, envelope) }); err != nil {
		return err
	}
	// Bounds that stay loose are often those of a formula that cancels to a negative noise.
	if err := faults(m, typicalHeight(m, envelope), envelope+math.Log(p.Goal.TailLoss)); err != nil {
		return err
	}
	excess := envelope - p.logMass
	if !(excess > -least && excess < logs.Inf) {
		return nil
	}

	largest := p.size + m.Room()
	if p.Goal.Rejection == 0 && p.Goal.Evaluation == 0 {
		largest = min(largest, max(mostCells, p.size))
	}
	// The excess shrinks by about the same factor at each doubling, and in the end by
	// that of the cells' width. The mass may be some times its estimate.
	const doubt = 3
	factor := min(fmath.Pow(excess/(excess+max(fall, 0)), 1/doublings), math.Exp2(-0.25/float64(m.Dim)))
	if best := excess*fmath.Pow(factor, math.Log2(float64(largest)/float64(p.size))) - math.Log(doubt); best > -least {
		remedy := looseRemedy(m.Pool.Model)
		if p.noisy {
			remedy = "where its bounds are loose its terms cancel and leave only rounding error, so rewrite it, " + remedy
		}
		return fmt.Errorf("%w: %s of the tries on its first %d cells would be accepted, and no more than %s on %d; %s",
			build.ErrTooLoose, share(-excess), p.size, share(-best), largest, remedy)
	}
	return nil
}

// share writes a number that may be too small for a float64.
func share(log float64) string {
	if log < math.Log(1e-300) {
		return "1e-300"
	}
	return fmt.Sprintf("%.1g", fmath.Exp(log))
}

// weigh estimates the mass from tries on the envelope. They seldom hit a mass that is
// far smaller than that, so it also climbs from the best, and weighs the peak.
func (p *Pilot) weigh(e *eval.Evaluator, m *mesh.Mesh, envelope float64) {
	const tries = 4096
	var mass logs.Sum
	random, best, from := geom.NewRandom(0, p.size), geom.Probe{Value: logs.Zero}, tree.Root
	due := random.Uniform()
	for id, c := range m.Leaves() {
		high := m.Bounds(id).High
		if due += tries * fmath.Exp(high+c.LogVolume-envelope); due < 1 {
			continue
		}
		x := m.Box(id)
		for ; due >= 1 && e.Queued() < tries; due-- {
			q := random.In(&x, m.Dim)
			e.Queue(&q)
		}
		values := e.Logs(&x)
		for _, v := range values {
			mass.AddTimes(min(v-high, 0)+envelope, 1.0/tries)
		}
		top := e.Highest(values)
		if top.Value > best.Value {
			best, from = top, id
		}
		p.noisy = p.noisy || id%16 == 0 && top.Value > logs.Zero && e.Noisy(top.At, &m.Whole)
	}
	x := m.Box(from)
	peak := search.Weigh(e, &m.Whole, best, x.Widths(0.25))
	estimate := mass.Log()
	if peak.Resolved() {
		estimate = max(estimate, peak.LogMass)
	}
	if !p.estimated || estimate > p.logMass {
		p.logMass, p.estimated = estimate, true
	}
}

// Explain adds to an ErrTooCostly how far the build had got.
func (p *Pilot) Explain(err error) error {
	const remedy = "allow more evaluations, ask for less, or warp it"
	switch {
	case !errors.Is(err, build.ErrTooCostly):
		return err
	case p.size <= 1:
		return fmt.Errorf("%w to finish the search for the density's mass; %s", err, remedy)
	}
	return fmt.Errorf("%w, and reached %d cells at E = %.3g; %s", err, p.size, p.totals.Evaluation(), remedy)
}
