package warped

import (
	"errors"
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/tiles"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/cover"
)

const (
	// A cell's probes take about cellBytes while it is worked on.
	cellBytes, mostCells = 128 << 10, 4096
	mostAudits           = 12
	// A tiling that may leave out more of the mass than this is refused.
	mostLoss = 1e-6
)

// tile covers the residuals, and audits the cover until it holds.
func (j *job) tile() error {
	cells := int(min(j.goal.Memory/cellBytes, mostCells))
	if cells < len(j.warp.Channels) {
		return fmt.Errorf("%w: %d bytes do not hold a cell for each of %d modes; allow more memory", build.ErrBudget, j.goal.Memory, len(j.warp.Channels))
	}
	c, a, err := j.settle(cells)
	if err != nil {
		return err
	}

	j.warp.LogMass, j.report.LogMass, j.report.LogMassError = a.LogMass, a.LogMass, a.LogMassError
	accepted := fmath.Exp(a.LogMass - c.LogEnvelope())
	j.report.Misplaced = a.Misplaced + 3/(float64(a.Points)*accepted) // the rule of three
	if j.report.TailLoss += c.Loss + fmath.Exp(c.LogRim()-a.LogMass); j.report.TailLoss > mostLoss {
		return fmt.Errorf("%w: its tails outlast the warp's, and %.2g of its mass may lie beyond; check that it is integrable, or give a finite box",
			build.ErrTooLoose, j.report.TailLoss)
	}
	j.layout = layout(j.warp, c.Cells())
	return nil
}

// errSurprise says that a cover has met a peak that calls for a better warp.
var errSurprise = errors.New("the residual has a new peak")

// settle returns a cover that has passed its audit. After a surprise it mends the warp again.
func (j *job) settle(cells int) (*cover.Cover, cover.Audit, error) {
	const mostStarts = 5
	for start := 1; ; start++ {
		t, err := j.mend(cells)
		if err != nil {
			return nil, cover.Audit{}, err
		}
		if start == mostStarts {
			t.alarm = logs.Inf
		}
		if a, err := j.audit(t.Cover, t.alarm); !errors.Is(err, errSurprise) {
			return t.Cover, a, err
		}
		j.notePeaks(t.Cover)
		j.warp.Channels = t.channels[:len(t.channels)-t.spares]
	}
}

// audit refines and audits a cover, until what is misplaced would hardly show in the draws.
// It is a surprise if the logarithm of the volume under the roofs passes alarm.
func (j *job) audit(c *cover.Cover, alarm float64) (a cover.Audit, err error) {
	const (
		wantedError = 0.012 // of the log mass
		mostPoints  = 1 << 20
	)
	refine := func() error {
		if err := c.Refine(j.worth(), alarm); err != nil || c.LogEnvelope() <= alarm {
			return err
		}
		return errSurprise
	}
	if err := refine(); err != nil { // A first round has the most to cut.
		return a, err
	}
	for range mostAudits {
		if err := refine(); err != nil {
			return a, err
		}
		// A try is worth between none and all of the roof, which bounds the variance.
		cost := fmath.Exp(c.LogEnvelope() - j.warp.LogMass)
		if !(cost < 1/tiles.MinAcceptance) {
			return a, fmt.Errorf("%w: the warp fits it so poorly that only %.2g of the tries would be accepted; "+
				"check that it is integrable and has no pole inside the box, or choose variables in which it is more like a normal law", build.ErrTooLoose, 1/cost)
		}
		points := max(min(j.goal.Draws/8, mostPoints/4), min(cost-1, 0.3*cost)/(wantedError*wantedError), 1000)
		if a, err = c.Audit(int(min(points, mostPoints))); err != nil {
			return a, err
		}
		j.report.AuditPoints += a.Fresh
		j.report.AuditRepairs += a.Faults
		if a.Misplaced*j.goal.Draws < 0.1 {
			return a, refine()
		}
	}
	return a, fmt.Errorf("%w: after %d repairs the roofs of its warped tiles still misplace about %.2g of the mass; "+
		"check that the density gives the same value each time", build.ErrTooLoose, mostAudits, a.Misplaced)
}

// worth returns the evaluations that even a hopeless cover may spend on a round of cuts.
func (j *job) worth() float64 { return min(max(4*j.goal.Draws, 2e5), 1e6) }

// layout returns cells as flat border tiles with no squeeze.
func layout(w *warp.Warp, cells []cover.Cell) tiles.Layout {
	l := tiles.Layout{Warp: w, LogScale: w.LogMass}
	for range w.Dim() {
		l.Min, l.Max = append(l.Min, -warp.Edge), append(l.Max, warp.Edge)
	}
	for _, c := range cells {
		for k := range w.Dim() {
			l.Cells = append(l.Cells, uint32(len(l.Spans)))
			l.Spans = append(l.Spans, tiles.Span{Lo: c.Box.Lo[k], Hi: c.Box.Hi[k]})
		}
		l.Bounds = append(l.Bounds, tiles.Span{Hi: max(fmath.Exp(c.Roof-l.LogScale), math.SmallestNonzeroFloat64)})
		l.Channels = append(l.Channels, uint16(c.Channel))
	}
	return l
}
