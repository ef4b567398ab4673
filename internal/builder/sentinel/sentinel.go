// Package sentinel looks past a stand-in for zero, such as the -1e10 that a log density
// returns where it is forbidden. A search would take that for mass, and look no further.
// A density and a box go in; out come points at which it is higher, if there are any.
//
// No value is changed, since a low and level background may be meant.
package sentinel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Levels of the log density.
const (
	low = -200 // Above it no value is suspect.
	// Below veryLow, a density that is quite level has no other meaning than zero, and
	// one that is nearly so may be a stand-in plus a prior.
	veryLow = -9e4
	// Below unresolved, float64 cannot hold any density's shape.
	unresolved = -1e13
	// nearly is the share of such a level by which a prior may move it.
	nearly = 0.01
)

// Numbers of points.
const (
	firstLook = 16
	briefScan = 1 << 16 // where the level may well be meant; it finds a part in 5,000 of the box
	fullScan  = 1 << 23 // a fraction of a second of a cheap density
	mostFinds = 8
	// The lower a level, the less likely it is meant: a scan has a point for so much of its depth.
	depthPerPoint = 4096
)

// stream is the round of the build's random numbers that is this package's.
const stream = -100

// Search returns the goal with hints of what lies above a stand-in for zero, and the
// number of evaluations made, which it takes off the goal's limit. If the density is not
// suspiciously low at the first point, that one evaluation is all.
func Search(ctx context.Context, m model.Model, lo, hi []float64, goal spec.Goal) (spec.Goal, int64, error) {
	if m.NewBound != nil { // Its bounds lead to the mass.
		return goal, 0, nil
	}
	m.Dim = len(lo)
	meter := eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed)
	box := geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}
	s := scanner{box: box, random: meter.Random(stream, 0), affordable: fullScan}
	if goal.MaxEvaluations > 0 { // Most of them are left for a density whose level is meant.
		s.affordable = min(fullScan, float64(goal.MaxEvaluations)/4)
	}
	var finds []geom.Probe
	err := eval.NewPool(m, meter, goal.Workers).Do(func(e *eval.Evaluator) {
		s.e = e
		finds = s.run(slices.Concat(m.Hints, goal.Hints))
	})
	if errors.Is(err, spec.ErrTooCostly) {
		err = fmt.Errorf("%w to finish the search for the density's mass; "+
			"allow more evaluations, or name a point of interest where it has mass", err)
	}
	goal.Hints = slices.Clone(goal.Hints)
	for _, p := range finds {
		goal.Hints = append(goal.Hints, p.At[:m.Dim])
	}
	if goal.MaxEvaluations > 0 {
		goal.MaxEvaluations = max(goal.MaxEvaluations-meter.Count(), 1)
	}
	return goal, meter.Count(), err
}

// A scanner tries random points of a box. It leaves its faults in e.
type scanner struct {
	e      *eval.Evaluator
	box    geom.Box
	random *geom.Random
	// affordable is the most points to spend on a level that may be meant.
	affordable float64
}

// run returns points above the level on which the density seems to lie, if that is suspect.
func (s *scanner) run(hints [][]float64) (finds []geom.Probe) {
	if s.e.LogAt(s.scatter(0)) > low {
		return nil
	}
	for i := range firstLook {
		p := s.scatter(i % 2)
		s.e.Queue(&p)
	}
	floor, suspect := floorOf(s.probes())
	if !suspect {
		return nil
	}
	// The caller may have named the mass. There may be more, but no need to refuse.
	for _, hint := range hints {
		floor.absurd = floor.absurd && s.e.LogAt(s.box.Nearest(geom.PointOf(hint))) <= floor.top
	}
	finds = s.scan(floor)
	if len(finds) == 0 && floor.absurd {
		s.e.Fail(fmt.Errorf("%w that could be found: the log density is about %.6g at all %d points tried; "+
			"if that stands for zero, return -inf in its place, and check the box or name a point of interest "+
			"where it has mass; if not, subtract a constant from it", spec.ErrZeroMass, floor.value, s.e.Count()))
	}
	// What was found may be only another stand-in, for another constraint.
	for {
		floor, suspect = floorOf(finds)
		if !suspect {
			return finds
		}
		higher := s.scan(floor)
		if len(higher) == 0 {
			return finds
		}
		finds = higher
	}
}

// A plateau is a low level on which some probes lie.
type plateau struct {
	value  float64
	top    float64 // above which a value is off it
	absurd bool    // It cannot be meant.
}

// floorOf returns the plateau of the highest of some probes, if they lie on one. It sorts them.
func floorOf(probes []geom.Probe) (floor plateau, found bool) {
	const several = 4 // Fewer may be nearly equal by chance.
	search.HighestFirst(probes)
	if len(probes) < 2 || probes[0].Value > low {
		return floor, false
	}
	value := probes[0].Value
	nearlyLevel := len(probes) >= several && probes[several-1].Value/value < 1+nearly
	// Where there is one stand-in, a lone value above it may be another.
	levelBelow := probes[len(probes)-1].Value == probes[len(probes)-2].Value
	switch {
	case probes[1].Value == value:
		// A step a little lower shows the level to be an offset.
		shaped := slices.ContainsFunc(probes, func(p geom.Probe) bool { return p.Value < value && p.Value > 2*value })
		return plateau{value: value, top: value, absurd: value < veryLow && !shaped}, true
	case value < veryLow && (nearlyLevel || levelBelow):
		return plateau{value: value, top: value / 2, absurd: value < unresolved}, true
	}
	return floor, false
}

// scan returns the highest point of each batch that has one above a plateau.
func (s *scanner) scan(floor plateau) (finds []geom.Probe) {
	const longer = 8 // times what the first find took, to find other regions like it
	stop := int(min(max(-floor.value/depthPerPoint, briefScan), s.affordable))
	if floor.absurd {
		stop = fullScan
	}
	for n := eval.Batch; n <= stop && len(finds) < mostFinds && s.e.Err() == nil; n += eval.Batch {
		for i := range eval.Batch {
			p := s.scatter(i)
			s.e.Queue(&p)
		}
		best := s.e.Highest(s.e.LogsOrZero())
		if best.Value > floor.top {
			finds = append(finds, best)
			stop = min(stop, longer*n)
		}
	}
	return finds
}

// probes evaluates the queued points, and returns those at which the density is not zero.
func (s *scanner) probes() (probes []geom.Probe) {
	for i, v := range s.e.LogsOrZero() {
		if v > logs.Zero {
			probes = append(probes, geom.Probe{At: s.e.Point(i), Value: v})
		}
	}
	return probes
}

// Points take turns at these ways to fill a box. Nothing tells the scale of an infinite
// axis, and a finite one is often made wide for safety, so both are tried near the origin.
var ways = [...]struct {
	least, most float64 // powers of ten: the reach on an infinite axis
	apart       bool    // each axis has a reach of its own
	shrink      float64 // the most powers of ten by which a finite axis is drawn in
}{
	{least: 0, most: 1},
	{least: -1, most: 2},
	{least: -2, most: 5, apart: true},
	{least: -6, most: 12, shrink: 3},
}

// scatter returns a random point, made in the i-th way.
func (s *scanner) scatter(i int) (p geom.Point) {
	way := &ways[i%len(ways)]
	origin := s.box.Nearest(geom.Point{})
	size := s.random.Uniform()
	for k := range s.e.Dim {
		if way.apart {
			size = s.random.Uniform()
		}
		u := s.random.Uniform()
		if !s.box.Infinite(k) {
			p[k] = origin[k] + (s.box.At(k, u)-origin[k])*fmath.Exp(-math.Ln10*way.shrink*size)
			continue
		}
		reach := fmath.Exp(math.Ln10 * (way.least + size*(way.most-way.least)))
		lo, hi := s.box.Clamp(k, origin[k]-reach), s.box.Clamp(k, origin[k]+reach)
		p[k] = lo + u*(hi-lo)
	}
	return s.box.Nearest(p)
}
