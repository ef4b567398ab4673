package cover

import (
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Begin turns a mixture whose weights are masses into an envelope over some probes, and
// over what a first look finds.
func (c *Cover) Begin(probes []geom.Probe) error {
	tried, err := c.scaleOverTries()
	if err != nil {
		return err
	}
	probes = slices.Concat(probes, tried)
	if err := c.Raise(probes); err != nil {
		return err
	}
	scouts, err := c.scouts()
	if err != nil {
		return err
	}
	if err := c.Raise(scouts); err != nil {
		return err
	}
	if err := c.trim(); err != nil {
		return err
	}
	if err := c.hunt(c.huntBudget(), c.trim); err != nil {
		return err
	}
	c.surveyFloors(append(probes, scouts...))
	return nil
}

// scaleOverTries scales the mixture to lie over nearly all of a batch of tries, and returns
// them. The few that this leaves are cheaper to cover one by one.
func (c *Cover) scaleOverTries() ([]geom.Probe, error) {
	const (
		tries, triesEach        = 1000, 10 // and for each channel
		covered                 = 0.9      // of the tries
		marginShare, mostMargin = 0.2, 0.3 // of the scaling; both as logarithms
	)
	var t Tries
	if err := c.try(&t, tries+triesEach*len(c.Warp.Channels), c.Warp.Channels, vetAll); err != nil {
		return nil, err
	}
	var probes []geom.Probe
	var logHeights []float64
	for i, logHeight := range t.LogHeights {
		if logHeight > logs.Zero { // A try that was rounded onto a pole has none.
			probes = append(probes, t.Probe(i))
			logHeights = append(logHeights, logHeight)
		}
	}
	logFactor := 0.0
	if len(logHeights) > 0 {
		slices.Sort(logHeights)
		logFactor = max(logHeights[int(covered*float64(len(logHeights)-1))], 0)
	}
	// The more uneven the tries, the higher are the peaks between them.
	c.margin += min(marginShare*logFactor, mostMargin)
	c.Scale(logFactor + c.margin)
	return probes, nil
}

// scouts returns random probes in the tails of the channels, where tries seldom land.
func (c *Cover) scouts() ([]geom.Probe, error) {
	const (
		scoutsEach = 200 // for each axis
		farthest   = 4   // times as far as a try
	)
	dim := c.Warp.Dim()
	scouts := c.Effort * scoutsEach * float64(dim)
	logVolume := c.LogVolume()
	identity := geom.Diagonal(geom.Ones)
	var points []geom.Point
	for _, channel := range c.Warp.Channels {
		due := scouts * fmath.Exp(channel.LogWeight-logVolume)
		normals := make([]geom.Point, int(due+c.random.Uniform()))
		for i := range normals {
			z := c.random.Normal(dim)
			times := 1 + (farthest-1)*c.random.Uniform()*c.random.Uniform()
			normals[i] = identity.Step(dim, geom.Point{}, times, &z)
		}
		for _, image := range channel.Images(normals, &c.block) {
			points = append(points, image.At)
		}
	}
	return c.Evaluate(points)
}

// huntBudget is a small share of the evaluations that the draws will take, or else enough for a few rounds.
func (c *Cover) huntBudget() float64 {
	const (
		share           = 0.2
		mostCost        = 10 // tries for a point, that count
		leastEach, most = 1000, 1e6
	)
	evaluations := share * c.draws * min(c.Cost(), mostCost)
	return min(max(evaluations, leastEach*float64(c.Warp.Dim())), most)
}

// wantedError is the standard error of the log mass at which an audit aims.
const wantedError = 0.012

// Settle audits and mends the envelope until an audit passes, and returns that audit. If the
// envelope is final, the first few audits pass only if no try is above it.
func (c *Cover) Settle() (a Audit, err error) {
	const mostAudits, finalAudits = 12, 5
	for done := range mostAudits {
		a, err = c.audit(c.auditSize())
		if err != nil {
			return a, err
		}
		clean := !c.Final || a.Misplaced == 0 || done >= finalAudits
		if clean && a.Passed() && a.LogMassError < 2*wantedError {
			c.layFloors()
			return a, c.checkCost()
		}
	}
	return a, fmt.Errorf("%w: after %d repairs the envelope of its warp still misplaces about %.2g of the mass; "+
		"check that it is integrable, and gives the same value each time", spec.ErrTooLoose, mostAudits, a.Misplaced)
}

// auditSize returns enough tries for the wanted error, and more if the draws are many.
func (c *Cover) auditSize() int {
	const (
		fewest, most = 1000, 1 << 20
		usualSpread  = 0.3 // the relative variance of a try's height, over the cost
	)
	// A height lies between 0 and 1, so its relative variance is at most the cost less one.
	variance := min(c.Cost()-1, usualSpread*c.Cost())
	forError := variance / (wantedError * wantedError)
	drawsShare := 1.0 / 16
	if c.Final { // No later try can mend it.
		drawsShare *= 2
	}
	forDraws := min(drawsShare*c.draws, most/4)
	return int(min(max(forError, forDraws, c.Effort*fewest), most))
}
