package conditional

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// inset keeps the values at which a slab is studied off its edges, where a density
// is often undefined or empty.
const inset = 0x1p-10

// insetEnds are the two ends of an axis, as shares of its width.
var insetEnds = [2]float64{inset, 1 - inset}

// anchors returns the centre of a slab, and then the two ends of each given axis.
func (f *Family) anchors(box *geom.Box) []geom.Point {
	points := []geom.Point{box.Centre()}
	for k := range f.Given {
		for _, t := range insetEnds {
			points = append(points, points[0])
			points[len(points)-1][k] = box.At(k, t)
		}
	}
	return points
}

// endAnchors returns the indices of the anchors at the ends of given axis k.
func endAnchors(k int) (lower, upper int) { return 1 + 2*k, 2 + 2*k }

// corners returns the centre of a slab, and then its corners.
func (f *Family) corners(box *geom.Box) []geom.Point {
	points := []geom.Point{box.Centre()}
	for i := range 1 << f.Given {
		var p geom.Point
		for k := range f.Given {
			p[k] = box.At(k, insetEnds[i>>k&1])
		}
		points = append(points, p)
	}
	return points
}

// mostModes of each anchor are handed down and followed across the slab.
const mostModes = 4

// appendModes sorts the peaks, and appends the places of the highest.
func (f *Family) appendModes(modes [][]float64, peaks []geom.Probe) [][]float64 {
	slices.SortStableFunc(peaks, func(p, q geom.Probe) int { return cmp.Compare(q.Value, p.Value) })
	for _, p := range peaks[:min(len(peaks), mostModes)] {
		modes = append(modes, slices.Clone(p.At[:f.drawn()]))
	}
	return modes
}

// findPeaks searches the drawn axes of a draft at each anchor, and keeps the
// highest peaks as its modes. It returns all of them as probes of the whole density.
func (d *draft) findPeaks(joint *eval.Evaluator) (probes []geom.Probe) {
	var at geom.Point
	e := eval.New(d.slice(&at), d.meter)
	reach := d.drawnPart(&d.box)
	inherited := d.modes
	d.modes = nil
	for i := range d.anchors {
		at = d.anchors[i]
		peaks := d.peaks(e, &reach, inherited)
		d.modes = d.appendModes(d.modes, peaks)
		d.tops = append(d.tops, logs.Zero)
		if len(peaks) > 0 {
			d.tops[i] = peaks[0].Value
		}
		if i == 0 {
			d.central = len(d.modes)
		}
		for _, p := range peaks {
			probes = append(probes, geom.Probe{At: d.join(&at, p.At[:]), Value: p.Value})
		}
	}
	for _, hint := range d.Hints {
		p := geom.PointOf(hint)
		if d.box.Contains(p) {
			probes = append(probes, geom.Probe{At: p, Value: joint.LogAt(p)})
		}
	}
	joint.Fail(e.Err())
	return probes
}

// peaks scans the reach, and then looks more closely around the modes of the
// parent slab: that is how a narrow peak is followed as it moves.
func (d *draft) peaks(e *eval.Evaluator, reach *geom.Box, inherited [][]float64) []geom.Probe {
	const (
		// The few slabs at the top are scanned as closely as a whole density is.
		topDepth, topScan = 3, 1 << 12
		// Each further level has twice the slabs, which share the work, down to this.
		leastScan = 1 << 6
		closeScan = 1 << 5 // around the parent's modes
		hintWidth = 1e-9   // the first step of a climb from a hint, as a share of the reach
	)
	effort := search.EffortFor(d.searchGoal())
	points := func(n int) int { return effort.Points(n*e.Dim*e.Dim, 0) }
	var peaks []geom.Probe
	if d.depth <= topDepth {
		peaks = slices.Concat(search.Grid(e, reach, points(topScan)), search.Scales(e, reach, effort))
	} else {
		peaks = search.Grid(e, reach, points(max(leastScan, topScan>>(d.depth-topDepth+2))))
	}
	for _, hint := range d.Hints {
		p := reach.Nearest(geom.PointOf(hint[d.Given:]))
		widths := reach.Widths(hintWidth)
		top, _ := search.Summit(e, reach, geom.Probe{At: p, Value: e.LogAt(p)}, &widths, geom.NoAxis)
		peaks = append(peaks, top)
	}

	around := geom.Box{Lo: reach.Hi, Hi: reach.Lo} // empty at first
	for _, x := range inherited {
		p := reach.Nearest(geom.PointOf(x))
		e.Queue(&p)
		for k := range e.Dim {
			around.Lo[k], around.Hi[k] = min(around.Lo[k], p[k]), max(around.Hi[k], p[k])
		}
	}
	for i, v := range e.LogsOrZero() {
		peaks = append(peaks, geom.Probe{At: e.Point(i), Value: v})
	}
	if len(inherited) > 0 {
		for k := range e.Dim { // The corners of a slab lie beyond its anchors.
			margin := around.Width(k) / 2
			around.Lo[k], around.Hi[k] = reach.Clamp(k, around.Lo[k]-margin), reach.Clamp(k, around.Hi[k]+margin)
		}
		if !math.IsInf(around.LogVolume(e.Dim), 0) {
			peaks = append(peaks, search.Grid(e, &around, points(closeScan))...)
		}
	}
	return slices.DeleteFunc(peaks, func(p geom.Probe) bool { return p.Value == logs.Zero })
}
