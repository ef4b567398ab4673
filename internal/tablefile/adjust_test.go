package tablefile

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/grid"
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
