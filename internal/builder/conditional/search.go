package conditional

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/tails"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// inset keeps the values at which a slab is studied off its edges, where a density
// is often undefined or empty.
const inset = 0x1p-10

// anchors returns the centre of a slab, and then the two ends of each given axis.
func (f *Family) anchors(box *geom.Box) []geom.Point {
	points := []geom.Point{box.Centre()}
	for k := range f.Given {
		for _, t := range []float64{inset, 1 - inset} {
			points = append(points, points[0])
			points[len(points)-1][k] = box.At(k, t)
		}
	}
	return points
}

// corners returns the centre of a slab, and then its corners.
func (f *Family) corners(box *geom.Box) []geom.Point {
	points := []geom.Point{box.Centre()}
	for i := range 1 << f.Given {
		var p geom.Point
		for k := range f.Given {
			p[k] = box.At(k, [2]float64{inset, 1 - inset}[i>>k&1])
		}
		points = append(points, p)
	}
	return points
}

// open reports whether a drawn axis has an infinite end.
func (f *Family) open() bool {
	for k := f.Given; k < f.Model.Dim; k++ {
		if f.Whole.Infinite(k) {
			return true
		}
	}
	return false
}

// findReach sets the slab's reach to what holds the mass at all its corners, if it
// finds any, and adds to its modes.
func (b *builder) findReach(s *Slab) error {
	const (
		spare = 1 << 10 // times less than the tail loss, for the values between the corners
		// An ordinary search in 1D takes a fifth of this; one for any mass at all, sixteen times it.
		mostEvaluations = 1 << 19
	)
	var reach []tiles.Span
	goal := b.searchGoal()
	goal.TailLoss /= spare
	limit := int64(mostEvaluations*max(b.Effort, 1)) << min(2*(b.drawn()-1), 8)
	for _, at := range b.corners(&s.box) {
		b.searches++
		meter := eval.NewMeter(b.ctx, limit, b.Seed)
		cut, err := tails.Find(b.slice(&at), meter, b.drawnPart(&b.Whole), goal)
		if spent := b.meter.Spend(int(meter.Count())); spent != nil || err != nil && !local(err) && !errors.Is(err, spec.ErrTooCostly) {
			return cmp.Or(spent, err)
		}
		if err != nil || cut.Empty {
			continue
		}
		for k := range b.drawn() {
			if k == len(reach) {
				reach = append(reach, tiles.Span{Lo: logs.Inf, Hi: -logs.Inf})
			}
			reach[k] = tiles.Span{Lo: min(reach[k].Lo, cut.Box.Lo[k]), Hi: max(reach[k].Hi, cut.Box.Hi[k])}
		}
		s.Modes = b.appendModes(slices.Clip(s.Modes), cut.Known)
	}
	if reach != nil {
		s.Reach = reach
	}
	return nil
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

// findPeaks searches the drawn axes of a mesh at each anchor, and keeps the
// highest peaks as its modes. It returns all of them as probes of the whole density.
func (m *draft) findPeaks(joint *eval.Evaluator) (probes []geom.Probe) {
	var at geom.Point
	e := eval.New(m.slice(&at), m.meter)
	reach, inherited := m.drawnPart(&m.Whole), m.modes
	m.modes = nil
	for i := range m.anchors {
		at = m.anchors[i]
		peaks := m.peaks(e, &reach, inherited)
		m.modes = m.appendModes(m.modes, peaks)
		if m.tops = append(m.tops, logs.Zero); len(peaks) > 0 {
			m.tops[i] = peaks[0].Value
		}
		if i == 0 {
			m.central = len(m.modes)
		}
		for _, p := range peaks {
			probes = append(probes, geom.Probe{At: m.join(&at, p.At[:]), Value: p.Value})
		}
	}
	for _, hint := range m.Hints {
		if p := geom.PointOf(hint); m.Whole.Contains(p) {
			probes = append(probes, geom.Probe{At: p, Value: joint.LogAt(p)})
		}
	}
	joint.Fail(e.Err())
	return probes
}

// peaks scans the reach, and then looks more closely around the modes of the
// parent slab: that is how a narrow peak is followed as it moves.
func (m *draft) peaks(e *eval.Evaluator, reach *geom.Box, inherited [][]float64) []geom.Probe {
	const (
		// The few slabs at the top are scanned as closely as a whole density is.
		topDepth, topScan = 3, 1 << 12
		// Each further level has twice the slabs, which share the work.
		leastScan, closeScan = 1 << 6, 1 << 5
	)
	effort := search.EffortFor(m.searchGoal())
	points := func(n int) int { return effort.Points(n*e.Dim*e.Dim, 0) }
	var peaks []geom.Probe
	if m.depth <= topDepth {
		peaks = slices.Concat(search.Grid(e, reach, points(topScan)), search.Scales(e, reach, effort))
	} else {
		peaks = search.Grid(e, reach, points(max(leastScan, topScan>>(m.depth-topDepth+2))))
	}
	for _, hint := range m.Hints {
		p, widths := reach.Nearest(geom.PointOf(hint[m.Given:])), reach.Widths(1e-9)
		top, _ := search.Summit(e, reach, geom.Probe{At: p, Value: e.LogAt(p)}, &widths, geom.NoAxis)
		peaks = append(peaks, top)
	}

	around := geom.Box{Lo: reach.Hi, Hi: reach.Lo}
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
