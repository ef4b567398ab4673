package refine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// cutTails makes a box finite. It finds the mass (explore.go), tiles the density
// on a chart around it, widens the chart until its ends hold nothing, and cuts
// each axis where the cells beyond hold less than the caller will lose.

type tails struct {
	box     box
	logLoss float64    // the mass beyond it
	seen    []sighting // for the probes that follow
}

// surveyCells is the size of a tree on a chart.
var surveyCells = [...]int{1: 1 << 10, 2: 1 << 12, 3: 1 << 14, 4: 1 << 14, 5: 1 << 15, 6: 1 << 15, 7: 1 << 16, 8: 1 << 16}

func (j *job) cutTails(m model.Model, whole box) (tails, error) {
	ends := 0
	for k := range m.Dim {
		for _, end := range []float64{whole.lo[k], whole.hi[k]} {
			if math.IsInf(end, 0) {
				ends++
			}
		}
	}
	if ends == 0 {
		return tails{box: whole, logLoss: logZero}, nil
	}
	seen, err := j.explore(m, whole)
	if err != nil {
		return tails{}, err
	}
	c, err := j.chartAround(m, whole, seen)
	if err != nil {
		return tails{}, err
	}
	for {
		b, err := j.survey(c, c.view(m, false), seen)
		if err != nil {
			return tails{}, err
		}
		// The bounds are generous, but the mass that they are held against is rough.
		t, widened, err := b.cutChart(c, math.Log(j.goal.TailLoss/float64(4*ends)))
		if err != nil {
			return tails{}, err
		}
		if !widened {
			t.seen = seen
			return t, j.checkCuts(m, c, &t.box)
		}
	}
}

// survey tiles a view.
func (j *job) survey(c *chart, view model.Model, seen []sighting) (*builder, error) {
	quiet := &job{ctx: j.ctx, goal: Goal{Memory: j.goal.Memory}}
	b, err := quiet.newBuilder(view, c.box, Goal{Memory: j.goal.Memory / 2, Workers: j.goal.Workers})
	if err != nil {
		return nil, err
	}
	b.job.goal.Progress = func(int, float64) { j.report(0, 0) }
	defer func() {
		b.countEvaluations()
		j.evaluations += quiet.evaluations
	}()
	b.ignorePoles = true
	placed := make([]sighting, len(seen))
	for i, s := range seen {
		placed[i] = c.place(s)
	}
	if err := b.plant(placed); err != nil {
		return nil, err
	}
	for last := 0; b.size() > last && b.size() < surveyCells[b.dim]; {
		last = b.size()
		if err := b.grow(min(2*last, surveyCells[b.dim]), logZero); err != nil {
			return nil, err
		}
		if _, err := b.settle(); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// centres returns the view's value at the centre of each leaf, in their order.
func (b *builder) centres() (values []float64, err error) {
	err = b.solo(func(g *gauge) {
		for _, c := range b.leaves() {
			x := b.box(c)
			p := x.centre()
			if g.ask(&p); len(g.points) == scanBlock*b.dim {
				values = append(values, g.glances()...)
			}
		}
		values = append(values, g.glances()...)
	})
	return values, err
}

// A slab is a leaf as one end of an axis sees it.
type slab struct {
	outer float64 // its edge towards that end, signed so that more is farther
	mass  float64 // at most
}

// cutChart cuts each infinite end where less than e^share of the mass lies
// beyond. If that is at the chart's own end, it widens the chart instead.
func (b *builder) cutChart(c *chart, share float64) (t tails, widened bool, err error) {
	centres, err := b.centres()
	if err != nil {
		return t, false, err
	}
	var mass, loss logSum
	for _, leaf := range b.leaves() {
		mass.add(temper*centres[0] + leaf.logVolume)
		centres = centres[1:]
	}
	allowed := mass.log() + share

	t.box = c.whole
	slabs := make([]slab, 0, b.size())
	for k := range b.dim {
		for side, end := range []*float64{&t.box.lo[k], &t.box.hi[k]} {
			if !math.IsInf(*end, 0) {
				continue
			}
			sign := float64(2*side - 1)
			slabs = slabs[:0]
			for _, leaf := range b.leaves() {
				s := b.span(leaf, k)
				slabs = append(slabs, slab{max(sign*s.lo, sign*s.hi), temper*leaf.high + leaf.logVolume})
			}
			slices.SortFunc(slabs, func(p, q slab) int { return cmp.Compare(q.outer, p.outer) })
			edge := slabs[0].outer
			cut, beyond := cutSlabs(slabs, allowed)
			loss.add(beyond)
			*end = c.toX(k, sign*cut)

			// A tail that ends abruptly this far out has only overflowed.
			const far, abrupt = 60, 1e4
			inner, _ := cutSlabs(slabs, allowed+math.Log(abrupt))
			if cut > edge-1 && edge < sign*c.toT(k, sign*horizon) {
				c.extend(k, sign*3*edge)
				widened = true
			} else if cut > edge-1 || cut > far && inner > cut-0.5 {
				return t, false, fmt.Errorf("%w: along axis %d it has not died away by %.3g, or its tail is too heavy for float64; "+
					"give a finite range, or allow a larger tail loss", ErrNotIntegrable, k+1, *end)
			}
		}
	}
	t.logLoss = loss.log()
	return t, widened, nil
}

// cutSlabs returns the innermost edge beyond which lies no more than the
// allowed mass, and that mass. The slabs are in order from the outside.
func cutSlabs(slabs []slab, allowed float64) (cut, beyond float64) {
	var sum logSum
	cut, beyond = slabs[0].outer, logZero
	for _, s := range slabs {
		if s.outer < cut {
			cut, beyond = s.outer, sum.log()
		}
		if sum.add(s.mass); sum.log() > allowed {
			break
		}
	}
	return cut, beyond
}

// checkCuts makes sure that what lies just past each cut is little mass, and
// not a fault that the view read as none.
func (j *job) checkCuts(m model.Model, c *chart, cut *box) (err error) {
	defer model.Recover(&err)
	g := newGauge(m)
	g.ask(&c.centre)
	peak := g.glances()[0]
	for k := range m.Dim {
		for _, end := range []float64{cut.lo[k], cut.hi[k]} {
			p := c.centre
			if p[k] = c.toX(k, c.toT(k, end)+math.Copysign(0.01, end-p[k])); cut.contains(&p) {
				continue
			}
			g.ask(&p)
			switch v := g.raw()[0]; {
			case v == inf:
				return infiniteAt(p[:m.Dim])
			case math.IsNaN(v) || v < g.zero() && math.Log(-v/noiseShare) > peak:
				return model.NewValueError(p[:m.Dim], v)
			}
		}
	}
	return g.err
}
