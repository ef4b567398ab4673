package table

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/table/grid"
)

func sparse(format Format) Format {
	format.ZeroMissing = true
	return format
}

func TestMissingValues(t *testing.T) {
	checkRead(t, "0 0 1\n1 1 2\n2 0 3\n", sparse(Format{}), Table{nil, [][]float64{{0, 1, 2}, {0, 1}}, []float64{1, 0, 0, 2, 3, 0}})
	checkRead(t, "0,0,\n0,1,2\n1,0,#N/A\n1,1,4\n", sparse(Format{}), Table{nil, [][]float64{{0, 1}, {0, 1}}, []float64{0, 2, 0, 4}})
	checkRead(t, "0,1,3\n4,6,8\n6,7,\n", sparse(bins), Table{nil, [][]float64{{0, 1, 4, 6, 7}}, []float64{3, 0, 8, 0}})
	checkRead(t, "0,3\n1,\n2,8\n5,\n", sparse(bins), Table{nil, [][]float64{{0, 1, 2, 5}}, []float64{3, 0, 8}})
	checkRead(t, "1,3\n3,8\n9,1\n", sparse(centres), Table{nil, [][]float64{{0, 2, 4, 6, 8, 10}}, []float64{3, 8, 0, 0, 1}})

	var scattered strings.Builder
	for i := range 400 {
		fmt.Fprintln(&scattered, i, i, i, 1)
	}
	if _, err := Read(strings.NewReader(scattered.String()), sparse(Format{})); err == nil || !strings.Contains(err.Error(), "size limit") {
		t.Errorf("scattered points: error %v", err)
	}
}

func TestNotes(t *testing.T) {
	for _, c := range []struct {
		text, want string
		format     Format
	}{
		{text: "1 0\n0.1 5\n0.5 4\n2 3\n", want: "line 1, with the coordinate 1, is the only row out of order"},
		{text: "1 0\n9 5\n5 4\n2 3\n", want: "line 1,"},
		{text: "1 5\n2 4\n30 3\n4 2\n5 1\n", want: "line 3,"},
		{text: "1 5\n2 4\n3 3\n0 0\n", want: "line 4,"},
		{text: "3 5\n1 4\n5 3\n2 2\n4 1\n"},
		{text: "0,1\n1,-1e-17\n", format: Format{ZeroNegative: true}},
		{text: "0,1\n1,3\n2,-0.4\n3,2\n", want: "set 1 negative value of 4 to zero: the lowest was -0.4, and the negative mass was 0.0889 times", format: Format{ZeroNegative: true}},
		{text: "0 0 1\n1 1 2\n2 0 3\n", want: "set 3 missing values of 6 to zero", format: sparse(Format{})},
		{text: "0 0 1\n1 1 2\n5 0 3\n", want: "between 1 and 5 in column 1", format: sparse(Format{})},
		{text: "0,1,3\n1,2,8\n", want: histogramRemedy, format: sparse(Format{})},
		{text: "1,2\n,\n3,4\n", want: "1 row of empty cells, from line 2", format: sparse(spread)},
		{text: ",2,\n3,4,\n", want: "a last column", format: sparse(spread)},
		{text: "0,5\n1,1\n2,7\n3,2\n", want: "the first column was read as values", format: spread},
		{text: "0,1,2,3\n5,1,7,2\n", want: "line 1 was read as values", format: spread},
		{text: "0,1,2\n2,4,6\n3,5,7\n", want: "line 1 was read as values", format: spread},
		{text: "0,1\n0.5,0.7\n0.2,0.1\n", want: "line 1 was read as values", format: spread},
		{text: "0,2,4\n2,4,6\n5,1,7\n", want: "line 1 was read as values", format: spreadBins},
		{text: "0,2,9,30\n5,4,2,1\n6,3,2,1\n", want: "line 1 was read as values", format: spreadBins},
		{text: "0,1,5\n1,5,20\n3,4,9\n4,5,7\n", want: "line 1 was read as values", format: spreadBins},
		{text: "0,1,0,3\n1,4,1,0\n0,2,0,1\n", format: spread},
		{text: "2,4,6\n4,6,8\n6,8,10\n", format: spread},
		{text: ",0,1\n0,5,6\n1,7,8\n", want: "a data frame's header and index", format: spread},
		{text: ",10,50\n1,5,6\n2,7,8\n", want: "write NaN there", format: sparse(spread)},
		{text: ",10,60\n1,5,6\n2,7,8\n", want: RangesUnused, format: spread},
		{text: ",10,50\n1,5,6\n2,7,8\n", format: spread},
		{text: "5,1,7\n4,9,2\n", want: "axis 2 were spread in even steps",
			format: Format{Matrix: true, Min: spread.Min, Max: spread.Max, Interpolation: logSecond}},
		{text: "0,1\n1,-5.9604645e-08\n", want: "1 negative value for the round-off of float32"},
	} {
		notes := ""
		c.format.Note = func(note string) { notes += note + "\n" }
		if _, err := Read(strings.NewReader(c.text), c.format); err != nil || !strings.Contains(notes, c.want) || c.want == "" && notes != "" {
			t.Errorf("%q: notes %q, error %v; want %q", c.text, notes, err, c.want)
		}
	}
}

func TestHeadingsOfUnevenBins(t *testing.T) {
	file := func(heading string) string { return "lo,hi," + heading + "\n0,1,8\n1,5,8\n" }
	heights := Table{nil, [][]float64{{0, 1, 5}}, []float64{8, 8}}
	for _, heading := range []string{"Events / bin", "n_events", "yield", "N", "nEvt", "NPhotons", "Counts/s", "counts/cm2", "counts/day", "photons per channel", "Entries (weighted)", "probability", "sumw"} {
		if _, err := Read(strings.NewReader(file(heading)), bins); err == nil || !strings.Contains(err.Error(), "suggests counts") {
			t.Errorf("%s: error %v", heading, err)
		}
		checkRead(t, file(heading), Format{Interpolation: grid.Histogram, BinHeights: true}, heights)
		checkRead(t, file(heading), counts, Table{nil, heights.Axes, []float64{8, 2}})
	}
	for _, heading := range []string{"f", "flux", "dN/dE", "Events / GeV", "Events / 10 GeV", "counts per keV", "probability density", "counts / bin width", "intensity"} {
		checkRead(t, file(heading), bins, heights)
	}
}

func TestRoundOffOfFloat32(t *testing.T) {
	// 0.7 - 0.1 - 0.6 is zero, but not in float32.
	a, b, c := float32(0.1), float32(0.6), float32(0.7)
	noise := c - a - b
	for _, verb := range []string{"%v", "%.6g", "%.8e", "%.18e"} {
		text := fmt.Sprintf("0,1,"+verb+"\n1,4,"+verb+"\n", float32(0.5), noise)
		checkRead(t, text, counts, Table{nil, [][]float64{{0, 1, 4}}, []float64{0.5, 0}})
	}
	if _, err := grid.New([][]float64{{0, 1}}, []float64{0.5, float64(noise)}, grid.Linear); noise >= 0 || err != nil {
		t.Errorf("the value %v: error %v", noise, err)
	}
	for why, text := range map[string]string{
		"float64":   "0,0.1234567890123\n1,-5.9604645e-08\n",
		"too deep":  "0,1\n1,-0.000123456\n",
		"too heavy": "0,1\n1,-5.9604645e-08\n1e6,-5.9604645e-08\n",
	} {
		if _, err := Read(strings.NewReader(text), Format{}); err == nil || !strings.Contains(err.Error(), "negative") {
			t.Errorf("%s: error %v", why, err)
		}
	}

	var text strings.Builder
	want := Table{Axes: [][]float64{nil}}
	for i := range 1000 {
		centre := float32(i)*0.01 - 3
		low, high := float64(centre-0.005), float64(centre+0.005)
		fmt.Fprintln(&text, low, high, 1)
		want.Axes[0], want.Values = append(want.Axes[0][:i], low, high), append(want.Values, 1)
	}
	checkRead(t, text.String(), bins, want)
	checkRead(t, text.String(), sparse(bins), want)
}

func TestAdjust(t *testing.T) {
	format := sparse(centres)
	format.BinCounts, format.ZeroNegative = true, true
	got, err := Adjust(Table{nil, [][]float64{{1, 3, 5}}, []float64{8, math.NaN(), -1}}, format)
	if want := (Table{nil, [][]float64{{0, 2, 4, 6}}, []float64{4, 0, 0}}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, error %v; want %v", got, err, want)
	}
	for want, values := range map[string][]float64{"needs 2": {1}, "set negative": {1, -1}, "set missing": {1, math.NaN()}, "at most": {1, math.Inf(1)}} {
		if _, err := Adjust(Table{nil, [][]float64{{0, 1}}, values}, Format{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: error %v, want %q", values, err, want)
		}
	}
}
