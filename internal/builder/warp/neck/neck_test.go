package neck

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// hierarchy is the normalised law of a mean, an exponential scale, and two groups drawn
// from those, of which the second is doubled.
func hierarchy(x geom.Point) float64 {
	mean, scale := x[0]-7, x[1]
	first, second := (x[2]-x[0])/scale, (x[3]/2-x[0])/scale
	return -scale - (mean*mean+first*first+second*second)/2 - math.Log(2*scale*scale) - 1.5*math.Log(2*math.Pi)
}

var (
	identity = transport.Identity
	positive = transport.Link{Hi: math.Inf(1)}
)

// batched returns f as a function of many points, which is -Inf where f has no value.
func batched(f func(geom.Point) float64) func([]geom.Point) []float64 {
	return func(points []geom.Point) []float64 {
		values := make([]float64, len(points))
		for i, p := range points {
			values[i] = f(p)
			if !(values[i] < math.MaxFloat64) {
				values[i] = math.Inf(-1)
			}
		}
		return values
	}
}

// find starts from a map that is right to two digits, as a fit to the bulk might be.
func find(f func(geom.Point) float64) *Neck {
	narrowing := []transport.Term{{B: transport.Coordinate(0), Coefficient: 1.1}}
	fitted := transport.Map{Steps: []transport.Step{
		{Axis: 1, Lightness: 1, Mean: -0.5, Loadings: []float64{1.2}, Link: positive},
		{Axis: 0, Lightness: 1, Mean: 7.02, Loadings: []float64{0, 1}, Link: identity},
		{Axis: 2, Lightness: 1, Mean: 7.01, Loadings: []float64{0, 0.99, 0.6}, Link: identity, Scale: narrowing},
		{Axis: 3, Lightness: 1, Mean: 14.05, Loadings: []float64{0, 2.02, 0, 1.2}, Link: identity, Scale: narrowing},
	}}
	return Find(batched(f), []transport.Link{identity, positive, identity, identity}, fitted)
}

func TestTheMapOfANeckHasTenDigits(t *testing.T) {
	n := find(hierarchy)
	if n == nil {
		t.Fatal("no neck was found")
	}
	// The mass below a small scale is that scale.
	if beyond := math.Exp(n.LogBeyond); beyond > 1e-9 || beyond < 1e-16 {
		t.Errorf("the mass beyond its end is %g", beyond)
	}
	// At every depth, a section must be the normal law that the map takes it for.
	for _, scale := range []float64{1e-1, 1e-5, 1e-9} {
		normal, _ := n.Normal(geom.Point{5, scale, 5 + scale, 2 * (5 - 3*scale)}, new(transport.Block))
		for step, want := range []float64{-2, 1, -3} {
			if got := normal[step+1]; !(math.Abs(got-want) < 0.01) {
				t.Errorf("at the scale %g the deviate %g comes out as %g", scale, want, got)
			}
		}
	}
}

func TestTheScatterOfARegressionIsNoNeck(t *testing.T) {
	regression := func(x geom.Point) float64 { return hierarchy(x) - 0.01/(x[1]*x[1]) }
	if n := find(regression); n != nil {
		t.Errorf("it has the neck %+v", n)
	}
}

func TestTheMouthIsFoundFromTheLastFloats(t *testing.T) {
	// With the logarithm of the scale for an axis, the heaviest section is at a scale of 1.
	f := func(y geom.Point) float64 { return hierarchy(geom.Point{y[0], math.Exp(y[1]), y[2], y[3]}) + y[1] }
	links := slices.Repeat([]transport.Link{identity}, 4)
	for _, depth := range []float64{-10, -32, -300} {
		deep := geom.Point{9, depth, 9, 18}
		m, ok := FindMouth(links, batched(f), geom.Probe{At: deep, Value: f(deep)})
		offCentre := math.Abs(m.Centre[0]-7) + math.Abs(m.Centre[3]-14)
		if !ok || offCentre > 1e-3 || math.Abs(m.Centre[1]) > m.Frame[1][1] || math.Abs(m.LogMass) > 1 {
			t.Errorf("from the depth %v the mouth is %+v (%v)", depth, m, ok)
		}
	}
}
