package refine

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// cutTails makes a box finite. It finds the mass (explore.go, ridge.go), tiles the density
// on a chart around it, widens the chart until its ends hold nothing, and cuts
// each axis where the cells beyond hold less than the caller will lose.

type tails struct {
	box box
	// What lies beyond it is known either as a mass or as a share of all.
	logLoss, share float64
	seen           []sighting // for the probes that follow
}

// surveyCells is the size of a tree on a chart.
var surveyCells = [...]int{1: 1 << 10, 2: 1 << 12, 3: 1 << 13, 4: 1 << 13, 5: 1 << 13, 6: 1 << 14, 7: 1 << 14, 8: 1 << 15}

func (j *job) cutTails(m model.Model, whole box) (tails, error) {
	ends := whole.infiniteEnds(m.Dim)
	if len(ends) == 0 {
		return tails{box: whole, logLoss: logZero}, nil
	}
	seen, err := j.explore(m, whole)
	if err != nil {
		return tails{}, err
	}
	var (
		c   *chart
		t   tails
		cut bool
	)
	err = j.withGauge(m, func(g *gauge) (err error) {
		if c = j.chartAround(g, whole, seen); g.err == nil {
			t, cut, err = j.followRidges(g, c, ends, seen)
		}
		return err
	})
	if err != nil {
		return tails{}, err
	}
	checked := func(t tails) (tails, error) {
		return t, j.withGauge(m, func(g *gauge) error { return j.checkCuts(g, m, c, ends, &t.box) })
	}
	if cut {
		return checked(t)
	}
	seen = t.seen
	c.cover(seen)
	for {
		b, err := j.survey(c, c.view(m, false), seen)
		if err != nil {
			return tails{}, err
		}
		// The bounds are generous, but the mass that they are held against is rough.
		t, widened, err := b.cutChart(c, ends, math.Log(j.goal.TailLoss/float64(4*len(ends))))
		b.countEvaluations()
		if err != nil {
			return tails{}, err
		}
		if !widened {
			t.seen = seen
			return checked(t)
		}
	}
}

// survey tiles a view.
func (j *job) survey(c *chart, view model.Model, seen []sighting) (*builder, error) {
	b, err := j.newBuilder(view, c.box, Goal{Memory: j.goal.Memory, Workers: j.goal.Workers})
	if err != nil {
		return nil, err
	}
	b.planned = math.MaxInt32 // A survey is no part of the progress.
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

// checkCuts makes sure that what lies just past each cut is little mass, and
// not a fault that the view read as none.
func (j *job) checkCuts(g *gauge, m model.Model, c *chart, ends []end, cut *box) error {
	const far = 60 // 1e26 widths: a tail that ends abruptly out there has only overflowed
	g.ask(&c.centre)
	peak := g.glances()[0]
	for _, e := range ends {
		k, p := e.axis, c.centre
		t := c.toT(k, cut.node(k, 1+int(e.sign))) + 0.01*e.sign
		p[k] = c.toX(k, t)
		g.ask(&p)
		switch v := g.raw()[0]; {
		case v == g.zero() && math.Abs(t) > far:
			return undying(e, p[k])
		case v == g.zero() && g.overflowsBefore(m, c, k, p, peak+math.Log(j.goal.TailLoss)):
			return fmt.Errorf("%w as written: along axis %d it overflows or underflows to zero by %.4g, where it still has mass; rewrite it, such as by giving it as a log density",
				ErrNotIntegrable, k+1, p[k])
		case v == inf:
			return infiniteAt(p[:m.Dim])
		case math.IsNaN(v) || v < g.zero() && math.Log(-v/noiseShare) > peak:
			return model.NewValueError(p[:m.Dim], v)
		}
	}
	return nil
}

// overflowsBefore reports whether the density, which is zero at p, got there by
// overflowing while it was still above e^faint. It may also end by design: then
// a formula has a condition in it, and a function does not end just where exp does.
func (g *gauge) overflowsBefore(m model.Model, c *chart, k int, p point, faint float64) bool {
	inside, outside, last := c.centre[k], p[k], logZero
	for range 64 {
		p[k] = middle(inside, outside)
		g.ask(&p)
		if v := g.glances()[0]; v > logZero {
			inside, last = p[k], v
		} else {
			outside = p[k]
		}
	}
	distance := math.Abs(inside)
	byDesign := !m.Seamless && (distance < 709.4 || distance > 710.5 || distance == 710)
	return !byDesign && last+math.Log(math.Abs(inside-c.centre[k])/c.scale[k]) > faint
}

// spill returns a point just past a cut where the finished tree shows the cut to
// be badly wrong, or nil. It guards against a search that stopped short.
func (b *builder) spill(ends []end, tailLoss float64) (at *point, err error) {
	// A very loose tree may have missed most of the mass.
	worst := max(b.logMass, b.logEnvelope-math.Log(1e3)) + math.Log(max(1e-7, 100*tailLoss))
	err = b.solo(func(g *gauge) {
		for _, c := range b.leaves() {
			for _, e := range ends {
				k, side, s := e.axis, 1+int(e.sign), b.span(c, e.axis)
				_, outer := b.edges(c, e)
				if outer != e.sign*b.root.node(k, side) || c.high+c.logVolume < worst {
					continue
				}
				x := b.box(c)
				p := x.centre()
				p[k] = math.Nextafter(x.node(k, side)+e.sign*(s.hi-s.lo)/1024, e.sign*inf)
				g.ask(&p)
				if mass := g.glances()[0] + c.logVolume; mass > worst && mass < inf {
					at, worst = &p, mass
				}
			}
		}
	})
	return at, err
}
