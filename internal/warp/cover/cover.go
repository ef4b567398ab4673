// Package cover tiles the residuals of a warp: a fitted warp goes in, and cells of
// the cube, each with a roof, come out. It is the bounds stage of a warped build.
//
// A residual is nearly level, but for a few peaks far out. So the roof of a cell is
// the top of an ascent (ascend.go), cuts are placed to fence those peaks off
// (cut.go), and an audit tries the roofs as the sampler will (audit.go). There is
// no floor: every try is evaluated, and so checks its roof.
package cover

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/build/tree"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/evolve"
)

const (
	// margin raises a roof over the top of its ascent, in the logarithm.
	margin = 0.04
	// lowest is the logarithm of the least roof, over its channel's mean. Tries go on
	// falling where nothing was seen, so what was missed there soon shows.
	lowest = -1.2
	// tolerableLoss is the share of the mass that may lie where the density has no value.
	tolerableLoss = 1e-6
)

// A Cell is a part of one channel's cube, with the logarithm of its roof.
type Cell struct {
	Channel int
	Box     geom.Box
	Roof    float64
	Peak    geom.Point // the highest point seen in it
}

// A leaf is a cell that is still being worked on.
type leaf struct {
	channel int
	tree    *tree.Tree
	id      tree.ID
	depth   int
	// probes holds the residuals seen in it, each at the normal deviates of its point.
	probes  []geom.Probe
	top     geom.Probe
	climbed bool
	audited stratum
}

// A Cover is a tiling of residuals in the making.
type Cover struct {
	// Loss estimates the share of the mass that lies where the density has no value.
	Loss float64

	warp      *warp.Warp
	residual  *warp.Residual
	dim       int
	draws     float64
	mostCells int
	random    *geom.Random
	leaves    []*leaf
}

// New returns a cover of the given cells, to be cut into no more than mostCells,
// so that it and so many draws take the fewest evaluations. Their roofs are not read.
func New(w *warp.Warp, residual *warp.Residual, cells []Cell, draws float64, mostCells int, random *geom.Random) *Cover {
	c := &Cover{warp: w, residual: residual, dim: w.Dim(), draws: draws, mostCells: mostCells, random: random}
	for _, cell := range cells {
		c.leaves = append(c.leaves, &leaf{channel: cell.Channel, tree: tree.New(c.dim, cell.Box), top: geom.Probe{Value: logs.Zero}})
	}
	return c
}

// Whole returns the cube of each channel.
func Whole(w *warp.Warp) []Cell {
	cells := make([]Cell, len(w.Channels))
	for c := range cells {
		cells[c].Channel = c
		for k := range w.Dim() {
			cells[c].Box.Lo[k], cells[c].Box.Hi[k] = -warp.Edge, warp.Edge
		}
	}
	return cells
}

// Cells returns the cells as they stand.
func (c *Cover) Cells() []Cell {
	cells := make([]Cell, len(c.leaves))
	for i, l := range c.leaves {
		cells[i] = Cell{l.channel, l.tree.Box(l.id), c.roof(l), c.toCube(l, l.top.At)}
	}
	return cells
}

func (c *Cover) roof(l *leaf) float64 { return max(l.top.Value+c.margin(l), c.leastRoof(l.channel)) }

// margin grows with a leaf's depth: among many cuts the highest point is harder to find.
func (c *Cover) margin(l *leaf) float64 { return margin * min(1+float64(l.depth)/2, 4) }

func (c *Cover) leastRoof(channel int) float64 {
	return c.warp.Channels[channel].LogWeight - float64(c.dim)*math.Ln2 + lowest
}

// LogEnvelope returns the logarithm of the volume under the roofs.
func (c *Cover) LogEnvelope() float64 {
	var sum logs.Sum
	for _, l := range c.leaves {
		sum.Add(c.roof(l) + l.tree.LogVolume(l.id))
	}
	return sum.Log()
}

// toCube returns the point of a leaf that is nearest to the normal deviates z.
func (c *Cover) toCube(l *leaf, z geom.Point) geom.Point {
	for k := range c.dim {
		s := l.tree.Span(l.id, k)
		z[k] = max(s.Lo, min(warp.ToCube(z[k]), s.Hi))
	}
	return z
}

func (c *Cover) toNormal(u geom.Point) geom.Point {
	for k := range c.dim {
		u[k] = warp.ToNormal(u[k])
	}
	return u
}

// A batch holds points of the cube to be evaluated together, each in its leaf.
type batch struct {
	leaves []*leaf
	points []geom.Point
}

func (b *batch) add(l *leaf, u geom.Point) {
	b.leaves, b.points = append(b.leaves, l), append(b.points, u)
}

// evaluate returns the residuals of a batch. Points with no value read zero, and are
// vetted if they lie nearer than the normal tail of the given chance.
func (c *Cover) evaluate(b *batch, chance float64) ([]float64, error) {
	values, channels := make([]float64, len(b.points)), make([]uint16, len(b.points))
	rows := make([]float64, 0, len(b.points)*c.dim)
	for i, l := range b.leaves {
		rows, channels[i] = append(rows, b.points[i][:c.dim]...), uint16(l.channel)
	}
	if err := c.residual.Eval(values, rows, channels); err != nil {
		return nil, err
	}
	loss, err := c.residual.Vet(values, chance, tolerableLoss)
	c.Loss = max(c.Loss, loss)
	return values, err
}

// Depths to which points with no value are vetted.
const vetAll, vetNear, vetNone = 0, warp.Near, 1

// note files the residual at u. One above the roof calls for a new ascent.
func (c *Cover) note(l *leaf, u geom.Point, value float64) {
	p := geom.Probe{At: c.toNormal(u), Value: value}
	l.probes = append(l.probes, p)
	if value > l.top.Value {
		l.climbed = l.climbed && value < l.top.Value+margin/2
		l.top = p
	}
}

func (c *Cover) probe(b *batch, chance float64) error {
	values, err := c.evaluate(b, chance)
	for i, v := range values {
		c.note(b.leaves[i], b.points[i], v)
	}
	return err
}

// Visit files the residuals at points of the cube of a channel.
func (c *Cover) Visit(channel int, points ...geom.Point) error {
	var b batch
	for _, l := range c.leaves {
		for _, u := range points {
			if box := l.tree.Box(l.id); l.channel == channel && box.Contains(u) {
				b.add(l, u)
			}
		}
	}
	return c.probe(&b, vetNone)
}

// Survey looks at about n points of each cell, most of them far out, where the
// peaks are and uniform points seldom fall.
func (c *Cover) Survey(n int) error { return c.survey(c.leaves, n, vetAll) }

func (c *Cover) survey(leaves []*leaf, n int, chance float64) error {
	widths := [...]float64{1, 1.3, 1.7, 2.5}
	for part := range slices.Chunk(leaves, max(1, batchSize/n)) {
		var b batch
		for _, l := range part {
			box := l.tree.Box(l.id)
			for i := range n {
				u, z, width := c.random.In(&box, c.dim), evolve.Normal(c.dim, c.random), widths[i%len(widths)]
				for k := range c.dim {
					if wide := warp.ToCube(width * z[k]); width > 1 && wide == box.Clamp(k, wide) {
						u[k] = wide
					}
				}
				b.add(l, u)
			}
		}
		if err := c.probe(&b, chance); err != nil {
			return err
		}
	}
	return nil
}

// borrow looks at the points of each new leaf that are nearest to the higher tops of
// other leaves. A cut runs over the flank of a peak, so the highest point is often there.
func (c *Cover) borrow(fresh []*leaf) error {
	const lenders = 12
	type loan struct {
		at       geom.Point
		distance float64
	}
	var b batch
	var loans []loan
	for _, l := range fresh {
		box := c.normalBox(l)
		loans = loans[:0]
		for _, other := range c.leaves {
			if near := box.Nearest(other.top.At); other.channel == l.channel && other.top.Value > l.top.Value {
				loans = append(loans, loan{near, squaredDistance(&near, &other.top.At)})
			}
		}
		slices.SortStableFunc(loans, func(p, q loan) int { return cmp.Compare(p.distance, q.distance) })
		for _, p := range loans[:min(len(loans), lenders)] {
			b.add(l, c.toCube(l, p.at))
		}
	}
	return c.probe(&b, vetNone)
}

// batchSize bounds the memory of a batch.
const batchSize = 1 << 12

// Refine finds the roofs, and cuts for as long as that pays, or until it has spent so
// many evaluations, or the logarithm of the volume under the roofs passes alarm.
func (c *Cover) Refine(evaluations, alarm float64) error {
	limit := float64(c.residual.Evaluations) + evaluations
	for {
		if err := c.ascend(); err != nil {
			return err
		}
		if float64(c.residual.Evaluations) >= limit || c.LogEnvelope() > alarm {
			return nil
		}
		fresh := c.cut()
		if len(fresh) == 0 {
			return nil
		}
		if err := c.survey(fresh, 8*c.dim, vetNone); err != nil {
			return err
		}
		if err := c.borrow(fresh); err != nil {
			return err
		}
	}
}

// LogRim returns the logarithm of the volume that the roofs would hold past the
// cube's edge, if they went on as they are.
func (c *Cover) LogRim() float64 {
	var sum logs.Sum
	for _, l := range c.leaves {
		for k := range c.dim {
			s := l.tree.Span(l.id, k)
			for _, end := range []float64{-s.Lo, s.Hi} {
				if end == warp.Edge {
					sum.AddTimes(c.roof(l)+l.tree.LogVolume(l.id)-s.LogWidth, warp.Rim)
				}
			}
		}
	}
	return sum.Log()
}
