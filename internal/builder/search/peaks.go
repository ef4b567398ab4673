package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Plain tiles climb by Nelder and Mead's method, with no links. In a few dimensions that is
// the cheapest way, and it goes all the way to a pole or a wall.

// A Result is what a search for plain tiles found.
type Result struct {
	Modes     []Mode // the heaviest first
	Unsettled bool
}

// slight is the logarithm of the share of the mass below which a mode is not counted.
const slight = -30

// Thorough stands for the size of a scan by bounds, which leaves a sweep nothing to find.
const Thorough = math.MaxInt

// Modes returns the modes to which the peaks lead, and any that a census finds from
// those. The box may be infinite. The caller has scanned so many points of it.
func Modes(e *eval.Evaluator, box *geom.Box, peaks []geom.Probe, scanned int, effort Effort) Result {
	const (
		patience, randomStarts = 4, 4 // in a full search; see Plan
		scans                  = 64   // A ring has no end of modes, so climbs are held to some scans' worth.
		leastPart              = 16   // Few draws divide that by no more than this.
	)
	scan := effort.Times(effort.Of(gridPoints[e.Dim], gridPoints[e.Dim]/leastPart))
	c := NewCensus(e, *box, Plan{
		Patience:     effort.Times(1 + effort.Of(patience, 1)),
		RandomStarts: effort.Times(effort.Of(randomStarts, 0)),
		Allowance:    scans * int64(scan),
		ScanSize:     scanned,
		SmallJob:     !effort.Full(),
		Effort:       cmp.Or(effort.Factor, 1),
	})
	c.Climb = c.bySimplex
	peaks = slices.DeleteFunc(slices.Clone(peaks), func(p geom.Probe) bool { return p.Value == logs.Zero })
	HighestFirst(peaks)
	starts := make([]Start, len(peaks))
	for i, p := range peaks {
		starts[i].Probe = p
	}
	c.ClimbFrom(starts)
	c.Search()
	return Result{c.Heavy(slight), c.Unsettled}
}

// bySimplex is the Climb of plain tiles. It leaves out peaks that are only rounding noise.
func (c *Census) bySimplex(starts []Start) (modes []Mode) {
	for _, start := range starts {
		peak := Weigh(c.e, &c.box, start.Probe, c.guessWidths(start))
		m := Mode{Probe: peak.Probe, Frame: geom.Diagonal(peak.Widths), LogMass: peak.LogMass}
		if !peak.Resolved() {
			m.LogMass = logs.Inf
		} else if m.LogMass > c.LogMass()+Faint && c.e.Noisy(m.At, &c.box) {
			continue
		}
		if m.Value > logs.Zero {
			modes = append(modes, m)
		}
	}
	return modes
}

// guessWidths gives the search for a peak's widths somewhere to start.
func (c *Census) guessWidths(start Start) (widths geom.Point) {
	const ofBox, ofPlace = 1.0 / 16, 0x1p-20 // shares of a finite range, and of a coordinate on an infinite one
	for k := range c.e.Dim {
		switch {
		case start.Steps[k] > 0:
			widths[k] = start.Steps[k]
		case len(c.Modes) > 0 && !c.Modes[0].Pole():
			widths[k] = c.Modes[0].Frame[k][k]
		case c.box.Infinite(k):
			widths[k] = max(1, ofPlace*math.Abs(start.At[k]))
		default:
			widths[k] = ofBox * c.box.Width(k)
		}
	}
	return widths
}

// A Peak is the end of one such climb.
type Peak struct {
	geom.Probe
	Widths  geom.Point // over which it falls by a factor of e, along each axis
	LogMass float64    // its height times its widths
}

// Weigh climbs from a start to its peak, given a guess at the widths.
func Weigh(e *eval.Evaluator, box *geom.Box, start geom.Probe, widths geom.Point) Peak {
	top, _ := Summit(e, box, start, &widths, geom.NoAxis)
	p := Peak{Probe: top, Widths: widths, LogMass: top.Value}
	for k := 0; k < e.Dim && !math.IsInf(top.Value, 0); k++ {
		p.Widths[k] = peakWidth(e, k, box, &top, widths[k])
		p.LogMass += math.Log(p.Widths[k])
	}
	return p
}

// Resolved reports whether float64 can show the peak's shape. At a pole it cannot.
func (p *Peak) Resolved() bool {
	const (
		fewFloats = 64
		poleWidth = 1e-20 // Only a pole draws a climb to so small a width.
	)
	for k, width := range p.Widths {
		if width != 0 && width < max(fewFloats*geom.Ulp(p.At[k]), poleWidth) {
			return false
		}
	}
	return !math.IsInf(p.Value, 0)
}
