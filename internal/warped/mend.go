package warped

import (
	"cmp"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/cover"
	"github.com/hypertile/hypertile/internal/warp/fit"
)

// These are logarithms of the volume under the roofs over the mass.
const (
	fenceable = 4 // what a few cuts can bring down
	tall      = 7 // what is worth a refit, and not only spares
	headway   = 1 // a gain that is not chance
)

// A trial is the warp's channels with one cell each.
type trial struct {
	*cover.Cover
	channels []warp.Channel
	spares   int     // the last of them
	excess   float64 // see fenceable
}

// worst returns the cell with the most volume under its roof.
func (t trial) worst(dim int) cover.Cell {
	return slices.MaxFunc(t.Cells(), func(a, b cover.Cell) int {
		return cmp.Compare(a.Roof+a.Box.LogVolume(dim), b.Roof+b.Box.LogVolume(dim))
	})
}

// cut returns a cover whose cuts are made. Cutting may bring to light a peak that calls
// for a better warp, and then it starts again.
func (j *job) cut(cells int) (*cover.Cover, error) {
	const mostStarts, surprise = 4, 2
	for start := 1; ; start++ {
		t, err := j.mend(cells)
		if err != nil || start == mostStarts {
			return t.Cover, err
		}
		alarm := j.warp.LogMass + max(t.excess, fenceable) + surprise
		if err := t.Refine(j.worth(), alarm); err != nil || t.LogEnvelope() < alarm {
			return t.Cover, err
		}
		j.notePeaks(t.Cover)
		j.warp.Channels = j.warp.Channels[:len(j.warp.Channels)-t.spares]
	}
}

// mend returns a trial of the warp. While its peaks are too high to
// fence off, it tries each way to improve the warp, and keeps what helps.
func (j *job) mend(cells int) (trial, error) {
	const mostSearches, mostPasses = 6, 10
	best, err := j.try(cells)
	for searches, found := 0, true; err == nil && found && best.excess > fenceable && searches < mostSearches; searches++ {
		if found, err = j.seekUnder(); found && err == nil {
			best, err = j.try(cells)
		}
	}
	j.report.Modes = j.warp.Modes()

	random := geom.NewRandom(-4, 0)
	attempt := func(change func() error) (helped bool) {
		if err != nil || best.excess < fenceable {
			return false
		}
		var next trial
		if err = change(); err == nil {
			next, err = j.try(cells)
		}
		if helped = next.excess < best.excess-headway; err == nil && next.excess < best.excess {
			best = next
		}
		j.warp.Channels = best.channels
		return helped
	}
	for pass, helped := 0, true; helped && pass < mostPasses && best.excess > tall; pass++ {
		helped = attempt(func() error { return fit.Sharpen(j.warp, j.residual, random) })
		if !helped {
			helped = attempt(func() error { return fit.Reach(j.warp, j.residual, j.seeker.Natural, j.peaks, random) })
		}
		if !helped {
			helped = attempt(func() error {
				worst := best.worst(j.model.Dim)
				if err := fit.Branch(j.warp, j.residual, j.seeker.Natural, worst.Channel, j.warp.Channels[worst.Channel].At(worst.Peak), random); err != nil {
					return err
				}
				return fit.Sharpen(j.warp, j.residual, random)
			})
		}
	}
	fitted := len(best.channels)
	attempt(func() error {
		addSpares(j.warp)
		return nil
	})
	best.spares = len(best.channels) - fitted
	return best, err
}

// try climbs to the highest residual of each channel, and notes where that is.
func (j *job) try(cells int) (t trial, err error) {
	t = trial{Cover: cover.New(j.warp, j.residual, cover.Whole(j.warp), j.goal.Draws, cells), channels: j.warp.Channels}
	if err := j.survey(t.Cover); err != nil {
		return t, err
	}
	if err := t.Refine(0, 0); err != nil {
		return t, err
	}
	t.excess = t.LogEnvelope() - j.warp.LogMass
	j.notePeaks(t.Cover)
	return t, nil
}

// notePeaks keeps the highest point of each channel's costliest cell, if it is high.
func (j *job) notePeaks(c *cover.Cover) {
	j.peaks = append(j.peaks, make([][]geom.Point, max(len(j.warp.Channels)-len(j.peaks), 0))...)
	cost := func(c cover.Cell) float64 { return c.Roof + c.Box.LogVolume(j.model.Dim) - j.warp.LogMass }
	cells := c.Cells()
	slices.SortStableFunc(cells, func(a, b cover.Cell) int { return cmp.Compare(cost(b), cost(a)) })
	noted := make([]bool, len(j.warp.Channels))
	for _, cell := range cells {
		if !noted[cell.Channel] && cost(cell) > fenceable/2 {
			noted[cell.Channel] = true
			j.peaks[cell.Channel] = append(j.peaks[cell.Channel], j.warp.Channels[cell.Channel].At(cell.Peak))
		}
	}
}

// survey gives a cover its first probes: at random, along the axes out to the cube's
// edge, at the caller's points, and at the peaks of earlier trials.
func (j *job) survey(c *cover.Cover) error {
	dim := j.model.Dim
	var axes []geom.Point
	for k := range dim {
		for _, z := range []float64{-warp.Reach, -6, -4, 4, 6, warp.Reach} {
			var u geom.Point
			u[k] = warp.ToCube(z)
			axes = append(axes, u)
		}
	}
	known := slices.Concat(j.hints, slices.Concat(j.peaks...))
	for channel := range j.warp.Channels {
		points := slices.Clip(axes)
		for _, x := range known {
			if u, ok := j.warp.Channels[channel].Locate(x[:dim]); ok {
				points = append(points, u)
			}
		}
		if err := c.Visit(channel, points...); err != nil {
			return err
		}
	}
	return c.Survey(200 * dim * max(1, j.effort()/4/len(j.warp.Channels)))
}

// seekUnder climbs from the last peak of each residual, and fits the warp again if
// that finds a mode.
func (j *job) seekUnder() (found bool, err error) {
	var last []geom.Point
	for _, peaks := range j.peaks {
		last = append(last, peaks[max(len(peaks)-1, 0):]...)
	}
	known := len(j.seeker.Modes)
	if n, err := j.seeker.From(last); n == 0 || err != nil {
		return false, err
	}
	j.addModes(j.seeker.Modes[known:])
	return true, fit.Channels(j.ctx, j.warp, j.residual, j.seeker.Natural, j.effort())
}
