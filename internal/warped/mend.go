package warped

import (
	"cmp"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/cover"
)

// These are logarithms of the volume under the roofs over the mass.
const (
	fenceable = 4 // what a few cuts can bring down
	tall      = 7 // what is worth a channel of its own, and not only spares
	headway   = 1 // a gain that is not chance
	surprise  = 2 // a rise that calls for a better warp
)

// A trial is the warp's channels with one cell each.
type trial struct {
	*cover.Cover
	channels []warp.Channel
	spares   int     // the last of them
	excess   float64 // see fenceable
	alarm    float64 // the logarithm of a volume under the roofs that would be a surprise
}

// worst returns the peak of the cell with the most volume under its roof, in the box.
func (t trial) worst() (channel int, x geom.Point) {
	dim := len(t.channels[0].Steps)
	cell := slices.MaxFunc(t.Cells(), func(a, b cover.Cell) int {
		return cmp.Compare(a.Roof+a.Box.LogVolume(dim), b.Roof+b.Box.LogVolume(dim))
	})
	return cell.Channel, t.channels[cell.Channel].At(cell.Peak)
}

// mend returns a trial of the warp. While its peaks are too high to fence off, it
// tries each remedy, and keeps what helps.
func (j *job) mend(cells int) (trial, error) {
	const mostSearches, mostPasses = 6, 10
	best, err := j.try(cells)
	if err == nil && best.excess > fenceable { // A search would take a neck for a mode.
		best, _, err = j.attempt(best, j.descend, cells)
	}
	for searches, found := 0, true; err == nil && found && best.excess > fenceable && searches < mostSearches; searches++ {
		if found, err = j.seekUnder(); found && err == nil {
			best, err = j.try(cells)
		}
	}

	for pass, news := 0, true; err == nil && news && best.excess > tall && pass < mostPasses; pass++ {
		if best, news, err = j.attempt(best, j.descend, cells); err == nil && !news {
			best, news, err = j.attempt(best, j.branch, cells)
		}
	}
	fitted, excess := len(best.channels), best.excess
	if err == nil && excess > fenceable {
		best, _, err = j.attempt(best, j.addSpares, cells)
	}
	best.spares, best.alarm = len(best.channels)-fitted, j.warp.LogMass+max(min(excess, best.excess), fenceable)+surprise
	return best, err
}

// attempt applies a remedy, and keeps the better of the old warp and the new. It is
// news if the remedy helped, or brought a higher peak to light.
func (j *job) attempt(old trial, change remedy, cells int) (best trial, news bool, err error) {
	if added, err := change(old); !added || err != nil {
		return old, false, err
	}
	next, err := j.try(cells)
	if err != nil {
		return old, false, err
	}
	before := old.excess
	if next.excess > before-headway {
		// The new trial may only have seen further along a ridge. The old warp then misses
		// that part too, if its cube so much as reaches there.
		if channel, _ := next.worst(); channel == len(old.channels) && channel == len(next.channels)-1 {
			return next, true, nil
		}
		j.warp.Channels = old.channels
		err = j.climb(&old)
	}
	if best = old; next.excess < old.excess {
		best = next
	}
	j.warp.Channels = best.channels
	return best, next.excess < old.excess-headway || old.excess > before+surprise, err
}

// try returns a trial of the warp as it is.
func (j *job) try(cells int) (trial, error) {
	t := trial{Cover: cover.New(j.warp, j.residual, cover.Whole(j.warp), j.goal.Draws, cells, j.random), channels: j.warp.Channels}
	if err := j.survey(t.Cover); err != nil {
		return t, err
	}
	err := j.climb(&t)
	return t, err
}

// climb shows a trial the caller's points and every peak so far, climbs to the highest
// residual of each channel, and notes where that is.
func (j *job) climb(t *trial) error {
	known := slices.Concat(j.hints, slices.Concat(j.peaks...))
	for c, channel := range t.channels {
		var points []geom.Point
		for _, x := range known {
			if u, ok := channel.Locate(x[:j.model.Dim]); ok {
				points = append(points, u)
			}
		}
		if err := t.Visit(c, points...); err != nil {
			return err
		}
	}
	if err := t.Refine(0, 0); err != nil {
		return err
	}
	t.excess = t.LogEnvelope() - j.warp.LogMass
	j.notePeaks(t.Cover)
	return nil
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
			if x := j.warp.Channels[cell.Channel].At(cell.Peak); !slices.Contains(j.peaks[cell.Channel], x) {
				j.peaks[cell.Channel] = append(j.peaks[cell.Channel], x)
			}
		}
	}
}

// survey gives a cover its first probes: at random, and along the axes out to the cube's edge.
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
	for channel := range j.warp.Channels {
		if err := c.Visit(channel, axes...); err != nil {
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
	return true, j.fitChannels()
}
