package nd_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// loadVersion3 also checks that saving gives the file's fields back, which later versions only add to.
func loadVersion3(t *testing.T, name string) *nd.Tiling {
	const head, checksum = 16, 4
	file, err := os.ReadFile(filepath.Join("testdata", "v3", name+".tiling"))
	if err != nil {
		t.Fatal(err)
	}
	tiling := loaded(t, file, nil)
	var again bytes.Buffer
	if err := tiling.Save(&again); err != nil || !bytes.HasPrefix(again.Bytes()[head:], file[head:len(file)-checksum]) {
		t.Errorf("the tiling is saved otherwise than it was read (%v)", err)
	}
	return tiling
}

// These files have each part that version 3 adds. Once it is released, never write them again:
// they hold later releases to the meaning of the tiled coordinates. testdata/v3/make.sh made them.
func TestVersion3FilesLoad(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// step takes a value at which the CDF has just risen by mass to a uniform number.
	step := func(cdf, mass float64) float64 { return cdf - mass*random.Float64() }
	poisson := distuv.Poisson{Lambda: 3}
	cardioid := func(x float64) float64 { return (x + math.Sin(x)) / (2 * math.Pi) }
	for _, c := range []known{
		{name: "plain", mass: 1, law: lawtest.Product(distuv.Exponential{Rate: 1}.CDF)},
		{name: "warped", mass: 2 * math.Pi, law: func(u, x []float64) {
			u[0], u[1] = lawtest.Normal(x[0]), lawtest.Normal(x[1]-x[0]*x[0])
		}},
		{name: "limits", mass: 4.0 / 3, law: func(u, x []float64) {
			u[0] = distuv.Beta{Alpha: 1, Beta: 1.5}.CDF(x[0])
			u[1] = 1 - math.Sqrt(1-x[1]/(1-x[0]))
			u[2] = -math.Expm1(2*x[1] - x[2])
			u[3] = math.Exp(x[3] - x[0])
		}},
		{name: "integer", mass: math.Exp(3), law: func(u, x []float64) {
			u[0] = step(poisson.CDF(x[0]-5000), poisson.Prob(x[0]-5000))
			u[1] = step(1, 1) * x[1] / 3
		}},
		{name: "periodic", mass: 4 * math.Pi * math.Pi, law: lawtest.Product(cardioid)},
		{name: "lines", mass: 4, law: func(u, x []float64) {
			below := min(x[0], 1) + 2*oneIf(x[0] >= 0.25) + oneIf(x[0] >= 1.5)
			u[0] = step(below, 2*oneIf(x[0] == 0.25)+oneIf(x[0] == 1.5)) / 4
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			tiling := loadVersion3(t, c.name)
			s := tiling.Stats()
			if !(math.Abs(s.LogMass-math.Log(c.mass)) < 5*s.LogMassError+1e-9) {
				t.Errorf("loaded %+v, want the log mass %v", s, math.Log(c.mass))
			}
			if err := lawtest.Fit(lawtest.Draw(t, tiling, 1, 50_000), s.Dim, c.law); err != nil {
				t.Error(err)
			}
		})
	}
	t.Run("given", func(t *testing.T) {
		const n = 50_000
		points := make([]float64, 2*n)
		for i := range n {
			points[2*i] = float64(1 + i%3)
		}
		if err := sampler.New(loadVersion3(t, "given"), 1, sampler.Tolerance(0)).Fill(points); err != nil {
			t.Fatal(err)
		}
		shares := make([]float64, n)
		for i := range shares {
			share := points[2*i+1] / points[2*i]
			shares[i] = share * share
		}
		if err := lawtest.Fit(shares, 1, lawtest.Product(distuv.UnitUniform.CDF)); err != nil {
			t.Error(err)
		}
	})
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
