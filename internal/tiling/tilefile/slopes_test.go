package tilefile

import (
	"bytes"
	"math"
	"slices"
	"testing"
)

// sloped has one sloped cell and one flat.
func sloped() *File {
	f := sound()
	f.Bands = []float32{0.25, 0.625, 0.5, -0.25, 0, 1, 0, 0}
	return f
}

func TestSlopesAreKeptAndChecked(t *testing.T) {
	if f, err := Read(bytes.NewReader(written(t, sloped()))); err != nil || !slices.Equal(f.Bands, sloped().Bands) {
		t.Fatalf("the unspoilt file gives %+v and %v", f, err)
	}
	nan := float32(math.NaN())
	for name, spoil := range map[string]func(f *File){
		"a slope missing":        func(f *File) { f.Bands = f.Bands[:7] },
		"floor above roof":       func(f *File) { f.Bands[0] = 0.75 },
		"NaN floor":              func(f *File) { f.Bands[0] = nan },
		"roof too high":          func(f *File) { f.Bands[1] = 3 },
		"roof under the squeeze": func(f *File) { f.Bands[2] = 1.5 },
		"NaN slope":              func(f *File) { f.Bands[3] = nan },
		"slope with no gap":      func(f *File) { f.Bands[6] = 0.5 },
		"bounds that overflow":   func(f *File) { f.Bounds[0].Hi = math.MaxFloat64 },
		"equal tiles":            func(f *File) { *f = *equal(); f.Bands = sloped().Bands },
	} {
		t.Run(name, func(t *testing.T) {
			f := sloped()
			spoil(f)
			wantRefusal(t, written(t, f), "slopes")
		})
	}
}
