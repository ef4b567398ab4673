// Package fit shapes a warp to a density by adaptive importance sampling: rough
// channels go in, and channels whose residuals are nearly level come out. In each
// round it draws through a channel, weighs the points by their residuals
// (sample.go), and fits a new map to them (regress.go, score.go, structure.go).
// It knows nothing of cells.
package fit

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"os"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/warp"
)

const (
	mostRounds = 24
	// A channel whose sample is this efficient is as good as the stretch lets it be.
	efficient = 0.8
	// A channel with less than this logarithm of a share of the mass can afford any waste.
	slight = -14
)

var Debug = os.Getenv("WARPDEBUG") != ""

// progress is how the fit of one channel stands.
type progress struct {
	efficiency float64 // the best so far
	stalls     int
	done       bool
}

// Channels fits the maps and the weights of w in place. The links are those that
// each axis may have besides the identity. Effort, from 1 up, enlarges the samples.
func Channels(ctx context.Context, w *warp.Warp, residual *warp.Residual, links []warp.Link, effort int) error {
	dim, random := w.Dim(), geom.NewRandom(-2, len(w.Channels))
	states := make([]progress, len(w.Channels))
	for round := 0; round < mostRounds && slices.ContainsFunc(states, func(p progress) bool { return !p.done }); round++ {
		fitted := slices.Clone(w.Channels)
		for c := range fitted {
			state := &states[c]
			if state.done {
				continue
			}
			// Each step has up to dim²/2 terms. A fit that takes long needs more points to see by.
			n := (300 + 100*dim) * min(2+round, 8) / 2
			if len(fitted) == 1 {
				n *= bits.Len(uint(effort))/2 + 1
			}
			s, err := draw(residual, dim, c, n, random)
			if err == nil {
				err = ctx.Err()
			}
			if err != nil {
				return err
			}
			if state.done = s == nil; state.done {
				continue
			}
			fitted[c].LogWeight = s.logMass
			if state.done = round > 0 && s.logMass < w.LogMass+slight && !s.tempered; state.done {
				continue
			}
			shapes := []structure{structureOf(fitted[c].Map)}
			search := round&(round+1) == 0 && round > 0 && s.efficiency < efficient // in rounds 1, 3, 7 and 15
			if round == 0 {
				shapes = append(usualStructures(links), shapes...)
			} else if search {
				shapes = append(shapes, usualStructures(links)...)
			}
			if m := bestMap(s, shapes, links, search); m != nil {
				fitted[c].Map = m
			}
			state.note(s)
			if Debug {
				fmt.Fprintf(os.Stderr, "  round %d ch %d n %d eff %.3f tempered %v mass %.3f terms %d %v\n", round, c, n, s.efficiency, s.tempered, s.logMass, terms(fitted[c].Map), structureOf(fitted[c].Map))
			}
		}
		var mass logs.Sum
		for _, c := range fitted {
			mass.Add(c.LogWeight)
		}
		w.Channels, w.LogMass = fitted, mass.Log()
	}
	return nil
}

// note ends a fit that is efficient, or has stopped gaining.
func (p *progress) note(s *sample) {
	const gain = 1.1
	if p.stalls++; s.efficiency > gain*p.efficiency {
		p.stalls = 0
	}
	p.efficiency = math.Max(p.efficiency, s.efficiency)
	patience := 2
	if s.tempered {
		patience = 12
	} else if s.efficiency > 0.5 {
		patience = 1
	}
	p.done = s.efficiency > efficient || p.stalls >= patience
}
