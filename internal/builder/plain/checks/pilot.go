package checks

import (
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A Pilot watches a mesh grow, and ends a hopeless build while it is still small.
type Pilot struct {
	Goal spec.Goal

	size   int // of the mesh at the last look
	totals mesh.Totals
	// Its size and envelope when it was at most half as large.
	earlierSize     int
	earlierEnvelope float64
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
	const (
		// A forecast may be too low by a root of the growth that it spans, up to this factor.
		doubt, root = 4, 3
		// In a vast box the log envelope falls by more than this at each doubling, and
		// ever faster, so nothing can be foreseen. On a ridge it falls by about 1.
		steep = 2.5
	)
	if p.size, p.totals = m.Size(), t; p.size < 2*p.earlierSize {
		return nil
	}
	envelope, least := t.Envelope(), math.Log(leastAcceptance(p.Goal))
	fall := (p.earlierEnvelope - envelope) / math.Log2(float64(p.size)/float64(p.earlierSize))
	p.earlierSize, p.earlierEnvelope = p.size, envelope
	if p.size < pilotCells || !(t.Squeeze-envelope < least) {
		return nil
	}
	logMass, err := p.weigh(m, envelope)
	if err == nil { // Bounds that stay loose are often those of a formula that cancels to a negative noise.
		err = faults(m, typicalHeight(m, envelope), envelope+math.Log(p.Goal.TailLoss))
	}
	if err != nil || logMass-envelope >= least || fall > steep {
		return err
	}

	largest := p.size + m.Room()
	if p.Goal.Rejection == 0 && p.Goal.Evaluation == 0 {
		largest = min(largest, max(mostCells, p.size))
	}
	finalMass, finalEnvelope, err := p.forecast(m, envelope, largest)
	if p.size >= 6*pilotCells { // By now the fall will hardly double.
		finalEnvelope = max(finalEnvelope, envelope-2*max(fall, 0)*math.Log2(float64(largest)/float64(p.size)))
	}
	best := max(logMass, finalMass) - finalEnvelope + min(math.Log(doubt), math.Log(float64(largest)/float64(p.size))/root)
	if err != nil || !(best < least) || best == logs.Zero { // With no mass at all, the audit knows the reason.
		return err
	}
	remedy := looseRemedy(m.Pool.Model)
	if p.noisy {
		remedy = "where its bounds are loose its terms cancel and leave only rounding error, so rewrite it, " + remedy
	}
	return fmt.Errorf("%w: its first %d cells show that even on %d fewer than %.1g of the tries would be accepted; %s",
		spec.ErrTooLoose, p.size, largest, max(fmath.Exp(best), 1e-300), remedy)
}

// forecast grows a few cells as far as they would grow in a mesh of the largest size,
// and returns the mass and the envelope that this suggests.
func (p *Pilot) forecast(m *mesh.Mesh, envelope float64, largest int) (logMass, logEnvelope float64, err error) {
	const samples, memory = 12, 8 << 20
	var mass, volume logs.Sum
	for id, times := range byEnvelope(m, envelope, samples) {
		logShare := m.Bounds(id).High + m.LogVolume(id) - envelope
		size := max(int(float64(largest)*fmath.Exp(logShare)), largest/m.Size())
		if size > 4*pilotCells { // It costs less to wait for a later look.
			return logs.Zero, logs.Zero, nil
		}
		part, err := mesh.New(m.Pool.Model, m.Pool.Meter, m.Box(id), func(*eval.Evaluator) []geom.Probe { return nil },
			spec.Goal{Memory: min(m.Memory, memory)}, bounds.Options{IgnorePoles: true})
		if err == nil {
			err = part.Grow(size, logs.Zero)
		}
		if err != nil {
			return 0, 0, err
		}
		t, err := part.Settle(nil)
		if err != nil {
			return 0, 0, err
		}
		own, err := p.weigh(part, t.Envelope())
		if err != nil {
			return 0, 0, err
		}
		mass.AddTimes(own-logShare, float64(times)/samples)
		volume.AddTimes(t.Envelope()-logShare, float64(times)/samples)
	}
	return mass.Log(), volume.Log(), nil
}

// byEnvelope yields the leaves on which n tries fall, with the number on each.
func byEnvelope(m *mesh.Mesh, envelope float64, n int) iter.Seq2[tree.ID, int] {
	return func(yield func(tree.ID, int) bool) {
		due := 0.5
		for id, c := range m.Leaves() {
			if high := m.Bounds(id).High; !math.IsInf(high, 0) {
				due += float64(n) * fmath.Exp(min(high+c.LogVolume-envelope, 0))
			}
			times := int(due)
			if due -= float64(times); times > 0 && !yield(id, times) {
				return
			}
		}
	}
}

// weigh estimates the mass from tries on the envelope. They seldom hit a mass that is
// far smaller than that, so it also climbs from the best, and weighs the peak.
func (p *Pilot) weigh(m *mesh.Mesh, envelope float64) (logMass float64, err error) {
	const tries, checked = 2048, 16 // One cell in so many is checked for noise.
	err = m.Pool.Do(func(e *eval.Evaluator) {
		var mass logs.Sum
		random, best, from := e.Random(0, m.Size()), geom.Probe{Value: logs.Zero}, m.Whole
		for id, times := range byEnvelope(m, envelope, tries) {
			x := m.Box(id)
			for range times {
				q := random.In(&x, m.Dim)
				e.Queue(&q)
			}
			values := e.Logs(&x)
			for _, v := range values {
				mass.AddTimes(min(v-m.Bounds(id).High, 0)+envelope, 1.0/tries)
			}
			top := e.Highest(values)
			if top.Value > best.Value {
				best, from = top, x
			}
			p.noisy = p.noisy || id%checked == 0 && top.Value > logs.Zero && e.Noisy(top.At, &m.Whole)
		}
		logMass = mass.Log()
		if peak := search.Weigh(e, &m.Whole, best, from.Widths(0.25)); peak.Resolved() {
			logMass = max(logMass, peak.LogMass)
		}
	})
	return logMass, err
}

// Explain adds to an ErrTooCostly how far the build had got.
func (p *Pilot) Explain(err error) error {
	const remedy = "allow more evaluations, ask for less, or warp it"
	switch {
	case !errors.Is(err, spec.ErrTooCostly):
		return err
	case p.size <= 1:
		return fmt.Errorf("%w to finish the search for the density's mass; %s", err, remedy)
	}
	return fmt.Errorf("%w, and reached %d cells at E = %.3g; %s", err, p.size, p.totals.Evaluation(), remedy)
}
