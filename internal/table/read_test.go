package table

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/hypertile/hypertile/internal/table/grid"
)

func columns(names ...string) Format { return Format{Columns: names} }

func checkRead(t *testing.T, text string, format Format, want Table) {
	t.Helper()
	got, err := Read(iotest.OneByteReader(strings.NewReader(text)), format)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%.200q:\n got %v, error %v\nwant %v", text, got, err, want)
	}
}

// curve is the table that all of spellings hold.
func curve(name string) Table {
	t := Table{Axes: [][]float64{{-1, 0.5, 0.5, 1250}}, Values: []float64{0, 2.5, 0.001, 4}}
	if name != "" {
		t.Names = []string{name}
	}
	return t
}

// Package sheet tests the spellings of text. These are of the order and the values.
var spellings = []struct {
	text, name string
	format     Format
}{
	{text: "f;error;X\n0;;-1\n2,5;n/a;0,5\n0,001;-3;0,5\n4;1;1.250\n", name: "X", format: columns("x", "1")},
	{text: "x,f\n1250,4\n0.5,0.001\n0.5,2.5\n-1,-0\n", name: "x"},
	{text: "-1,-1e-17\n0.5,2.5\n0.5,0.001\n1250,4\n"},
	{text: "-1,-3\n0.5,2.5\n0.5,0.001\n1250,4\n", format: Format{ZeroNegative: true}},
	{text: "-1,\n0.5,2.5\n0.5,0.001\n1250,4\n", format: Format{ZeroMissing: true}},
	{text: "x f\n-1 NaN\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x", format: Format{ZeroMissing: true}},
}

func TestSpellings(t *testing.T) {
	for _, c := range spellings {
		checkRead(t, c.text, c.format, curve(c.name))
	}
}

func TestRowsInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for dim := 1; dim <= 8; dim++ {
		var want Table
		rows := []string{""}
		for k := range dim {
			nodes := []float64{-3, 0.25, 1e9}[:3-k%2]
			var longer []string
			for _, row := range rows {
				for _, x := range nodes {
					longer = append(longer, fmt.Sprintf("%s%g ", row, x))
				}
			}
			rows, want.Axes = longer, append(want.Axes, nodes)
		}
		for i := range rows {
			rows[i], want.Values = rows[i]+fmt.Sprint(i), append(want.Values, float64(i))
		}
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		checkRead(t, strings.Join(rows, "\n"), Format{}, want)
	}
}

var (
	bins    = Format{Interpolation: grid.Histogram}
	centres = Format{Interpolation: grid.Histogram, BinCentres: true}
	counts  = Format{Interpolation: grid.Histogram, BinCounts: true}
)

func TestHistograms(t *testing.T) {
	uneven := [][]float64{{0, 1, 5}}
	checkRead(t, "x_low,x_high,f\n1,5,8\n0,1.0000000001,3\n", bins, Table{[]string{"x"}, uneven, []float64{3, 8}})
	checkRead(t, "low,high,counts\n0,1,3\n1,5,8\n", counts, Table{nil, uneven, []float64{3, 2}})
	checkRead(t, "x f\n0 3\n1 8\n5\n", bins, Table{[]string{"x"}, uneven, []float64{3, 8}})
	checkRead(t, "5,\n1,8\n0,3\n", bins, Table{nil, uneven, []float64{3, 8}})
	checkRead(t, "0,3\n2,\n", bins, Table{nil, [][]float64{{0, 2}}, []float64{3}})
	checkRead(t, "1,3\n3,8\n", centres, Table{nil, [][]float64{{0, 2, 4}}, []float64{3, 8}})
	checkRead(t, "1,0,1\n3,0,2\n1,1,3\n3,1,4\n", centres, Table{nil, [][]float64{{0, 2, 4}, {-0.5, 0.5, 1.5}}, []float64{1, 3, 2, 4}})
	checkRead(t, "xmin,xmax,ymin,ymax,n\n0,1,0,2,6\n1,5,0,2,8\n", counts, Table{[]string{"x", "y"}, [][]float64{{0, 1, 5}, {0, 2}}, []float64{3, 1}})
}

var faults = []struct {
	text, want string
	format     Format
}{
	{text: "x,f\n0,1\n1,-2\n", want: "line 3, column 2 (f): the value -2 is negative"},
	{text: "0,1\n2,1\n1,1\n1,3\n", want: "line 4, column 1: 1 is on line 3 too"},
	{text: "0,1\n1,1\n1,2\n1,3\n", want: "line 4, column 1: 1 is on lines 2 and 3 too"},
	{text: "1,2\n", want: "no width"},
	{text: "0,5,1\n1,5,2\n", want: "column 2: every row"},
	{text: "0,0,1\n0,1,1\n1,0,1\n", want: "node (1, 1) is missing"},
	{text: "0,0,1\n0,1,1\n1,0,1\n1,1.01,1\n2,0,1\n2,1,1\n", want: "line 4, column 2: the grid has the coordinate 1.01"},
	{text: "0,0,1\n0,1,1\n1,0,1\n0,1,2\n", want: "line 4, column 1: the node (0, 1) is repeated from line 2"},
	{text: "0,1\n1,2\n", want: "at least two", format: columns("1")},
	{text: "0,1\n1,2\n", want: "line 1, column 1: 0 is not positive", format: Format{Interpolation: grid.LogLog}},
	{text: "1,1,1\n", want: "logarithmic", format: Format{Interpolation: grid.LogLog}},
	{text: "0,1\n1,2\n", want: "only a histogram", format: Format{BinCounts: true}},
	{text: "0,1\n1,2\n", want: "centre or its edge", format: bins},
	{text: "0,1,1\n2,3,1\n", want: "line 1, column 2: the bin from 0 to 1", format: bins},
	{text: "0,5,1\n0,6,1\n1,5,1\n1,6,1\n", want: "does not fit", format: bins},
	{text: "0,1\n1,\n2,1\n", want: "line 2, column 2: the cell is empty", format: bins},
	{text: "a,b,Counts\n0,1,1\n1,3,1\n", want: "suggests counts", format: bins},
	{text: "0,1\n1,1\n3,1\n", want: "line 2, column 1: the centre 1", format: centres},
	{text: "0,1\n1,-1e-9\n", want: "set negative values to zero"},
	{text: "0,1e20\n1e-30,1\n1,-1e-3\n2,1\n", want: "line 3, column 2: the value -0.001 is negative"},
	{text: "0,1\n1,2\n", want: "0 is not positive", format: Format{Interpolation: grid.LogX}},
	{text: "0,1,0,3\n1,4,1,0\n0,2,0,1\n", want: matrixRemedy},
	{text: ",10,20,50\n1,1,2,0\n2,3,4,1\n", want: matrixRemedy},
	{text: "y\\x 10 20 50\n1 1 2 0\n2 3 4 1\n", want: matrixRemedy},
	{text: "lo,hi,n\n0,1,10\n1,5,10\n", want: histogramRemedy},
	{text: "0,1,0,2,6\n1,5,0,2,8\n", want: histogramRemedy},
	{text: "0 3\n1 8\n5\n", want: histogramRemedy},
	{text: "1,2,3,4,5,6,7,8,9,10\n", want: matrixRemedy},
	{text: "\x93NUMPY", want: "read it as a matrix"},
}

func TestFaults(t *testing.T) {
	for _, c := range faults {
		if got, err := Read(strings.NewReader(c.text), c.format); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, error %v; want %q", c.text, got, err, c.want)
		}
	}
}

// FuzzRead checks that whatever is read is a sound table, and reads back the
// same from a clean file.
func FuzzRead(f *testing.F) {
	for _, c := range spellings {
		f.Add(c.text, strings.Join(c.format.Columns, ","), uint8(0))
	}
	for i, c := range faults {
		f.Add(c.text, strings.Join(c.format.Columns, ","), uint8(i))
	}
	formats := []Format{{}, {Interpolation: grid.LogLog}, {Decimal: ','}, bins, centres, counts, {Interpolation: grid.LogX}, {Interpolation: grid.LogY}}
	f.Fuzz(func(t *testing.T, text, chosen string, kind uint8) {
		format := formats[int(kind)%len(formats)]
		format.ZeroMissing, format.ZeroNegative = kind&64 != 0, kind&128 != 0
		if chosen != "" {
			format.Columns = strings.Split(chosen, ",")
		}
		table, err := Read(strings.NewReader(text), format)
		if err != nil {
			return
		}
		if _, err := grid.New(table.Axes, table.Values, format.Interpolation); err != nil {
			t.Fatalf("read %v, which is unsound: %v", table, err)
		}
		if format.Interpolation == grid.Histogram || len(table.Values) > 1000 {
			return
		}
		var clean strings.Builder
		for i, v := range table.Values {
			row := fmt.Sprintln(v)
			for k := len(table.Axes) - 1; k >= 0; k-- {
				nodes := table.Axes[k]
				row, i = fmt.Sprint(nodes[i%len(nodes)], ",", row), i/len(nodes)
			}
			clean.WriteString(row)
		}
		checkRead(t, clean.String(), Format{}, Table{Axes: table.Axes, Values: table.Values})
	})
}
