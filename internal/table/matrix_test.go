package table

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/table/grid"
)

var (
	labelled    = Format{Matrix: true}
	spread      = Format{Matrix: true, Min: []float64{1, 10}, Max: []float64{2, 50}}
	edged       = Format{Matrix: true, Interpolation: grid.Histogram}
	spreadBins  = Format{Matrix: true, Interpolation: grid.Histogram, Min: []float64{0, 0}, Max: []float64{4, 3}, BinCounts: true}
	logSecond   = grid.PerAxis([]grid.Interpolation{grid.Linear, grid.LogX})
	matrixCells = []float64{1, 2.5, 0, 3, 4, 1}
)

var labelledMatrices = []string{
	",10,20,50\n1,1,2.5,0\n2,3,4,1\n",
	"A map, from 2020\n\n# x y\ny/x,10,20,50,\n1,1,2.5,0,\n,,,\n2,3,4,1 # last\n",
	"   10 20 50\n1 1 2.5 0\n2 3 4 1\n",
	"\t10\t20\t50\r\n1\t1\t2,5\t0\r\n2\t3\t4\t1\r\n",
	"\"\";\"50\";\"20\";\"10\"\n2;1;4;3\n1;0;2,5;1\n",
	"x 10 20 50\n2 3 4 1\n1 1 2.5 0\n",
	",,50,20,10\n,1,0,2.5,1\n,2,1,4,3\n",
}

func TestMatrices(t *testing.T) {
	for _, text := range labelledMatrices {
		checkRead(t, text, labelled, Table{nil, [][]float64{{1, 2}, {10, 20, 50}}, matrixCells})
	}
	checkRead(t, "Title,,,,\n,,,,\n,10,20,50,\n1,1,2.5,,\n,,,,\n2,3,4,1,\n", sparse(spread), Table{nil, [][]float64{{1, 2}, {10, 20, 50}}, matrixCells})
	checkRead(t, "E\\t,10,20,50\n1,1,2.5,\n2,3,4,1\n", sparse(spread), Table{[]string{"E", "t"}, [][]float64{{1, 2}, {10, 20, 50}}, matrixCells})
	even := [][]float64{{1, 2}, {10, 30, 50}}
	checkRead(t, "Title\n1 2.5 0\n3 4 1\n", spread, Table{nil, even, matrixCells})
	checkRead(t, "nan,2,1\n3,,\n", sparse(spread), Table{nil, even, []float64{0, 2, 1, 3, 0, 0}})
	for _, corner := range []string{"nan", "NA", "-"} { // The rim is in order, as coordinates would be.
		checkRead(t, corner+" 2 1\n2 3 4\n1 5 6\n", sparse(spread),
			Table{nil, [][]float64{{1, 1.5, 2}, {10, 30, 50}}, []float64{0, 2, 1, 2, 3, 4, 1, 5, 6}})
	}
	checkRead(t, "\t\t\n3\t4\t1\n", sparse(spread), Table{nil, even, []float64{0, 0, 0, 3, 4, 1}})
	checkRead(t, "2,5,0\n6,8,2\n", spreadBins, Table{nil, [][]float64{{0, 2, 4}, {0, 1, 2, 3}}, matrixCells})
	checkRead(t, ",0,1,3,7\n0,1,2.5,0\n1,3,4,1\n5\n", edged, Table{nil, [][]float64{{0, 1, 5}, {0, 1, 3, 7}}, matrixCells})
	checkRead(t, ",1,3,5\n0,1,2.5,0\n1,3,4,1\n", Format{Matrix: true, Interpolation: grid.Histogram, BinCentres: true},
		Table{nil, [][]float64{{-0.5, 0.5, 1.5}, {0, 2, 4, 6}}, matrixCells})
	for _, vector := range []string{"1\n2\n4\n", "1 2 4\n"} {
		checkRead(t, vector, Format{Matrix: true, Min: []float64{0}, Max: []float64{1}}, Table{nil, [][]float64{{0, 0.5, 1}}, []float64{1, 2, 4}})
	}
}

var matrixFaults = []struct {
	text, want string
	format     Format
}{
	{"words\n", "no row of numbers", spread},
	{"1,2\n3,4\n", "2 × 2 values and no coordinates", labelled},
	{"1,2,3\n", "axis 1 of the matrix has one value", spread},
	{"1,2,3\n4,5,6\n7,8\n", "line 3 has 2 cells", spread},
	{"1,2,3\n4,5,6\n7,8\n", "line 3 has 2 cells", sparse(spread)},
	{"1,2,3\n4,5,6\n7,8,9,1\n", "line 3 has 4 cells", spread},
	{"1,2,3\n4,,6\n", "line 2, column 2: the value is missing", spread},
	{"nan 2 1\n2 3 4\n1 5 6\n", `ambiguous whether "nan" is a missing value`, labelled},
	{"nan 2 1\n2 3 4\n1 5 6\n", `ambiguous whether "nan" is a missing value`, sparse(labelled)},
	{"nan 2 1\n2 3 4\n1 5 6\n", "line 1, column 1: the value is missing", spread},
	{",0,1\n1,1,1\n2,1,1\n", "axis 2 of the table starts at 0", Format{Matrix: true, Interpolation: logSecond}},
	{"1,x,3\n4,5,6\n7,8,9\n", "line 1, column 2", spread},
	{"1,2,3\n4,-5,6\n", "line 2, column 2: the value -5 is negative", spread},
	{"Title,,\n,,\n1,2,3\n4,5,6\n", "a gap below the title", sparse(spread)},
	{"1,2,\n4,5,\n", "ends in a separator", sparse(spread)},
	{",a,b\n0,1,2\n1,3,4\n", "line 1 has words", spread},
	{",1,3,2\n1,1,1,1\n2,1,1,1\n", "line 1: the corner is no number", labelled},
	{",1,2\n1,1,1\n1,1,1\n", "line 2, column 1: the corner", labelled},
	{",1,2\n1,1,1\n2,1,1\n", "centre or its edge", edged},
	{"counts,0,1,3\n0,1,1\n1\n", "suggests counts", edged},
	{"1,2\n3,4\n", "finite", Format{Matrix: true, Min: []float64{0, 0}, Max: []float64{1, math.Inf(1)}}},
	{"1,2,3,4\n", "cannot hold", Format{Matrix: true, Min: []float64{1}, Max: []float64{1 + 0x1p-52}}},
}

func TestMatrixFaults(t *testing.T) {
	for _, c := range matrixFaults {
		if got, err := Read(strings.NewReader(c.text), c.format); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, error %v; want %q", c.text, got, err, c.want)
		}
	}
}

const smallArray = "\x93NUMPY\x01\x00\x37\x00{'descr':'|u1','fortran_order':True,'shape':(1, 2, 3),}\x02\x06\x05\x08\x00\x02"

func TestArray(t *testing.T) {
	checkRead(t, smallArray, spreadBins, Table{nil, [][]float64{{0, 2, 4}, {0, 1, 2, 3}}, matrixCells})
}

// FuzzMatrix checks that whatever is read is a sound table, and that one with
// nodes reads back the same from a clean file.
func FuzzMatrix(f *testing.F) {
	for i, text := range append(labelledMatrices, smallArray) {
		f.Add(text, uint8(i))
	}
	for i, c := range matrixFaults {
		f.Add(c.text, uint8(i*17))
	}
	formats := []Format{labelled, spread, edged, spreadBins, {Matrix: true, Interpolation: grid.Histogram, BinCentres: true},
		{Matrix: true, Interpolation: grid.LogX, Min: []float64{1}, Max: []float64{2}}}
	f.Fuzz(func(t *testing.T, text string, kind uint8) {
		format := formats[int(kind)%len(formats)]
		format.ZeroMissing, format.ZeroNegative = kind&64 != 0, kind&128 != 0
		table, err := Read(strings.NewReader(text), format)
		if err != nil {
			return
		}
		if _, err := grid.New(table.Axes, table.Values, format.Interpolation); err != nil {
			t.Fatalf("read %v, which is unsound: %v", table, err)
		}
		if format.Interpolation != grid.Linear {
			return
		}
		row := func(cells []float64) string {
			return strings.ReplaceAll(strings.Trim(fmt.Sprint(cells), "[]"), " ", ",") + "\n"
		}
		clean, width := ","+row(table.Axes[1]), len(table.Axes[1])
		for i, x := range table.Axes[0] {
			clean += fmt.Sprint(x, ",", row(table.Values[i*width:][:width]))
		}
		checkRead(t, clean, labelled, Table{Axes: table.Axes, Values: table.Values})
	})
}
