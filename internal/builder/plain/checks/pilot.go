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
		// In a vast box the log envelope falls by more than this at each doubling, and
		// ever faster, so nothing can be foreseen. On a ridge it falls by about 1.
		steep = 2.5
		tiny  = 1e-300 // is quoted in place of a share that underflows
	)
	p.size = m.Size()
	p.totals = t
	if p.size < 2*p.earlierSize {
		return nil
	}
	envelope := t.Envelope()
	fall := (p.earlierEnvelope - envelope) / math.Log2(float64(p.size)/float64(p.earlierSize))
	p.earlierSize = p.size
	p.earlierEnvelope = envelope
	least := math.Log(leastAcceptance(p.Goal))
	if p.size < pilotCells || !(t.Squeeze-envelope < least) {
		return nil
	}
	logMass, err := p.weigh(m, envelope)
	if err != nil {
		return err
	}
	// Bounds that stay loose are often those of a formula that cancels to a negative noise.
	if err := faults(m, typicalHeight(m, envelope), envelope+math.Log(p.Goal.TailLoss)); err != nil {
		return err
	}
	if logMass-envelope >= least || fall > steep {
		return nil
	}

	largest := p.size + m.Room()
	if p.Goal.Rejection == 0 && p.Goal.Evaluation == 0 {
		largest = min(largest, max(mostCells, p.size))
	}
	best, err := p.bestAcceptance(m, logMass, fall, largest)
	if err != nil || !(best < least) || best == logs.Zero { // With no mass at all, the audit knows the reason.
		return err
	}
	remedy := looseRemedy(m.Pool.Model)
	if p.noisy {
		remedy = "where its bounds are loose its terms cancel and leave only rounding error, so rewrite it, " + remedy
	}
	return fmt.Errorf("%w: its first %d cells show that even on %d fewer than %.1g of the tries would be accepted; %s",
		spec.ErrTooLoose, p.size, largest, max(fmath.Exp(best), tiny), remedy)
}

// bestAcceptance returns the logarithm of the most that a mesh of the largest size might accept.
// The log envelope has lately fallen by fall at each doubling.
func (p *Pilot) bestAcceptance(m *mesh.Mesh, logMass, fall float64, largest int) (float64, error) {
	const (
		// A forecast may be too low by this root of the growth that it spans, up to a factor of mostDoubt.
		root, mostDoubt = 3, 4
		// From this size on, the fall at each doubling will hardly become twice what it is.
		steadyCells = 6 * pilotCells
	)
	envelope := p.totals.Envelope()
	growth := float64(largest) / float64(p.size)
	finalMass, finalEnvelope, err := p.forecast(m, envelope, largest)
	if p.size >= steadyCells {
		finalEnvelope = max(finalEnvelope, envelope-2*max(fall, 0)*math.Log2(growth))
	}
	doubt := min(math.Log(mostDoubt), math.Log(growth)/root)
	return max(logMass, finalMass) - finalEnvelope + doubt, err
}

// forecast grows a few cells as far as they would grow in a mesh of the largest size,
// and returns the mass and the envelope that this suggests.
func (p *Pilot) forecast(m *mesh.Mesh, envelope float64, largest int) (logMass, logEnvelope float64, err error) {
	const (
		samples = 12
		// Rather than grow a cell into more than this, it costs less to wait for a later look.
		mostSize = 4 * pilotCells
	)
	var mass, volume logs.Sum
	for id, times := range byEnvelope(m, envelope, samples) {
		logShare := m.Bounds(id).High + m.LogVolume(id) - envelope
		size := max(int(float64(largest)*fmath.Exp(logShare)), largest/m.Size())
		if size > mostSize {
			return logs.Zero, logs.Zero, nil
		}
		ownMass, ownEnvelope, err := p.growAlone(m, id, size)
		if err != nil {
			return 0, 0, err
		}
		mass.AddTimes(ownMass-logShare, float64(times)/samples)
		volume.AddTimes(ownEnvelope-logShare, float64(times)/samples)
	}
	return mass.Log(), volume.Log(), nil
}

// growAlone grows a mesh of its own on one leaf of m, and returns its mass and its envelope.
func (p *Pilot) growAlone(m *mesh.Mesh, id tree.ID, size int) (logMass, logEnvelope float64, err error) {
	const mostMemory = 8 << 20
	noModes := func(*eval.Evaluator) []geom.Probe { return nil }
	goal := spec.Goal{Memory: min(m.Memory, mostMemory)}
	part, err := mesh.New(m.Pool.Model, m.Pool.Meter, m.Box(id), noModes, goal, bounds.Options{IgnorePoles: true})
	if err != nil {
		return 0, 0, err
	}
	if err := part.Grow(size, logs.Zero); err != nil {
		return 0, 0, err
	}
	t, err := part.Settle(nil)
	if err != nil {
		return 0, 0, err
	}
	logMass, err = p.weigh(part, t.Envelope())
	return logMass, t.Envelope(), err
}

// byEnvelope spreads n tries over the envelope by systematic sampling. It yields the leaves
// on which they fall, with the number on each.
func byEnvelope(m *mesh.Mesh, envelope float64, n int) iter.Seq2[tree.ID, int] {
	return func(yield func(tree.ID, int) bool) {
		due := 0.5
		for id, c := range m.Leaves() {
			high := m.Bounds(id).High
			if !math.IsInf(high, 0) {
				due += float64(n) * fmath.Exp(min(high+c.LogVolume-envelope, 0))
			}
			times := int(due)
			due -= float64(times)
			if times > 0 && !yield(id, times) {
				return
			}
		}
	}
}

// weigh estimates the mass from tries on the envelope. They seldom hit a mass that is
// far smaller than that, so it also climbs from the best, and weighs the peak.
func (p *Pilot) weigh(m *mesh.Mesh, envelope float64) (logMass float64, err error) {
	const (
		tries      = 2048
		noiseEvery = 16   // One cell in so many is checked for noise.
		firstStep  = 0.25 // of the climb, as a share of the cell in which it starts
	)
	err = m.Pool.Do(func(e *eval.Evaluator) {
		var mass logs.Sum
		random := e.Random(0, m.Size())
		best, bestCell := geom.Probe{Value: logs.Zero}, m.Whole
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
				best, bestCell = top, x
			}
			if !p.noisy && id%noiseEvery == 0 && top.Value > logs.Zero {
				p.noisy = e.Noisy(top.At, &m.Whole)
			}
		}
		logMass = mass.Log()
		peak := search.Weigh(e, &m.Whole, best, bestCell.Widths(firstStep))
		if peak.Resolved() {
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
