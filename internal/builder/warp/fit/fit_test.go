package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A fit is a random search. About one in fifty stalls on a poor map, and leaves the rest to
// the cover. So each law gets several, of which most must match it.
func TestFitsOfLawsThatAMapCanMatch(t *testing.T) {
	const fits, mostPoor = 7, 3
	for name, c := range map[string]struct {
		f       density.LogFunc
		logMass float64
		first   int // the axis that must come first, or -1
		student bool
	}{
		"a banana, in the other order": {func(x []float64) float64 {
			bent := x[0] - x[1]*x[1]
			return -x[1]*x[1]/2 - 2*bent*bent
		}, math.Log(math.Pi), 1, false},
		"a funnel, in the other order": {func(x []float64) float64 {
			return -x[1]*x[1]/8 - x[1] - x[0]*x[0]*math.Exp(-2*x[1])/2
		}, math.Log(4 * math.Pi), 1, false},
		"Student's law": {func(x []float64) float64 {
			return -2 * math.Log1p((x[0]*x[0]+x[1]*x[1])/2)
		}, math.Log(2 * math.Pi), -1, true},
	} {
		poor := 0
		for seed := range uint64(fits) {
			m, s := fitInThePlane(t, c.f, geom.NewRandom(seed, 0, 0))
			matches := s.efficiency > 0.85 && math.Abs(s.logMass-c.logMass) < 0.02
			inOrder := c.first < 0 || m.Steps[0].Axis == c.first
			if !matches || !inOrder || (m.Base != transport.Normal) != c.student {
				poor++
				t.Logf("%s: the map %+v has the efficiency %.2f and the log mass %.3f, of %.3f",
					name, m, s.efficiency, s.logMass, c.logMass)
			}
		}
		if poor > mostPoor {
			t.Errorf("%s: %d of %d fits are poor", name, poor, fits)
		}
	}
}

// fitInThePlane returns the map that is fitted from a standard normal law, and a fresh sample through it.
func fitInThePlane(t *testing.T, f density.LogFunc, random *geom.Random) (transport.Map, *sample) {
	inf := math.Inf(1)
	links := []transport.Link{transport.Identity, transport.Identity}
	frame := geom.Diagonal(geom.Ones)
	w := &transport.Warp{
		Min:      []float64{-inf, -inf},
		Max:      []float64{inf, inf},
		Channels: []transport.Channel{{Map: transport.Straight(transport.Normal, links, geom.Point{}, &frame)}},
	}
	residual := w.NewResidual(model.Of(f).NewEval(), true)
	if err := Channels(t.Context(), w, residual, links, 1, random); err != nil {
		t.Fatal(err)
	}
	s, err := draw(residual, 0, w.Channels[0].Map, 5000, random)
	if err != nil {
		t.Fatal(err)
	}
	return w.Channels[0].Map, s
}

func TestStepwiseRegressionKeepsOnlyWhatPays(t *testing.T) {
	for name, c := range map[string]struct {
		a       [][]float64
		b, want []float64
	}{
		// The solution is (1, 2, 0.01), and the last is worth less than its price.
		"one never enters": {[][]float64{{2, 1, 0}, {1, 3, 0}, {0, 0, 1}}, []float64{4, 7, 0.01}, []float64{1, 2, 0}},
		// The last is nearly the sum of the others, and so the best by itself.
		"one enters and leaves": {[][]float64{{1, 0, 1}, {0, 1, 1}, {1, 1, 2.5}}, []float64{5, 6, 11}, []float64{5, 6, 0}},
	} {
		a := newSymmetric([]float64{c.a[0][0], c.a[1][1], c.a[2][2]}, func(i, j int) float64 { return c.a[i][j] })
		x := solveSparsely(a, c.b, []int{0, 1, 2}, []float64{0.1, 0.1, 0.1})
		if !floats.EqualApprox(x, c.want, 1e-12) || x[2] != 0 {
			t.Errorf("%s: the solution is %v, want %v", name, x, c.want)
		}
	}
}
