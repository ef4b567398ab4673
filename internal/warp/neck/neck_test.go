package neck

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/warp"
)

var logRoot = math.Log(2*math.Pi) / 2

// hierarchy is the normalised law of a mean, an exponential scale, and two groups drawn
// from those, of which the second is doubled.
func hierarchy(x []float64) float64 {
	mean, scale := x[0]-7, x[1]
	first, second := (x[2]-x[0])/scale, (x[3]/2-x[0])/scale
	return -scale - (mean*mean+first*first+second*second)/2 - math.Log(2*scale*scale) - 3*logRoot
}

func find(t *testing.T, f density.LogFunc, x geom.Point) *Neck {
	t.Helper()
	inf := math.Inf(1)
	w := &warp.Warp{Min: []float64{-inf, 0, -inf, -inf}, Max: []float64{inf, inf, inf, inf}, Channels: []warp.Channel{{}}}
	n, err := Find(w.NewResidual(model.Of(f).NewEval(), true), []warp.Link{warp.Identity, {Hi: inf}, warp.Identity, warp.Identity}, geom.Point{7, 0.7, 7, 14}, x)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestTheMapOfANeckHasTenDigits(t *testing.T) {
	n := find(t, hierarchy, geom.Point{8, 0.01, 8.02, 15.99})
	if n == nil {
		t.Fatal("no neck was found")
	}
	if end := n.Beyond.Hi; n.Beyond.Axis != 1 || n.Beyond.Lo != 0 || end > 1e-9 || math.Abs(n.LogBeyond-math.Log(end)) > 0.05 {
		t.Errorf("beyond the end, in %+v, it has the log mass %.2f", n.Beyond, n.LogBeyond)
	}
	// At every depth, a section must be the normal law that the map takes it for.
	for _, scale := range []float64{1e-1, 1e-5, 1e-9} {
		var b warp.Block
		b.Resize(4, 1)
		for k, x := range []float64{5, scale, 5 + scale, 2 * (5 - 3*scale)} {
			b.X[k][0] = x
		}
		n.Inverse(&b, &b.X)
		for step, want := range []float64{-2, 1, -3} {
			if got := b.Normal[step+1][0]; math.Abs(got-want) > 0.01 {
				t.Errorf("at the scale %g the deviate %g comes out as %g", scale, want, got)
			}
		}
	}
}

func TestTheScatterOfARegressionIsNoNeck(t *testing.T) {
	regression := func(x []float64) float64 { return hierarchy(x) - 0.01/(x[1]*x[1]) }
	if n := find(t, regression, geom.Point{8, 0.1, 8.1, 16}); n != nil {
		t.Errorf("it has the neck %+v", n)
	}
}

func TestTheMouthIsFoundFromTheLastFloats(t *testing.T) {
	// With the logarithm of the scale for an axis, the heaviest section is at a scale of 1.
	f := func(points []geom.Point) (values []float64) {
		for _, y := range points {
			v := hierarchy([]float64{y[0], math.Exp(y[1]), y[2], y[3]}) + y[1]
			if !(v < math.MaxFloat64) {
				v = math.Inf(-1)
			}
			values = append(values, v)
		}
		return values
	}
	for _, depth := range []float64{-10, -32, -300} {
		deep := geom.Point{9, depth, 9, 18}
		m, ok := FindMouth(4, f, geom.Probe{At: deep, Value: f([]geom.Point{deep})[0]})
		if !ok || math.Abs(m.Centre[0]-7)+math.Abs(m.Centre[3]-14) > 1e-3 || math.Abs(m.Centre[1]) > m.Frame[1][1] || math.Abs(m.LogMass) > 1 {
			t.Errorf("from the depth %v the mouth is %+v (%v)", depth, m, ok)
		}
	}
}
