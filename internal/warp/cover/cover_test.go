package cover

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/warp"
)

func TestCutsFenceOffPeaksOnBothSides(t *testing.T) {
	// A standard normal law under its own map, and two narrow humps far out with 1% each.
	f := density.Func(func(x []float64) float64 {
		far := math.Abs(x[0]) - 6
		return (math.Exp(-x[0]*x[0]/2) + 0.1*math.Exp(-50*far*far)) * math.Exp(-x[1]*x[1]/2) / (2 * math.Pi)
	})
	w := &warp.Warp{Min: []float64{-20, -20}, Max: []float64{20, 20}, Channels: []warp.Channel{{Map: warp.Map{Steps: []warp.Step{
		{Axis: 0, Lightness: 1, Loadings: []float64{1}, Link: warp.Identity},
		{Axis: 1, Lightness: 1, Loadings: []float64{0, 1}, Link: warp.Identity},
	}}}}}
	c := New(w, w.NewResidual(model.Of(f).NewEval(), false), Whole(w), 1e6, 256, geom.NewRandom(0, 0, 0))
	if err := c.Survey(2000); err != nil {
		t.Fatal(err)
	}
	var costs [2]float64
	for i, evaluations := range []float64{0, 1e6} {
		if err := c.Refine(evaluations, math.Inf(1)); err != nil {
			t.Fatal(err)
		}
		costs[i] = math.Exp(c.LogEnvelope())
	}
	if costs[0] < 50 || costs[1] > 1.6 {
		t.Errorf("a point takes %.3g tries in one cell and %.3g in %d", costs[0], costs[1], len(c.Cells()))
	}
	// As in a build, what an audit finds is mended until one finds nothing.
	a, err := c.Audit(200_000)
	for audits := 1; err == nil && a.Faults > 0 && audits < 8; audits++ {
		if err = c.Refine(1e6, math.Inf(1)); err == nil {
			a, err = c.Audit(200_000)
		}
	}
	if err != nil || a.Misplaced > 1e-5 || math.Abs(a.LogMass-math.Log(1.02)) > 5*a.LogMassError {
		t.Errorf("the audit gives %+v (%v), want a log mass of %.4f", a, err, math.Log(1.02))
	}
}
