package nd_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// These files have each part that version 2 adds. Never write them again: they hold
// later releases to the meaning of slopes, maps and slabs.
var version2 = []struct {
	known
	want nd.Stats // some fields that the file states
}{
	{separable("sloped", "", box(-inf, inf, 0, 2), gaussian(0, 1), decay), nd.Stats{Cells: 64, Certified: true, TailCertified: true, Modes: 1}},
	{
		separable("logy", "", box(0, 2), func(x float64) float64 { return decay(math.Ln10*x) / math.Ln10 }),
		nd.Stats{Cells: 8, Certified: true, TailCertified: true},
	},
	{
		known{name: "student", mass: 2 * math.Pi, law: lawtest.Isotropic(func(r float64) float64 { return r * r / (2 + r*r) }, 0, 0)},
		nd.Stats{Cells: 1, Warped: true, Modes: 1},
	},
	{
		known{name: "warped", mass: 24 * math.Pi, law: func(u, x []float64) {
			u[0], u[1] = distuv.Gamma{Alpha: 4, Beta: 1}.CDF(x[0]), lawtest.Normal(x[1]/x[0])
			u[2] = (lawtest.Normal(x[2]-9) + lawtest.Normal(x[2]+9)) / 2
		}},
		nd.Stats{Cells: 10, Warped: true, Modes: 2},
	},
}

func readVersion2(t testing.TB, name string) []byte {
	file, err := os.ReadFile(filepath.Join("testdata", "v2", name+".tiling"))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// loadVersion2 also checks that saving gives the file's fields back, which later versions only add to.
func loadVersion2(t *testing.T, name string) *nd.Tiling {
	const head, checksum = 16, 4 // The head is the signature and the version.
	file := readVersion2(t, name)
	fields := file[head : len(file)-checksum]
	tiling := loaded(t, file, nil)
	var again bytes.Buffer
	if err := tiling.Save(&again); err != nil || !bytes.HasPrefix(again.Bytes()[head:], fields) {
		t.Errorf("the tiling is saved otherwise than it was read (%v)", err)
	}
	return tiling
}

func TestVersion2FilesLoad(t *testing.T) {
	for _, c := range version2 {
		t.Run(c.name, func(t *testing.T) {
			tiling := loadVersion2(t, c.name)
			s := tiling.Stats()
			got := nd.Stats{Cells: s.Cells, Warped: s.Warped, Certified: s.Certified, TailCertified: s.TailCertified, Modes: s.Modes}
			if got != c.want || !(math.Abs(s.LogMass-math.Log(c.mass)) < 5*s.LogMassError) {
				t.Errorf("loaded %+v\nwant %+v, and the log mass %v", s, c.want, math.Log(c.mass))
			}
			if err := lawtest.Fit(lawtest.Draw(t, tiling, 1, 100_000, sampler.Tolerance(0)), s.Dim, c.law); err != nil {
				t.Error(err)
			}
		})
	}
	t.Run("given", func(t *testing.T) {
		const n = 50_000
		points := make([]float64, 2*n)
		for i := range n {
			points[2*i] = 1 + float64(i)/n
		}
		if err := sampler.New(loadVersion2(t, "given"), 1, sampler.Tolerance(0)).Fill(points); err != nil {
			t.Fatal(err)
		}
		waits := make([]float64, n)
		for i := range waits {
			waits[i] = points[2*i] * points[2*i+1]
		}
		if err := lawtest.Fit(waits, 1, lawtest.Product(distuv.Exponential{Rate: 1}.CDF)); err != nil {
			t.Error(err)
		}
	})
}
