package nd_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

func saved(t testing.TB, tiling *nd.Tiling) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := tiling.Save(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func loaded(t *testing.T, file []byte, f density.Density) *nd.Tiling {
	t.Helper()
	tiling, err := nd.Load(bytes.NewReader(file), f)
	if err != nil {
		t.Fatal(err)
	}
	return tiling
}

func withParams(t *testing.T, a float64) density.Density {
	f, err := density.Formula("exp(-a*θ^2-b*y)", []string{"θ", "y"}, map[string]float64{"a": a, "b": 2})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestSaveAndLoad(t *testing.T) {
	formula := func(text string) density.Density { return lawtest.Formula(t, 1, text) }
	table := func(how density.Interpolation, values ...float64) density.Density {
		return lawtest.Tabulated(t, density.Table{Axes: [][]float64{{1, 2, 5}}, Values: values, Interpolation: how})
	}
	grid := lawtest.Tabulated(t, density.Table{Names: []string{"E", "cos θ"}, Axes: [][]float64{{0, 1, 3}, {-1, 1}}, Values: []float64{0, 1, 2, 3, 5, 1}})
	small, equal := []nd.Option{nd.Level(5)}, []nd.Option{nd.Equal(), nd.Level(5)}
	for _, c := range []struct {
		name    string
		f       density.Density
		box     nd.Box
		opts    []nd.Option
		carried bool
	}{
		{"formula with params", withParams(t, 1.5), cube(2, 0, 3), small, true},
		{"log formula", formula("log:-1e4-x^2"), box(-9, 9), nil, true},
		{"probed formula", density.Probed(formula("x<0.3 ? 1 : x")), box(0, 1), nil, true},
		{"8D", lawtest.Formula(t, 8, lawtest.BellText(8)), cube(8, 0, 1), []nd.Option{nd.Level(2)}, true},
		{"one cell", formula("1"), box(0, 1), nil, true},
		{"linear table", table(density.Linear, 0, 2, 1), nd.Box{}, nil, true},
		{"histogram", table(density.Histogram, 3, 1), nd.Box{}, nil, true},
		{"log-log table", table(density.LogLog, 9, 2, 1), box(1.5, 4), nil, true},
		{"named table in 2D", grid, nd.Box{}, small, true},
		{"Go function", bell, cube(2, -5, 5), small, false},
		{"log Go function", density.LogFunc(lawtest.LogBell), line, nil, false},
		{"Lipschitz", density.WithLipschitz(bell, 1), box(-5, 5), nil, false},
		{"equal", withParams(t, 1.5), cube(2, 0, 3), equal, true},
		{"equal with empty columns", formula("abs(x)>0.5"), box(-1, 1.1), equal, true},
		{"equal, log and far from zero", formula("log:500-(x-1e13)^2"), box(1e13-1.7, 1e13+2), equal, true},
		{"poles", formula("abs(x-0.3)^-0.9+x^-0.5"), box(0, 1), nil, true},
		{"probed poles", density.Probed(formula("abs(x-0.3)^-0.9")), box(0, 1), nil, true},
		{"cut tails", formula("1/(1+x^2)"), line, nil, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			original := lawtest.Build(t, c.f, c.box, c.opts...)
			file := saved(t, original)
			checkSame(t, loaded(t, file, c.f), original)
			carried, err := nd.Load(iotest.OneByteReader(bytes.NewReader(file)), nil)
			if !c.carried {
				lawtest.WantError(t, err, "give that density again")
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			checkSame(t, carried, original)
		})
	}
}

func checkSame(t *testing.T, got, want *nd.Tiling) {
	t.Helper()
	a, b := got.Stats(), want.Stats()
	a.Bytes, b.Bytes = 0, 0 // Slices may have other spare room.
	if a != b {
		t.Errorf("the statistics are\n%+v\nwant\n%+v", a, b)
	}
	if !reflect.DeepEqual(got.Box(), want.Box()) || !slices.Equal(got.Names(), want.Names()) || got.LogScale() != want.LogScale() || got.Density() == nil {
		t.Errorf("the tiling is of %q on %v, want %q on %v", got.Names(), got.Box(), want.Names(), want.Box())
	}
	if !slices.Equal(lawtest.Draw(t, got, 7, 5000), lawtest.Draw(t, want, 7, 5000)) {
		t.Error("the points differ")
	}
	if !bytes.Equal(saved(t, got), saved(t, want)) {
		t.Error("saving it again gives another file")
	}
}

func TestLoadRefusesTheWrongDensity(t *testing.T) {
	plain := saved(t, lawtest.Build(t, bell, box(-5, 5)))
	formula := saved(t, lawtest.Build(t, withParams(t, 1.5), cube(2, 0, 3)))
	near := func(change func(x float64) float64) density.Func {
		return func(x []float64) float64 { return bell(x) * change(x[0]) }
	}
	for _, c := range []struct {
		name   string
		file   []byte
		f      density.Density
		phrase string
	}{
		{"1% higher", plain, near(func(float64) float64 { return 1.01 }), "not of this density"},
		{"shifted by 0.01", plain, near(func(x float64) float64 { return math.Exp(0.01 * x) }), "not of this density"},
		{"one tail gone", plain, near(func(x float64) float64 { return indicator(x < 2) }), "not of this density"},
		{"zero", plain, near(func(float64) float64 { return 0 }), "not of this density"},
		{"NaN", plain, near(func(float64) float64 { return nan }), "NaN"},
		{"panics", plain, near(func(float64) float64 { panic("oh") }), "panicked"},
		{"its logarithm", plain, density.LogFunc(lawtest.LogBell), "log density"},
		{"another dimension", plain, withParams(t, 1.5), "not of this density"},
		{"nil function", plain, density.Func(nil), "nil"},
		{"another parameter", formula, withParams(t, 1.6), "not of this density"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := nd.Load(bytes.NewReader(c.file), c.f)
			lawtest.WantError(t, err, c.phrase)
		})
	}
}

// A fixture is a file that an earlier release wrote. Never write one again.
type fixture struct {
	known
	f     density.Density // if the file does not carry it
	names []string
	want  nd.Stats // the fields that the file states
}

var fixtures = []fixture{
	{separable("formula", "", box(0, 2, 0, 1), gaussian(0, math.Sqrt(1.0/3)), func(y float64) float64 { return decay(2*y) / 2 }),
		nil, []string{"θ", "y"}, nd.Stats{Dim: 2, Cells: 16, Tiles: 32, Certified: true}},
	{separable("equal", "", box(0, 2), power(0, 2)),
		nil, []string{"x"}, nd.Stats{Dim: 1, Equal: true, Level: 4, Cells: 8, Tiles: 30, Certified: true}},
	{separable("table", "", box(1, 100), power(0, -2)),
		nil, []string{"energy"}, nd.Stats{Dim: 1, Cells: 16, Tiles: 32, Certified: true}},
	{separable("function", "", box(-4, 4), gaussian(0, 1)),
		density.LogFunc(lawtest.LogBell), nil, nd.Stats{Dim: 1, Cells: 16, Tiles: 30}},
	{strongPole("pole", "", 0, 1, 1, power(1, -0.9)),
		nil, []string{"x"}, nd.Stats{Dim: 1, Cells: 54, Tiles: 107, Certified: true, PoleCells: 1}},
}

func (f fixture) read(t testing.TB) []byte {
	file, err := os.ReadFile(filepath.Join("testdata", "v1", f.name+".tiling"))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestVersion1FilesLoad(t *testing.T) {
	for _, c := range fixtures {
		t.Run(c.name, func(t *testing.T) {
			tiling := loaded(t, c.read(t), c.f)
			s := tiling.Stats()
			got := nd.Stats{Dim: s.Dim, Equal: s.Equal, Level: s.Level, Cells: s.Cells, Tiles: s.Tiles, Certified: s.Certified, PoleCells: s.PoleCells}
			if got != c.want || !reflect.DeepEqual(tiling.Box(), c.box) || !slices.Equal(tiling.Names(), c.names) {
				t.Errorf("loaded %q on %v with\n%+v\nwant\n%+v", tiling.Names(), tiling.Box(), got, c.want)
			}
			checkLaw(t, tiling, c.law)
			checkMass(t, s, math.Log(c.mass))
		})
	}
}

// allocated returns the bytes that task allocates, freed or not.
func allocated(task func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	task()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestDamagedFilesAreRefused(t *testing.T) {
	for _, c := range fixtures {
		t.Run(c.name, func(t *testing.T) {
			skipIfHurried(t, c.name != "equal")
			file := c.read(t)
			refuse := func(damaged []byte, how string) {
				var err error
				if size := allocated(func() { _, err = nd.Load(bytes.NewReader(damaged), c.f) }); size > 256<<10 {
					t.Errorf("%s: loading %d bytes allocated %d", how, len(damaged), size)
				}
				if err == nil {
					t.Fatalf("%s: the file was loaded", how)
				}
				lawtest.WantError(t, err, "saved tiling")
			}
			for i := range file {
				refuse(file[:i], fmt.Sprintf("cut to %d bytes", i))
				for _, mask := range []byte{0x7f, 1 << (i % 8)} {
					flipped := slices.Clone(file)
					flipped[i] ^= mask
					refuse(flipped, fmt.Sprintf("byte %d flipped by %#x", i, mask))
				}
			}
			refuse(append(slices.Clone(file), 0), "a byte added")
			refuse(bytes.ReplaceAll(file, []byte("\r\n"), []byte("\n")), "line ends changed")
		})
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestInputAndOutputErrorsArePassedOn(t *testing.T) {
	broken, file := errors.New("broken"), fixtures[0].read(t)
	for _, n := range []int{0, 5, 100, len(file) - 1} {
		if _, err := nd.Load(io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(broken)), nil); !errors.Is(err, broken) {
			t.Errorf("a reader that fails after %d bytes gave %v", n, err)
		}
	}
	for _, tiling := range []*nd.Tiling{loaded(t, file, nil), lawtest.Build(t, bell, box(0, 1))} { // within a buffer, and past it
		if err := tiling.Save(failingWriter{broken}); !errors.Is(err, broken) {
			t.Errorf("a writer that fails gave %v", err)
		}
		lawtest.WantError(t, tiling.Save(nil), "writer is nil")
	}
	_, err := nd.Load(nil, nil)
	lawtest.WantError(t, err, "reader is nil")
}
