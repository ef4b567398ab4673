package refine

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/hypertile/hypertile/internal/kernel"
	"github.com/hypertile/hypertile/internal/tiles"
)

// The paper's rule needs each column's extrema, and the height of the first
// tile. The fitted tree has found the peaks and knows these closely, so a column
// takes its bounds from the leaves that it covers, or from the part of a leaf
// that covers it. The tiles that survive are then those that the paper's
// recursion keeps, without each being tested. As in the paper's tables, a column
// far in a tail gets no tile; together such columns hold less than the tail loss.

// With no level or rate, Equal stops at the paper's R, or before this many tiles.
const (
	defaultEqualRejection = 0.02
	mostDefaultEqualTiles = 1 << 24
)

// A column is a stack of Equal tiles. Its index packs its place on every axis.
type column struct {
	index      uint64
	under, all uint32
}

// A grid is one level of Equal tiles.
type grid struct {
	tiles.Layout
	parts          []pages[column]
	columns        atomic.Int64
	under, all     atomic.Int64
	dropped        atomic.Int64 // columns too faint for a tile
	meanHeight     float64
	budget         int64
	columnBytes    int64
	logTileVolume  float64
	columnsPerAxis int
}

func (g *grid) bytes() int64 {
	const tileBits = 32 + 1 // its column, and its squeeze bit
	return g.columns.Load()*g.columnBytes + g.all.Load()*tileBits/8 + int64(g.columnsPerAxis*g.Dim())*48
}

func (g *grid) fits() bool {
	return g.bytes() <= g.budget && g.all.Load() <= tiles.MaxTiles && g.columns.Load() <= tiles.MaxCells
}

func (g *grid) rates(logMass float64) rates {
	all := float64(g.all.Load())
	return rates{max(0, 1-math.Exp(logMass-g.logTileVolume)/all), 1 - float64(g.under.Load())/all}
}

// equalTiles climbs through the levels until one meets the goal.
func (b *builder) equalTiles(goal Goal, report *Report) (tiles.Layout, error) {
	byDefault := goal.Level == 0 && goal.Rejection == 0 && goal.Evaluation == 0
	if byDefault {
		goal.Rejection = defaultEqualRejection
	}
	finish := func(g *grid) (tiles.Layout, error) {
		share := math.Ldexp(float64(g.dropped.Load()), -(g.Level-1)*b.dim) // of the box
		report.TailLoss += goal.TailLoss * share * min(1, g.Step/g.meanHeight)
		b.logEnvelope = g.logTileVolume + math.Log(float64(g.all.Load()))
		return g.export(), nil
	}
	var last *grid
	for level := 1; ; level++ {
		budget := goal.Memory - b.used()
		if last != nil {
			budget -= 16 * last.columns.Load()
		}
		g, err := b.layGrid(level, budget)
		switch {
		case err != nil:
			return tiles.Layout{}, err
		case g == nil && byDefault && last != nil:
			return finish(last)
		case g == nil:
			return tiles.Layout{}, equalMissed(last, goal, b.logMass)
		}
		met := goal.Level == 0 && g.rates(b.logMass).shortfall(goal) >= 1
		if met || level == goal.Level || byDefault && g.all.Load()<<(b.dim+1) > mostDefaultEqualTiles {
			return finish(g)
		}
		last = g
		b.job.report(int(g.columns.Load()), 0.95)
	}
}

func equalMissed(last *grid, goal Goal, logMass float64) error {
	if last == nil {
		return fmt.Errorf("%w: %d bytes hold no level of equal tiles; allow more memory", ErrBudget, goal.Memory)
	}
	r := last.rates(logMass)
	return fmt.Errorf("%w: %d bytes, or float64's precision, reached level %d, with %d tiles at R = %.3g and E = %.3g; allow more memory, ask for less, or use fitted tiles",
		ErrBudget, goal.Memory, last.Level, last.all.Load(), r.rejection, r.evaluation)
}

// layGrid returns the columns of a level, or nil if they do not fit.
func (b *builder) layGrid(level int, budget int64) (*grid, error) {
	cuts := (level - 1) * b.dim
	if level > 30 || cuts > 63 {
		return nil, nil
	}
	g := &grid{Layout: b.newLayout(), budget: budget, columnBytes: int64(3*16 + 4*b.dim), columnsPerAxis: 1 << (level - 1)}
	var all []int32
	for id, c := range b.leaves() {
		all = append(all, id)
		g.Step = max(g.Step, b.heights(c, &g.Layout).Hi)
	}
	g.Level, g.Step = level, g.Step/float64(g.columnsPerAxis)*(1+1e-12)
	g.meanHeight = math.Exp(b.logMass - b.cell(0).logVolume - g.LogScale)
	g.logTileVolume = math.Log(g.Step) + g.LogScale + b.cell(0).logVolume - float64(cuts)*math.Ln2
	for k := range b.dim {
		if end := max(-b.root.lo[k], b.root.hi[k]); level > 1 && b.root.width(k)/float64(g.columnsPerAxis) < end*0x1p-50 {
			return nil, nil
		}
	}

	// The first cuts part the grid among the workers. Small budgets cannot spare a page each.
	first := min(cuts, 6)
	if budget < 16<<20 {
		first = 0
	}
	g.parts = make([]pages[column], 1<<first)
	err := b.inParallel(len(g.parts), 1, func(gauge *gauge, part, _ int) {
		w := gridWalk{b: b, gauge: gauge, grid: g, out: &g.parts[part], cuts: cuts}
		x, leaves := b.root, all
		for cut := range first {
			x, leaves = w.half(&x, leaves, cut, part>>(first-1-cut)&1)
		}
		w.descend(&x, leaves, first, uint64(part))
	})
	if err != nil || !g.fits() {
		return nil, err
	}
	return g, nil
}

// A gridWalk halves a part of the box, on each axis in turn, down to columns.
type gridWalk struct {
	b       *builder
	gauge   *gauge
	grid    *grid
	out     *pages[column]
	cuts    int
	scratch [64][]int32 // the leaves that overlap the box at each depth
}

// half returns one half of x, with those of the leaves that overlap it.
func (w *gridWalk) half(x *box, leaves []int32, cut, side int) (box, []int32) {
	k := cut % w.b.dim
	half, upper := x.halves(k)
	if side == 1 {
		half = upper
	}
	kept := w.scratch[cut][:0]
	for _, id := range leaves {
		c := w.b.cell(id)
		if s := w.b.span(c, k); s.lo < half.hi[k] && s.hi > half.lo[k] {
			kept = append(kept, id)
		}
	}
	w.scratch[cut] = kept
	return half, kept
}

func (w *gridWalk) descend(x *box, leaves []int32, cut int, index uint64) {
	switch {
	case !w.grid.fits() || !w.b.job.alive(w.gauge):
	case len(leaves) == 1 && w.b.cell(leaves[0]).high == logZero:
	case cut == w.cuts:
		w.stack(x, leaves, index)
	default:
		for side := range 2 {
			half, kept := w.half(x, leaves, cut, side)
			w.descend(&half, kept, cut+1, index<<1|uint64(side))
		}
	}
}

// stack counts the tiles of the column x.
func (w *gridWalk) stack(x *box, leaves []int32, index uint64) {
	b, g := w.b, w.grid
	height := g.TileHeight(x.lo[:b.dim], x.hi[:b.dim])
	faint := b.job.goal.TailLoss * min(height, g.meanHeight)
	count := func(c *cell) (under, all float64) {
		h := b.heights(c, &g.Layout)
		if h.Hi <= faint {
			return 0, 0
		}
		return math.Floor(h.Lo / height), max(1, math.Ceil(h.Hi/height))
	}
	under, all := inf, 0.0
	for _, id := range leaves {
		leaf := b.cell(id)
		u, a := count(leaf)
		// Probes of its own would not see what a leaf learnt from others.
		trusted := !leaf.flat && !leaf.rough && leaf.enclosure == leaf.own
		undecided := a > u+1 || a == 1 && b.heights(leaf, &g.Layout).Lo <= faint
		matters := u < under || a > all
		if trusted && undecided && matters {
			whole := b.box(leaf)
			piece := whole
			for k := range b.dim {
				piece.lo[k], piece.hi[k] = x.clamp(k, whole.lo[k]), x.clamp(k, whole.hi[k])
			}
			if piece != whole {
				u, a = count(&cell{enclosure: b.boundBox(w.gauge, &piece).meet(leaf.enclosure)})
			}
		}
		under, all = min(under, u), max(all, a)
	}
	if all == 0 {
		g.dropped.Add(1)
	} else {
		w.out.push(column{index, uint32(under), uint32(all)})
		g.columns.Add(1)
		g.under.Add(int64(under))
		g.all.Add(int64(all))
	}
}

func (g *grid) export() tiles.Layout {
	l, dim, side := g.Layout, g.Dim(), g.columnsPerAxis
	l.Spans = make([]tiles.Span, dim*side)
	for k := range dim {
		spans := l.Spans[k*side : (k+1)*side]
		spans[0] = tiles.Span{Lo: l.Min[k], Hi: l.Max[k]}
		for n := 1; n < side; n *= 2 { // by halving, so that the edges are the tree's
			for i := n - 1; i >= 0; i-- {
				s := spans[i]
				mid := middle(s.Lo, s.Hi)
				spans[2*i], spans[2*i+1] = tiles.Span{Lo: s.Lo, Hi: mid}, tiles.Span{Lo: mid, Hi: s.Hi}
			}
		}
	}

	n := int(g.columns.Load())
	l.Cells, l.Bounds = make([]uint32, 0, n*dim+kernel.Width), make([]tiles.Span, 0, n)
	var x box
	for _, part := range g.parts {
		for i := range part.rows {
			col, cell := part.at(i), len(l.Bounds)
			for k := range dim {
				place := uint32(0)
				for bit := (g.Level-1)*dim - 1 - k; bit >= 0; bit -= dim {
					place = place<<1 | uint32(col.index>>bit&1)
				}
				l.Cells = append(l.Cells, uint32(k*side)+place)
			}
			if dim == 1 { // where cell c has span c, though empty columns are gone
				l.Spans[cell], l.Cells[cell] = l.Spans[l.Cells[cell]], uint32(cell)
			}
			l.Corners(cell, x.lo[:], x.hi[:])
			height := l.TileHeight(x.lo[:dim], x.hi[:dim])
			l.Bounds = append(l.Bounds, tiles.Span{Lo: float64(col.under) * height, Hi: float64(col.all) * height})
		}
	}
	if dim == 1 {
		l.Spans = slices.Clone(l.Spans[:n])
	}
	return l
}
