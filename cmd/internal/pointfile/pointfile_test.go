package pointfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestCSVReadsBackExactly(t *testing.T) {
	const dim = 3
	random := rand.New(rand.NewPCG(1, 2))
	points := []float64{0, math.Copysign(0, -1), 5e-324, math.MaxFloat64, 0.1, 1e21}
	for len(points) < dim*(pieceValues+1) {
		if v := math.Float64frombits(random.Uint64()); !math.IsNaN(v) {
			points = append(points, v)
		}
	}
	for _, workers := range []int{1, 2, 7} {
		var file bytes.Buffer
		w, err := NewCSV(&file, []string{"x", "y", "z"}, workers)
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(w.Write(points[:dim]), w.Write(nil), w.Write(points[dim:])); err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&file).ReadAll()
		if err != nil || len(rows) != 1+len(points)/dim {
			t.Fatalf("%d workers: %d rows, %v", workers, len(rows), err)
		}
		for i, field := range slices.Concat(rows[1:]...) {
			if v, err := strconv.ParseFloat(field, 64); err != nil || math.Float64bits(v) != math.Float64bits(points[i]) {
				t.Fatalf("%d workers: value %d is %s, want %v", workers, i, field, points[i])
			}
		}
	}
}

func TestCSVNamesStayText(t *testing.T) {
	for name, want := range map[string]string{
		"x": "x", "θ": "θ", "e": "e", "2theta": "2theta", "E (MeV)": "E (MeV)",
		"=1+1": "'=1+1", "+a": "'+a", "-log p": "'-log p", "@SUM(A1)": "'@SUM(A1)", "＝A1": "'＝A1",
		"\t=1": "\"'\t=1\"", "1e5": "'1e5", "1/2": "'1/2",
		"a,b": `"a,b"`, "a;b": `"a;b"`, `5" disc`: `"5"" disc"`, "a\nb": "\"a\nb\"", "": `""`,
		`=F("a",1)`: `"'=F(""a"",1)"`,
	} {
		var file strings.Builder
		if _, err := NewCSV(&file, []string{name}, 1); err != nil || file.String() != want+"\n" {
			t.Errorf("%q is written as %q (%v), want %q", name, file.String(), err, want)
		}
	}
}

func TestNPYIsWhatNumPySaves(t *testing.T) {
	// numpy.save(file, numpy.array([[1.0, -2.0]]))
	const values = "\x00\x00\x00\x00\x00\x00\xf0\x3f\x00\x00\x00\x00\x00\x00\x00\xc0"
	want := "\x93NUMPY\x01\x00v\x00{'descr': '<f8', 'fortran_order': False, 'shape': (1, 2), }" +
		strings.Repeat(" ", 58) + "\n" + values

	var file strings.Builder
	w, err := NewNPY(&file, 1, 2)
	if err != nil {
		t.Fatal(err)
	}
	if err := w.Write([]float64{1, -2}); err != nil || file.String() != want {
		t.Errorf("got %q (%v), want %q", file.String(), err, want)
	}
	if got := appendLittleEndian(nil, []float64{1, -2}); string(got) != values {
		t.Errorf("a big-endian machine would write %q", got)
	}
}

type writerFunc func([]float64) error

func (f writerFunc) Write(points []float64) error { return f(points) }

func TestCopyKeepsOrder(t *testing.T) {
	for _, n := range []int64{0, 1, 9, 10, 11, 95} {
		var drawn, got []float64
		count := func(points []float64) ([]float64, error) {
			points = points[:min(len(points), 2*90-len(drawn))]
			for i := range points {
				points[i] = float64(len(drawn))
				drawn = append(drawn, points[i])
			}
			return points, nil
		}
		keep := writerFunc(func(points []float64) error { got = append(got, points...); return nil })
		if err := Copy(keep, count, n, 2, 10, func(int64) {}); err != nil || len(got) != int(2*min(n, 90)) || !slices.Equal(got, drawn) {
			t.Errorf("n = %d: wrote %v (%v)", n, got, err)
		}
	}
}

var errFull = errors.New("full")

// A smallDisk fails once it has taken that many writes.
type smallDisk int

func (d *smallDisk) Write(p []byte) (int, error) {
	if *d--; *d < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestCopyStopsAtAnError(t *testing.T) {
	for room := range smallDisk(6) {
		disk := room + 1
		w, err := NewCSV(&disk, []string{"x"}, 3)
		if err != nil {
			t.Fatal(err)
		}
		err = Copy(w, func(p []float64) ([]float64, error) { return p, nil }, math.MaxInt64, 1, 4*pieceValues, func(int64) {})
		if !errors.Is(err, errFull) || disk != -1 {
			t.Errorf("room for %d writes: %v after %d failed writes", room, err, -disk)
		}
	}

	errDraw := errors.New("bad point")
	never := writerFunc(func([]float64) error { t.Error("a failed batch was written"); return nil })
	if err := Copy(never, func([]float64) ([]float64, error) { return nil, errDraw }, 5, 1, 2, func(int64) {}); !errors.Is(err, errDraw) {
		t.Errorf("got %v, want %v", err, errDraw)
	}
}
