package tails

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A Loss is the share of the mass that lies beyond a cut.
type Loss struct {
	Share  float64
	Proven bool // by the density's own bounds; otherwise it is an estimate
}

// A Spill is mass beyond a cut. Its points are hints for another attempt.
type Spill struct{ Points [][]float64 }

func (s *Spill) Unwrap() error { return spec.ErrTooLoose }

func (s *Spill) Error() string {
	return fmt.Sprintf("%v: the search did not find where its tails end, and there is still mass past the cut, at %s; give a finite box, or warp it",
		s.Unwrap(), model.FormatPoint(s.Points[0]))
}

// Weigh returns what the cut loses of the mass of a finished mesh, or a *Spill if
// the search stopped short. At the last attempt only a bad spill counts.
func (c *Cut) Weigh(m *mesh.Mesh, goal spec.Goal, logMass, logEnvelope float64, last bool) (Loss, error) {
	const (
		loose          = 1e3       // A mesh that is looser than this may have missed most of the mass.
		times, atLeast = 100, 1e-7 // the tail loss of a bad spill
	)
	f := m.Pool.Model
	loss := Loss{Share: c.share + fmath.Exp(c.logLoss-logMass), Proven: f.Proven && len(c.ends) == 0}
	if len(c.ends) == 0 {
		return loss, nil
	}
	allowed, bad := logMass+math.Log(goal.TailLoss), max(logMass, logEnvelope-math.Log(loose))+math.Log(max(atLeast, times*goal.TailLoss))
	var heavy []geom.Probe
	err := m.Pool.Do(func(e *eval.Evaluator) {
		outside := func(allowed float64) (bound float64) {
			heavy, bound = search.Outside(e, f, &c.whole, &c.Box, allowed, search.EffortFor(goal))
			heavy = slices.DeleteFunc(heavy, func(p geom.Probe) bool { return !c.reach.Contains(p.At) })
			return bound
		}
		if f.NewBound != nil {
			if bound := outside(allowed); bound <= allowed {
				loss = Loss{Share: fmath.Exp(bound - logMass), Proven: f.Proven}
				return
			}
			if last && len(heavy) > 0 {
				outside(bad)
				loss.Share = fmath.Exp(bad - logMass)
			}
		}
		heavy = append(heavy, c.pastFaces(e, m, bad)...)
	})
	if err != nil || len(heavy) == 0 {
		return loss, err
	}
	spill := &Spill{}
	for i := range heavy {
		spill.Points = append(spill.Points, heavy[i].At[:m.Dim])
	}
	return loss, spill
}

// pastFaces weighs what lies beyond the leaves that touch a cut, and returns a probe
// of each end's heaviest, if that holds more than e^least.
func (c *Cut) pastFaces(e *eval.Evaluator, m *mesh.Mesh, least float64) (heavy []geom.Probe) {
	const mostLeaves = 512 // for each end. In many dimensions every leaf touches one.
	for _, to := range c.ends {
		var leaves []tree.ID
		for id, cell := range m.Leaves() {
			s := m.Span(id, to.axis)
			if face := *to.of(&c.Box); (s.Lo == face || s.Hi == face) && m.Bounds(id).High+cell.LogVolume-s.LogWidth+m.Span(tree.Root, to.axis).LogWidth > least {
				leaves = append(leaves, id)
			}
		}
		found, worst := []geom.Probe(nil), least
		for i := 0; i < len(leaves); i += len(leaves)/mostLeaves + 1 {
			if probe, mass := c.beyond(e, to, m.Box(leaves[i])); mass > worst && mass < logs.Inf {
				found, worst = []geom.Probe{probe}, mass
			}
		}
		heavy = append(heavy, found...)
	}
	return heavy
}

// beyond estimates the mass over the outer face of x, from points at distances that
// grow from a small part of its width to that of the cut box. It returns the highest.
func (c *Cut) beyond(e *eval.Evaluator, to end, x geom.Box) (geom.Probe, float64) {
	const points, nearest = 8, 1.0 / 64
	k := to.axis
	first := max(nearest*x.Width(k), geom.Ulp(*to.of(&x)))
	step := max((math.Log(c.Box.Width(k))-math.Log(first))/points, 0)
	for i := range points {
		e.QueueMoved(x.Spread(i), k, *to.of(&x)+to.sign*fmath.Exp(math.Log(first)+float64(i)*step), &c.whole)
	}
	var mass logs.Sum
	values := e.LogsOrZero()
	for i, v := range values {
		mass.Add(v + math.Log(first) + float64(i)*step)
	}
	return e.Highest(values), mass.Log() + x.LogVolume(e.Dim) - math.Log(x.Width(k))
}
