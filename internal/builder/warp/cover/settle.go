package cover

import (
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Begin turns a mixture whose weights are masses into an envelope over some probes, and
// over what a first look finds.
//
// It scales the mixture to lie over nearly all of a batch of tries. The few that this
// leaves are cheaper to cover one by one.
func (c *Cover) Begin(probes []geom.Probe) error {
	const (
		tries, triesEach        = 1000, 10 // for each channel
		covered                 = 0.9      // of the tries
		marginShare, mostMargin = 0.2, 0.3 // of the scaling; both as logarithms
		scoutsEach              = 200      // for each axis
	)
	var t Tries
	if err := c.try(&t, tries+triesEach*len(c.Warp.Channels), c.logWeights(), vetAll); err != nil {
		return err
	}
	heights := slices.DeleteFunc(slices.Sorted(slices.Values(t.LogHeights)), func(v float64) bool { return v == logs.Zero })
	level := 0.0
	if len(heights) > 0 {
		level = max(heights[int(covered*float64(len(heights)-1))], 0)
	}
	// The more uneven the tries, the higher are the peaks between them.
	c.margin += min(marginShare*level, mostMargin)
	c.Scale(level + c.margin)

	for i := range t.LogHeights {
		probes = append(probes, t.Probe(i))
	}
	if err := c.Raise(probes); err != nil {
		return err
	}
	if err := c.scout(scoutsEach * c.Warp.Dim()); err != nil {
		return err
	}
	if err := c.trim(); err != nil {
		return err
	}
	return c.hunt(c.huntBudget(), c.trim)
}

// huntBudget is a small share of what the draws will take, or else enough for a few rounds.
func (c *Cover) huntBudget() float64 {
	const share, least, most = 0.2, 1000, 1e6 // The least is for each axis.
	return min(max(share*c.draws*min(c.Cost(), 10), least*float64(c.Warp.Dim())), most)
}

// Passed reports whether too little was above the envelope to put the mass in doubt.
func (a Audit) Passed() bool { return a.Misplaced <= max(a.LogMassError/2, 1e-3) }

// Settle audits and mends the envelope until an audit passes, and returns the last. If the
// envelope is final, a few more audits may go to finding no breach at all.
func (c *Cover) Settle() (a Audit, err error) {
	const (
		wantedError            = 0.012 // of the log mass
		fewestTries, mostTries = 1000, 1 << 20
		mostAudits             = 12
		finalAudits            = 5
	)
	for done := range mostAudits {
		// A try is worth between none and all of the envelope, which bounds the variance.
		cost := c.Cost()
		tries := max(min(c.draws/8, mostTries/4), min(cost-1, 0.3*cost)/(wantedError*wantedError), fewestTries)
		if a, err = c.audit(int(min(tries, mostTries))); err != nil {
			return a, err
		}
		clean := !c.Final || a.Misplaced == 0 || done >= finalAudits
		if clean && a.Passed() && a.LogMassError < 2*wantedError {
			return a, c.check()
		}
	}
	return a, fmt.Errorf("%w: after %d repairs the envelope of its warp still misplaces about %.2g of the mass; "+
		"check that it is integrable, and gives the same value each time", spec.ErrTooLoose, mostAudits, a.Misplaced)
}
