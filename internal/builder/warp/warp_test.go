package warp

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/spec"
)

// spur has a mass of 1, of which a thousandth lies on a thin ridge that runs far out of the rest.
func spur(x []float64) float64 {
	along, across := (x[0]+x[1]+x[2])/math.Sqrt(3), x[0]*x[0]+x[1]*x[1]+x[2]*x[2]
	across = max(across-along*along, 0)
	round, ridge := -(along*along+across)/2+math.Log(0.999), -(along*along/900+across/0.09)/2+math.Log(0.001/(30*0.09))
	return max(round, ridge) + math.Log1p(math.Exp(-math.Abs(round-ridge))) - 1.5*math.Log(2*math.Pi)
}

func TestTheRoofsCoverAFarRidge(t *testing.T) {
	box, m := buildtest.Cube(3, math.Inf(-1), math.Inf(1)), buildtest.LogFunc(3, spur)
	l, report, err := Build(t.Context(), m, box.Lo[:3], box.Hi[:3], buildtest.Goal)
	buildtest.Must(t, err)
	if _, envelope := l.LogVolumes(); envelope > math.Log(2) || math.Abs(report.LogMass) > 5*report.LogMassError {
		t.Errorf("a point takes %.3g tries, and the report is %+v", math.Exp(envelope), report)
	}
	residual, checked := l.Warp.NewResidual(m.NewEval(), true), 0
	for x := -40.5; x < 40; x++ {
		for cell, channel := range l.Channels {
			u, inside := l.Warp.Channels[channel].Locate([]float64{x, x, x})
			for k, span := range l.Cells[3*cell:][:3] {
				inside = inside && l.Spans[span].Lo <= u[k] && u[k] <= l.Spans[span].Hi
			}
			if !inside {
				continue
			}
			var value [1]float64
			buildtest.Must(t, residual.Eval(value[:], u[:3], []uint16{channel}))
			if checked++; math.Exp(value[0]-l.LogScale) > l.Bounds[cell].Hi {
				t.Errorf("at %v the residual is %.3g, over a roof of %.3g", x, math.Exp(value[0]-l.LogScale), l.Bounds[cell].Hi)
			}
		}
	}
	if checked < 81 {
		t.Errorf("only %d points of the ridge lie in a cell", checked)
	}
}

func TestALimitNamesTheStageThatReachedIt(t *testing.T) {
	box, goal := buildtest.Cube(3, math.Inf(-1), math.Inf(1)), buildtest.Goal
	_, report, err := Build(t.Context(), buildtest.LogFunc(3, spur), box.Lo[:3], box.Hi[:3], goal)
	buildtest.Must(t, err)
	for limit, stage := range map[int64]string{100: "seeking", report.Evaluations - 1000: "tiling"} {
		goal.MaxEvaluations = limit
		_, _, err := Build(t.Context(), buildtest.LogFunc(3, spur), box.Lo[:3], box.Hi[:3], goal)
		if !errors.Is(err, spec.ErrTooCostly) || !strings.Contains(err.Error(), stage) {
			t.Errorf("a limit of %d gave %v, want it reached while %s", limit, err, stage)
		}
	}
}

// Its box is narrow enough for the links of the axes to be nearly as good, but not quite.
func TestANormalLawInABoxGetsOneChannel(t *testing.T) {
	const dim = 8
	box, goal := buildtest.Cube(dim, -5, 5), buildtest.Goal
	goal.Draws = 2e5
	m := buildtest.LogFunc(dim, func(x []float64) float64 { return -floats.Dot(x, x) / 2 })
	for goal.Seed = range 4 {
		l, _, err := Build(t.Context(), m, box.Lo[:dim], box.Hi[:dim], goal)
		buildtest.Must(t, err)
		if len(l.Warp.Channels) > 2 {
			t.Errorf("with the seed %d it has %d", goal.Seed, len(l.Warp.Channels))
		}
	}
}
