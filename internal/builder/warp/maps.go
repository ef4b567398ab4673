package warp

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp/cover"
	"github.com/hypertile/hypertile/internal/builder/warp/fit"
	"github.com/hypertile/hypertile/internal/builder/warp/neck"
	"github.com/hypertile/hypertile/internal/builder/warp/seek"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// fit makes a first envelope. On smooth ground each mode gets a map that bends to its shape.
// Where those fit poorly, or the ground is rough, the mass gets many small straight humps.
func (j *job) fit() error {
	w := j.firstWarp()
	if j.seeker.Sample != nil { // The ground is rough.
		return j.fitHumps(w, j.seeker.Sample)
	}
	residual := w.NewResidual(j.pool.Eval, j.pool.Model.Log)
	if err := fit.Channels(j.ctx, w, residual, j.seeker.Natural, j.goal.Draws, j.random); err != nil {
		return err
	}
	if err := j.addNecks(w); err != nil {
		return err
	}
	fitted := *w // keeps the weights as masses, for tryHumps
	if err := j.envelop(w, j.seeker.Scanned); err != nil {
		return err
	}

	// Humps take about so many evaluations to fit, and so many tries for a point.
	const humpsSetUp, humpsCost = 4e4, 3
	if j.cover.Cost() < humpsCost+humpsSetUp/j.goal.Draws {
		return nil
	}
	return j.tryHumps(&fitted)
}

// tryHumps fits humps to tries under the maps' envelope, and keeps whichever is less work.
func (j *job) tryHumps(fitted *transport.Warp) error {
	maps := j.cover
	modes := j.report.Modes
	tries, err := maps.Try(j.roundSize())
	if err != nil {
		return err
	}
	if err := j.fitHumps(fitted, tries.Sample()); err != nil {
		return err
	}
	humps := j.cover
	// The humps may have found more mass than the maps' whole envelope holds.
	if maps.LogWork() < humps.LogWork() && maps.LogVolume() > humps.Warp.LogMass {
		j.cover = maps
		j.report.Modes = modes
	}
	return nil
}

// firstWarp returns a warp with a channel for each mode that is not faint, weighted by its mass.
// Its map is the normal law that the search found, or the map of a funnel's mouth.
func (j *job) firstWarp() *transport.Warp {
	w := &transport.Warp{
		Min:     slices.Clone(j.box.Lo[:j.dim]),
		Max:     slices.Clone(j.box.Hi[:j.dim]),
		LogMass: j.seeker.LogMass(),
		LogPeak: logs.Zero,
	}
	for _, mode := range j.seeker.Heavy(search.Faint) {
		m := mode.Map
		if m.Steps == nil {
			m = transport.Straight(transport.Normal, j.seeker.Links, mode.At, &mode.Frame)
		}
		w.Channels = append(w.Channels, transport.Channel{Map: m, LogWeight: mode.LogMass})
		w.LogPeak = max(w.LogPeak, min(j.seeker.InBox(mode.Probe).Value, math.MaxFloat64))
	}
	w.Channels = w.Channels[:min(len(w.Channels), transport.MaxChannels)]
	return w
}

// addNecks gives each heavy channel that narrows into a funnel a second that runs down it.
func (j *job) addNecks(w *transport.Warp) error {
	const (
		logHeavy  = -7  // a share of the mass
		share     = 0.1 // of the channel's weight
		mostNecks = 8
	)
	fitted := w.Channels
	for _, c := range fitted {
		if c.LogWeight < w.LogMass+logHeavy || len(w.Channels) == len(fitted)+mostNecks {
			continue
		}
		n := neck.Find(j.seeker.Density, j.seeker.Natural, c.Map)
		if n == nil {
			continue
		}
		w.Channels = append(w.Channels, transport.Channel{Map: n.Map, LogWeight: c.LogWeight + fmath.Log(share)})
		j.report.TailLoss += fmath.Exp(n.LogBeyond - w.LogMass)
	}
	if err := j.seeker.Err(); err != nil {
		return err
	}
	return checkFunnels(j.report.TailLoss)
}

// checkFunnels refuses a density with more than a trace of its mass past the ends of the necks.
func checkFunnels(lost float64) error {
	const tolerable = 1e-4
	switch {
	case math.IsInf(lost, 1):
		return seek.ErrBottomless
	case lost > tolerable:
		return spec.OutOfReach("about %.2g of its mass lies in a funnel too narrow for float64; "+
			"write the model in its non-centred form, or keep the scale away from zero", lost/(1+lost))
	}
	return nil
}

// envelop raises a fitted mixture over the hints, the tops of the modes, some other probes,
// and whatever it soon finds itself.
func (j *job) envelop(w *transport.Warp, seen []geom.Probe) error {
	j.report.Modes = w.Modes()
	j.cover = cover.New(w, j.pool, j.goal.Draws, j.random)
	j.cover.Final = !j.goal.Heals
	j.cover.Effort = j.goal.Effort

	points := slices.Clone(j.hints)
	for _, mode := range j.seeker.Modes {
		points = append(points, j.seeker.InBox(mode.Probe).At)
	}
	known, err := j.cover.Evaluate(points)
	if err != nil {
		return err
	}
	return j.cover.Begin(append(known, seen...))
}
