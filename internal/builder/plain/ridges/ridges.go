// Package ridges follows a thin ridge through the cells that it crosses.
//
// Such a ridge passes between the probes of most cells, so the few that have seen it must
// show the rest. From the highest point of each rough cell, walks set out along the ridge
// (walk.go). Every cell in which a walk finds the density above the bounds is repaired.
package ridges

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

const (
	// A peak in a cell with less than this share of the mean cell's border is not worth following.
	faint = 1e-3
	// mostTogether is the most starts whose walks share the calls of a block function.
	mostTogether = 64
)

// A Follower follows the ridges of one mesh, as that grows.
type Follower struct {
	mesh    *mesh.Mesh
	crossed map[tree.ID]bool // cells that a walk has been through
	// humps holds the starts from which no walk led anywhere, with their levels. A mode
	// is often a corner of several cells, and is the spike of each.
	humps map[geom.Point]float64
}

// New returns a follower that has followed nothing yet.
func New(m *mesh.Mesh) *Follower {
	return &Follower{mesh: m, crossed: map[tree.ID]bool{}, humps: map[geom.Point]float64{}}
}

// A start is a point that may lie on a ridge.
type start struct {
	geom.Probe
	ground float64 // the log density beside it
}

// level returns the log density halfway from the ground to the start.
func (s *start) level() float64 { return logs.Add(s.Value, s.ground) - math.Ln2 }

// onHump reports whether walks from the same place, at about the same level, found only a hump.
func (f *Follower) onHump(s *start) bool {
	const alike = 0.01
	level, ok := f.humps[s.At]
	return ok && math.Abs(level-s.level()) < alike
}

// Follow walks from each cell's spike, unless a walk has crossed that cell
// already. It reports whether it found any bounds too low.
func (f *Follower) Follow(t mesh.Totals) (repaired bool, err error) {
	m := f.mesh
	if m.Dim == 1 || m.Bounder.Traits().Certified {
		return false, nil
	}
	least := t.Border + fmath.Log(faint/float64(m.Size()))
	var starts []start
	together := 1 // Few at first, since one walk may cross the cells of all the others.
	leaves := m.LeafIDs()
	for len(leaves)+len(starts) > 0 && m.Room() > 0 {
		for ; len(leaves) > 0 && len(starts) < together; leaves = leaves[1:] {
			id := leaves[0]
			if f.crossed[id] {
				continue
			}
			peak, ground, found := m.Bounder.Spike(id)
			if found && peak.Value+m.LogVolume(id) > least {
				f.crossed[id] = true
				starts = append(starts, start{peak, ground})
			}
		}
		n := min(together, len(starts))
		more, found, err := f.walkFrom(starts[:n])
		if err != nil {
			return false, err
		}
		starts = append(starts[n:], more...)
		repaired = repaired || found
		together = min(2*together, mostTogether)
	}
	return repaired, nil
}

// walkFrom walks from some starts, and repairs the cells in which the walks top the
// bounds. It returns the places from which to go on.
func (f *Follower) walkFrom(starts []start) (more []start, repaired bool, err error) {
	m := f.mesh
	err = m.Pool.Do(func(e *eval.Evaluator) {
		paths := make([][][]visit, len(starts))
		humps := make([]bool, len(starts))
		e.Each(len(starts), func(e *eval.Evaluator, i int) { paths[i], humps[i] = f.walks(e, &starts[i]) })
		for i, s := range starts {
			if humps[i] {
				f.humps[s.At] = s.level()
			}
			for _, path := range paths[i] {
				for j, v := range path {
					missed := v.Value > m.Bounds(v.leaf).Own.High && m.Room() > 0
					if missed {
						m.Repair(e, v.leaf, v.Probe)
						repaired = true
					}
					// A walk may end where the ridge only turns or fades. And in 3D the
					// ridge may be a sheet, of which a walk covers only one line.
					if !f.crossed[v.leaf] && (j == len(path)-1 || missed && m.Dim > 2) {
						more = append(more, start{v.Probe, s.ground})
					}
					f.crossed[v.leaf] = true
				}
			}
		}
	})
	return more, repaired, err
}

// walks returns the paths from a start, both ways along each axis, and whether all found only a hump.
func (f *Follower) walks(e *eval.Evaluator, from *start) (paths [][]visit, hump bool) {
	if f.onHump(from) {
		return nil, false
	}
	w := walker{Follower: f, e: e, level: from.level()}
	w.place(from.Probe)
	if !w.hemmedIn() {
		return nil, false
	}
	for k := range e.Dim {
		w.widths[k] = firstGuess * w.span(k)
		w.thin[k] = true
	}
	first := w.leaf
	w.centre(geom.NoAxis)
	if w.leaf != first && w.known() { // The start was on the flank of a ridge that has been followed.
		return nil, false
	}
	hump = true
	for k := range e.Dim {
		for _, sign := range [2]float64{-1, 1} {
			path, onlyHump := w.walk(k, sign)
			paths = append(paths, path)
			hump = hump && onlyHump
		}
	}
	return paths, hump
}
