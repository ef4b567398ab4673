package transport

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/internal/model"
)

var inf = math.Inf(1)

// crooked uses every part of a step.
func crooked() Map {
	w0, w1 := Coordinate(0), Coordinate(1)
	return Map{5, []Step{
		{Axis: 2, Skew: 0.3, Lightness: 0.8, Mean: 0.5, Loadings: []float64{0.3}, Link: Link{1, inf}},
		{Axis: 0, Lightness: 1, Mean: -1, Loadings: []float64{0.2, 0.4}, Link: Link{-2, 3},
			Shift: []Term{{w0, w0, 0.1}}, Scale: []Term{{One, One, -0.2}}},
		{Axis: 1, Skew: -0.2, Lightness: 1.1, Mean: 4, Loadings: []float64{1, -2, 3}, Link: Identity,
			Shift: []Term{{One, One, 1}, {w0, w1, -0.3}}, Scale: []Term{{One, w1, 0.2}, {One, LogRadius(1), 0.3}, {One, Ramp(0), 0.1}, {One, Rise(0), -0.2}}},
	}}
}

func forward(m Map, u []float64) (x []float64, logSlope float64) {
	var b Block
	b.Resize(len(m.Steps), 1)
	for k, v := range u {
		b.Normal[k][0] = v
	}
	m.Forward(&b)
	for k := range u {
		x = append(x, b.X[k][0])
	}
	return x, b.LogSlope[0]
}

func TestTheSlopeIsTheJacobianAndLocateInverts(t *testing.T) {
	m, random := crooked(), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		u := []float64{1.96*random.Float64() - 0.98, 1.96*random.Float64() - 0.98, 1.96*random.Float64() - 0.98}
		x, logSlope := forward(m, u)
		const h = 1e-7
		jacobian := mat.NewDense(3, 3, nil)
		for j := range u {
			up, down := slices.Clone(u), slices.Clone(u)
			up[j], down[j] = u[j]+h, u[j]-h
			above, _ := forward(m, up)
			below, _ := forward(m, down)
			for k := range u {
				jacobian.Set(k, j, (above[k]-below[k])/(2*h))
			}
		}
		if want, _ := mat.LogDet(jacobian); math.Abs(logSlope-want) > 1e-5 {
			t.Fatalf("at %v the log slope is %v, and by differences %v", u, logSlope, want)
		}
		back, ok := m.Locate(x)
		for k := range u {
			if !ok || math.Abs(back[k]-u[k]) > 1e-5 {
				t.Fatalf("%v is located at %v", u, back)
			}
		}
	}
}

func TestTheStretchIsOneToOneAndGivesItsMixture(t *testing.T) {
	for _, base := range []Base{Normal, 1, 4, MostDegrees} {
		for dim := 1; dim <= maxDim; dim++ {
			d, edge := float64(dim), ToNormal(Edge)
			beyond := func(law Radial, s float64) float64 {
				if law.degrees == 0 {
					return distuv.ChiSquared{K: d}.Survival(s / law.variance)
				}
				return mathext.RegIncBeta(law.degrees/2, d/2, law.degrees/(law.degrees+s/law.variance))
			}
			laws, weights := base.stretched(dim).laws, base.stretched(dim).weights
			for squared := 0.05; squared < d*edge*edge; squared += 0.07 {
				logFactor, slope := stretches[base][dim]().at(squared + stretchOffset)
				if !(1+2*squared*slope > 0.9) {
					t.Fatalf("in %dD the stretch of base %d folds at the squared radius %v", dim, base, squared)
				}
				got := 0.0
				for i := 0; i < len(laws) && squared < 40; i++ {
					got += weights[i] * beyond(laws[i], squared*math.Exp(2*logFactor))
				}
				if want := beyond(Normal.Law(dim, 1), squared); squared < 40 && math.Abs(got/want-1) > 0.01 {
					t.Fatalf("in %dD a tail of %v is stretched to one of %v, with base %d", dim, want, got, base)
				}
			}
		}
	}
}

// One point at a time leaves the assembly out.
func TestVectorsAgreeWithSinglePoints(t *testing.T) {
	const n = 67
	m, random := crooked(), rand.New(rand.NewPCG(3, 4))
	var b Block
	b.Resize(3, n)
	rows := make([][]float64, n)
	for i := range rows {
		for k := range m.Steps {
			b.Normal[k][i] = ToCube(float64(1+i%3) * random.NormFloat64())
			rows[i] = append(rows[i], b.Normal[k][i])
		}
	}
	m.Forward(&b)
	for i, u := range rows {
		x, logSlope := forward(m, u)
		if got := []float64{b.X[0][i], b.X[1][i], b.X[2][i], b.LogSlope[i]}; slices.Compare(got, append(x, logSlope)) != 0 {
			t.Errorf("%v goes to %v in a vector, and alone to %v, %v", u, got, x, logSlope)
		}
	}
}

func line(mean, width float64) Map {
	return Map{Steps: []Step{{Lightness: 1, Mean: mean, Loadings: []float64{width}, Link: Identity}}}
}

// integrate sums the residuals of a 1D warp by the midpoint rule.
func integrate(w *Warp, logf func(x float64) float64) (mass float64, err error) {
	const n = 20000
	r := w.NewResidual(func(dst, x []float64) error {
		for i := range dst {
			dst[i] = logf(x[i])
		}
		return nil
	}, true)
	var points []float64
	var channels []uint16
	for i := range n {
		for c := range w.Channels {
			points, channels = append(points, (2*float64(i)+1)/n-1), append(channels, uint16(c))
		}
	}
	values := make([]float64, len(points))
	if err := r.Eval(values, slices.Clone(points), channels); err != nil {
		return 0, err
	}
	_, err = r.Vet(values, points, channels, 0, 1e-6)
	for _, v := range values {
		mass += math.Exp(v) * 2 / n
	}
	return mass, err
}

func TestTheResidualsOfPoorMapsHoldTheWholeMass(t *testing.T) {
	w := &Warp{Min: []float64{0}, Max: []float64{inf}, Channels: []Channel{
		{Map: line(1, 0.5)}, {Map: line(4, 3), LogWeight: -2},
		{Map: Map{Steps: []Step{{Lightness: 1, Loadings: []float64{1}, Link: Link{0, inf}}}}, LogWeight: 1},
	}}
	if mass, err := integrate(w, func(x float64) float64 { return 2*math.Log(x) - x }); err != nil || math.Abs(mass-2) > 1e-4 {
		t.Errorf("the mass is %v (%v), want 2", mass, err)
	}
}

func TestNaNIsAFaultOnlyNearTheMass(t *testing.T) {
	w := &Warp{Min: []float64{-inf}, Max: []float64{inf}, Channels: []Channel{{Map: line(0, 1), LogWeight: 0}}}
	upTo := func(edge float64) func(float64) float64 {
		return func(x float64) float64 { return -x*x/2 + 0*math.Log(edge-x) }
	}
	if mass, err := integrate(w, upTo(8)); err != nil || math.Abs(mass-math.Sqrt(2*math.Pi)) > 1e-4 {
		t.Errorf("with NaN past 8 the mass is %v (%v)", mass, err)
	}
	_, err := integrate(w, upTo(3.5))
	if fault, ok := errors.AsType[*model.ValueError](err); !ok || math.Abs(fault.Point[0]-3.5) > 0.05 {
		t.Errorf("with NaN past 3.5 the error is %v", err)
	}
}
