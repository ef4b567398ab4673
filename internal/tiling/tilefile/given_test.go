package tilefile

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// halvedFamily has an infinite given axis, with tiles below 1 and none yet above.
func halvedFamily() *File {
	reach := []tiles.Span{{Hi: 2}}
	below := math.Nextafter(1, 0)
	return &File{
		Layout: tiles.Layout{Min: []float64{0, 0}, Max: []float64{math.Inf(1), 2}}, Log: true,
		Family: &tiles.Family{Given: 1, TailLoss: 1e-12, Memory: 1 << 20, Hints: [][]float64{{5, 1}}, Slabs: []tiles.Slab{
			{Cut: 1, Halved: true, Reach: reach, Slopes: []float64{-3}, Bends: []float64{1}},
			{Cut: 0.5, Reach: reach, Modes: [][]float64{{1}}, Tries: 128, Accepted: 0.5, Layout: tiles.Layout{
				Min: []float64{0, 0}, Max: []float64{below, 2}, LogScale: -5000,
				Spans: []tiles.Span{{Hi: below}, {Hi: 2}}, Cells: []uint32{0, 1}, Bounds: []tiles.Span{{Hi: 1}},
			}},
			{Axis: -1, Strikes: 10},
		}},
	}
}

func throughAFile(t *testing.T, f *File) (*File, error) {
	t.Helper()
	var data bytes.Buffer
	if err := Write(&data, f); err != nil {
		t.Fatal(err)
	}
	return Read(&data)
}

func TestFamilyIsKept(t *testing.T) {
	f := halvedFamily()
	f.Family.Seed, f.Family.Effort = math.MaxUint64-1, 2.5
	if got, err := throughAFile(t, f); err != nil || !reflect.DeepEqual(got, f) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestBadFamilyIsRefused(t *testing.T) {
	for i, c := range []struct {
		want   string
		damage func(f *tiles.Family)
	}{
		{"given axes", func(f *tiles.Family) { f.Given = 2 }},
		{"given axes", func(f *tiles.Family) { f.Given = -1 }},
		{"settings", func(f *tiles.Family) { f.TailLoss = 0 }},
		{"settings", func(f *tiles.Family) { f.Hints[0] = []float64{1} }},
		{"effort", func(f *tiles.Family) { f.Effort = math.NaN() }},
		{"effort", func(f *tiles.Family) { f.Effort = 1e9 }},
		{"one tree", func(f *tiles.Family) { f.Slabs = f.Slabs[:2] }},
		{"one tree", func(f *tiles.Family) { f.Slabs[0].Halved = false }},
		{"cut outside", func(f *tiles.Family) { f.Slabs[0].Axis = 1 }},
		{"cut outside", func(f *tiles.Family) { f.Slabs[1].Cut = 3 }},
		{"cut outside", func(f *tiles.Family) { f.Slabs[0].Cut = math.NaN() }},
		{"reach", func(f *tiles.Family) { f.Slabs[0].Reach = []tiles.Span{{Hi: 3}} }},
		{"reach", func(f *tiles.Family) { f.Slabs[1].Modes[0] = nil }},
		{"tilt", func(f *tiles.Family) { f.Slabs[0].Bends = nil }},
		{"tries", func(f *tiles.Family) { f.Slabs[1].Tries = math.MaxInt32 }},
		{"not on its box", func(f *tiles.Family) { f.Slabs[0].Cut = 2 }},
		{"wrong span", func(f *tiles.Family) { f.Slabs[1].Layout.Cells[1] = 2 }},
	} {
		f := halvedFamily()
		c.damage(f.Family)
		if _, err := throughAFile(t, f); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("damage %d gave %v, want %q", i, err, c.want)
		}
	}
}
