package density_test

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
)

func TestTableFromFile(t *testing.T) {
	for _, c := range []struct {
		path           string
		names          []string
		min, max       []float64
		points, values []float64
	}{
		{"testdata/jumps.csv", []string{"x"}, []float64{0}, []float64{10}, []float64{0.5, 2, 2.5, 4.001, 8, 10}, []float64{1, 2, 0.5, 30, 0, 1}},
		{"testdata/grid2d.csv", []string{"x", "y"}, []float64{0, -2}, []float64{4, 3}, []float64{1, 0.25, 0.5, -1, 4, 3}, []float64{9, 1.75, 4}},
	} {
		text, err := os.ReadFile(c.path)
		if err != nil {
			t.Fatal(err)
		}
		table, err := density.ReadTable(strings.NewReader(string(text)), density.TableFormat{})
		if err != nil {
			t.Fatal(err)
		}
		f, err := density.Tabulated(table)
		if err != nil {
			t.Fatal(err)
		}
		m := model.Of(f)
		if !m.Proven || m.Dim != len(c.min) || !slices.Equal(m.Names, c.names) || !slices.Equal(m.Min, c.min) || !slices.Equal(m.Max, c.max) ||
			!reflect.DeepEqual(m.Recipe.Axes, table.Axes) || !slices.Equal(m.Recipe.Values, table.Values) {
			t.Errorf("%s: model %+v", c.path, m)
		}
		// The density has a copy of its own.
		clear(table.Values)
		clear(table.Axes[0])
		got := make([]float64, len(c.values))
		if err := m.NewEval()(got, c.points); err != nil || !slices.Equal(got, c.values) {
			t.Errorf("%s: values %v, error %v; want %v", c.path, got, err, c.values)
		}
	}
}

func TestTabulatedErrors(t *testing.T) {
	unit, ones := []float64{0, 1}, []float64{1, 1, 1, 1}
	for want, table := range map[string]density.Table{
		"0 axes":             {},
		"9 axes":             {Axes: slices.Repeat([][]float64{unit}, 9)},
		"needs 2":            {Axes: [][]float64{unit}, Values: ones},
		"one for each bin":   {Axes: [][]float64{unit}, Values: unit, Interpolation: density.Histogram},
		"at (1, 0) is -1":    {Axes: [][]float64{unit, unit}, Values: []float64{1, 1, -1, 1}},
		"at (0) is NaN":      {Axes: [][]float64{unit}, Values: []float64{math.NaN(), 1}},
		"coordinate is +Inf": {Axes: [][]float64{{0, math.Inf(1)}}, Values: unit},
		"ascending":          {Axes: [][]float64{{1, 0}}, Values: unit},
		"no width":           {Axes: [][]float64{{1, 1}}, Values: unit},
		"three times":        {Axes: [][]float64{{0, 1, 1, 1}}, Values: ones},
		"repeated":           {Axes: [][]float64{unit, {0, 1, 1}}},
		"positive":           {Axes: [][]float64{unit}, Values: unit, Interpolation: density.LogLog},
		"takes one":          {Axes: [][]float64{unit, unit}, Values: ones, Interpolation: density.LogLog},
		"unknown":            {Axes: [][]float64{unit}, Values: unit, Interpolation: 5},
		"2 names for 1":      {Names: []string{"x", "y"}, Axes: [][]float64{unit}, Values: unit},
		"name of its own":    {Names: []string{"x", "x"}, Axes: [][]float64{unit, unit}, Values: ones},
	} {
		if _, err := density.Tabulated(table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func ExampleReadTable() {
	file := strings.NewReader("Detector run\nEnergy;Error;Flux\n2,5;0,1;3\n1;0,1;4,5\n")
	table, err := density.ReadTable(file, density.TableFormat{Columns: []string{"energy", "flux"}})
	fmt.Println(table.Names, table.Axes, table.Values, err)
	// Output: [Energy] [[1 2.5]] [4.5 3] <nil>
}
