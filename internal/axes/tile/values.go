package tile

import (
	"cmp"
	"errors"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp/seek"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// The values of a short integer axis are often models, and one model's peak says nothing of where
// the next has its own. So each value gets a search, whose modes are hints to the builder.

// shortAxis is the most values that get a search each.
const shortAxis = 64

// searchValues adds the modes of each value of the short axes to the hints.
func (j *job) searchValues() error {
	m := j.layer.Continuum()
	whole := j.box()
	if m.Dim == 1 || j.canList(whole.Lo[:m.Dim], whole.Hi[:m.Dim], 0) {
		return nil
	}
	for k := range j.layer.FreeGiven() {
		if whole.Infinite(k) { // The density need have no peak along it.
			return nil
		}
	}
	var found []search.Mode
	var total logs.Sum
	for _, slice := range j.slices(whole) {
		modes, err := j.modesIn(m, slice)
		if err != nil {
			return err
		}
		for _, mode := range modes {
			found = append(found, mode)
			total.Add(mode.LogMass)
		}
		j.stillWorking()
	}
	for _, mode := range found {
		// A slight mode may be all that there is at some given values.
		if mode.LogMass > total.Log()+search.Faint || j.goal.Given > 0 {
			j.hints = append(j.hints, mode.At[:m.Dim])
		}
	}
	return nil
}

// slices returns a box for each combination of the short axes' values. If those are too
// many, it returns one for each value of each short axis.
func (j *job) slices(whole geom.Box) []geom.Box {
	var each []geom.Box
	combinations := []geom.Box{whole}
	for _, k := range j.drawn(axes.Integer) {
		if whole.Width(k) > shortAxis {
			continue
		}
		each = append(each, cutAtIntegers([]geom.Box{whole}, k)...)
		if len(combinations) <= shortAxis {
			combinations = cutAtIntegers(combinations, k)
		}
	}
	if len(each) == 0 || len(combinations) > shortAxis {
		return each
	}
	return combinations
}

func cutAtIntegers(boxes []geom.Box, k int) (parts []geom.Box) {
	for _, box := range boxes {
		for u := box.Lo[k]; u < box.Hi[k]; u++ {
			part := box
			part.Lo[k], part.Hi[k] = u, u+1
			parts = append(parts, part)
		}
	}
	return parts
}

// modesIn returns the heaviest modes in a slice, as probes of the tiled coordinates.
func (j *job) modesIn(m model.Model, slice geom.Box) ([]search.Mode, error) {
	const (
		allowance = 1 << 13 // evaluations for each axis. It ends the search of a value that has no mass.
		mostModes = 4       // The builder's own search goes on from those.
	)
	effort := cmp.Or(j.goal.Effort, 1)
	var hints []geom.Point
	for _, hint := range j.hints {
		if slice.Contains(geom.PointOf(hint)) {
			hints = append(hints, geom.PointOf(hint))
		}
	}
	meter := eval.NewMeter(j.ctx, int64(effort*allowance)*int64(m.Dim), j.goal.Seed)
	var seeker *seek.Seeker
	err := eval.NewPool(m, meter, 1).Do(func(e *eval.Evaluator) {
		if m.NewBound != nil {
			for _, mode := range search.Sifted(e, m, &slice, search.EffortFor(j.goal)) {
				hints = append(hints, mode.At)
			}
		}
		seeker, _ = seek.Find(e, slice, hints, effort) // e keeps the error.
	})
	// Whether a value that is not valid matters is for the builder to judge.
	if err != nil && !errors.Is(err, spec.ErrTooCostly) && !errors.As(err, new(*model.ValueError)) {
		return nil, err
	}
	modes := slices.DeleteFunc(seeker.Heavy(search.Faint), func(m search.Mode) bool { return m.Pole() })
	modes = modes[:min(len(modes), mostModes)]
	for i := range modes {
		modes[i].Probe = seeker.InBox(modes[i].Probe)
	}
	return modes, j.meter.Spend(int(meter.Count()))
}
