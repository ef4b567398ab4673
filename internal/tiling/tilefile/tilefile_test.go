package tilefile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// sound returns a valid file in which no two fields of the report are alike.
func sound() *File {
	return &File{
		Layout: tiles.Layout{
			Min: []float64{0, -1}, Max: []float64{2, 1},
			Spans: []tiles.Span{{Lo: 0, Hi: 1}, {Lo: -1, Hi: 1}, {Lo: 1, Hi: 2}}, Cells: []uint32{0, 1, 2, 1},
			Bounds: []tiles.Span{{Lo: 0.5, Hi: 1}, {Lo: 1, Hi: 1}}, Flat: []uint32{1},
			LogScale: -3, Noise: 1e-12,
		},
		Report: spec.Report{
			Certified: true, LogMass: -1.75, Misplaced: 0.01, PoleMass: 0.02, TailLoss: 0.03,
			Evaluations: 1 << 40, AuditPoints: 5, AuditRepairs: 6, PoleCells: 1,
		},
		Names: []string{"x", "θ"}, Log: true,
	}
}

// equal returns a valid file of Equal tiles.
func equal() *File {
	f := sound()
	f.Spans[1].Lo, f.Flat, f.Level, f.Step = 0, nil, 2, 0.5
	return f
}

func written(t *testing.T, f *File) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := Write(&file, f); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// spell writes a file as docs/file-formats.md says, without the codec: an int
// is a u32, and a string has its length first.
func spell(t *testing.T, groups ...[]any) []byte {
	file := []byte("\x89HYPTILE\r\n\x1a\n")
	for _, fields := range groups {
		for _, field := range fields {
			var err error
			switch v := field.(type) {
			case int:
				file = binary.LittleEndian.AppendUint32(file, uint32(v))
			case string:
				file = append(binary.LittleEndian.AppendUint32(file, uint32(len(v))), v...)
			default:
				file, err = binary.Append(file, binary.LittleEndian, v)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	return binary.LittleEndian.AppendUint32(file, crc32.ChecksumIEEE(file))
}

var (
	soundHead = []any{1, 2, 0.0, -1.0, 2, 2.0, 1.0, 2, "x", "θ", 1}
	soundTail = []any{
		1, -1.75, 0.01, 0.02, 0.03, int64(1 << 40), int64(5), 6, 1,
		0, 0.0, -3.0, 1e-12,
		3, []float64{0, 1, -1, 1, 1, 2},
		4, 0, 1, 2, 1,
		2, []float64{0.5, 1, 1, 1},
		1, 1,
	}
)

func TestVersion1IsAsDocumented(t *testing.T) {
	for name, c := range map[string]struct {
		recipe *model.Recipe
		fields []any
	}{
		"nothing": {nil, []any{0}},
		"formula": {
			&model.Recipe{Formula: "b*x-a", Params: map[string]float64{"b": 2, "a": 1}},
			[]any{1, "b*x-a", 2, "a", 1.0, "b", 2.0},
		},
		"table": {
			&model.Recipe{Interpolation: 1, Axes: [][]float64{{0, 1, 2}, {-1, 1}}, Values: []float64{7, 8}},
			[]any{2, 1, 2, 3, 0.0, 1.0, 2.0, 2, -1.0, 1.0, 2, 7.0, 8.0},
		},
	} {
		t.Run(name, func(t *testing.T) {
			f, file := sound(), spell(t, soundHead, c.fields, soundTail)
			f.Recipe = c.recipe
			if got, err := Read(bytes.NewReader(file)); err != nil || !reflect.DeepEqual(got, f) {
				t.Errorf("Read gives %+v and %v, want %+v", got, err, f)
			}
		})
	}
}

func TestVersion3IsAsDocumented(t *testing.T) {
	f := sound()
	f.Report.LogMassError, f.Report.Modes, f.Report.Unsettled = 0.25, 7, true
	const carried, unsettled, plainBox = 0, 1, 0
	version2 := []any{0.25, 7, 0, 0, 0, 0, 0}
	file := spell(t, []any{3}, soundHead[1:], []any{carried}, soundTail, version2, []any{unsettled, plainBox})
	if !bytes.Equal(written(t, f), file) {
		t.Errorf("Write gives\n%x, want\n%x", written(t, f), file)
	}
	if got, err := Read(bytes.NewReader(file)); err != nil || !reflect.DeepEqual(got, f) {
		t.Errorf("Read gives %+v and %v, want %+v", got, err, f)
	}
}

// mapped returns a valid file whose axes are no plain box.
func mapped() *File {
	f := sound()
	f.Names = []string{"k", "c", "y"}
	f.Max[1], f.Min[1], f.Spans[1].Lo = 1, 0, 0
	f.Space = &axes.Space{
		Axes: []axes.Axis{
			{Kind: axes.Integer, Min: 0, Max: 1},
			{Min: 5, Max: 5},
			{Min: 0, Max: 9, Limits: [2]axes.Limit{{IsFunc: true}, {Formula: "a+k", Pole: true}}},
		},
		Params: map[string]float64{"a": 2},
	}
	return f
}

func TestTheAxesOfVersion3AreAsDocumented(t *testing.T) {
	head := []any{3, 2, 0.0, 0.0, 2, 2.0, 1.0, 3, "k", "c", "y", 1, 0}
	tail := slices.Clone(soundTail)
	tail[14] = []float64{0, 1, 0, 1, 1, 2} // the spans
	file := spell(t, head, tail, []any{0.0, 0, 0, 0, 0, 0, 0}, []any{0, 3},
		[]any{1, 0.0, 1.0, 0.0, 0, "", 0, 0, "", 0},
		[]any{0, 5.0, 5.0, 0.0, 0, "", 0, 0, "", 0},
		[]any{0, 0.0, 9.0, 0.0, 1, "", 0, 0, "a+k", 1},
		[]any{1, "a", 2.0, 0, 0, 0, 0.0, 0.0, 0.0})
	if !bytes.Equal(written(t, mapped()), file) {
		t.Errorf("Write gives\n%x, want\n%x", written(t, mapped()), file)
	}
	if got, err := Read(bytes.NewReader(file)); err != nil || !reflect.DeepEqual(got, mapped()) {
		t.Errorf("Read gives %+v and %v, want %+v", got, err, mapped())
	}
}

func TestBadAxesAreRefused(t *testing.T) {
	lines := axes.Lines{Values: []float64{1}, Weights: []float64{1}, Start: 2, Step: 1}
	for name, damage := range map[string]func(s *axes.Space){
		"an unknown kind":       func(s *axes.Space) { s.Axes[0].Kind = 3 },
		"an end not whole":      func(s *axes.Space) { s.Axes[0].Max = 1.5 },
		"a reversed range":      func(s *axes.Space) { s.Axes[1].Min = 6 },
		"a free axis too many":  func(s *axes.Space) { s.Axes[1].Max = 6 },
		"tiles past the range":  func(s *axes.Space) { s.Axes[0].Min = -1; s.Axes[0].Max = 0 },
		"a limited period":      func(s *axes.Space) { s.Axes[2].Kind = axes.Periodic },
		"given with no slabs":   func(s *axes.Space) { s.Given = 1 },
		"lines on two axes":     func(s *axes.Space) { s.Lines = lines },
		"a place with no lines": func(s *axes.Space) { s.Lines.Step = 1 },
	} {
		t.Run(name, func(t *testing.T) {
			f := mapped()
			damage(f.Space)
			wantRefusal(t, written(t, f), "damaged")
		})
	}
}

func wantRefusal(t *testing.T, file []byte, phrase string) {
	t.Helper()
	if _, err := Read(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("the error is %v, want one that says %q", err, phrase)
	}
}

func TestBadFramingIsRefused(t *testing.T) {
	file := written(t, sound())
	wantRefusal(t, nil, "not a saved tiling")
	wantRefusal(t, []byte("x,y\n0.5,0.25\n1.5,0.75\n"), "not a saved tiling")
	wantRefusal(t, spell(t, []any{4}), "version 4")
	wantRefusal(t, file[:len(file)-1], "cut short")
	wantRefusal(t, append(bytes.Clone(file), file...), "more data")
	wantRefusal(t, bytes.Replace(file, []byte("x"), []byte("y"), 1), "checksum")
	wantRefusal(t, spell(t, []any{1, math.MaxInt32}), "cut short")
	wantRefusal(t, spell(t, []any{1, uint32(math.MaxUint32)}), "too long")
	wantRefusal(t, spell(t, soundHead, []any{3}, soundTail), "no known kind")
}

// TestUnfitContentIsRefused writes files whose checksums are right.
func TestUnfitContentIsRefused(t *testing.T) {
	if _, err := Read(bytes.NewReader(written(t, equal()))); err != nil {
		t.Fatalf("the unspoilt file is refused: %v", err)
	}
	nan, inf := math.NaN(), math.Inf(1)
	for name, spoil := range map[string]func(f *File){
		"no axes":                  func(f *File) { f.Min, f.Max, f.Names = nil, nil, nil },
		"nine axes":                func(f *File) { f.Min, f.Max, f.Names = make([]float64, 9), make([]float64, 9), nil },
		"an end missing":           func(f *File) { f.Max = f.Max[:1] },
		"a name missing":           func(f *File) { f.Names = f.Names[:1] },
		"infinite box":             func(f *File) { f.Max[0] = inf },
		"no cells":                 func(f *File) { f.Cells, f.Bounds, f.Flat = nil, nil, nil },
		"half a cell":              func(f *File) { f.Cells = f.Cells[:3] },
		"no such span":             func(f *File) { f.Cells[3] = 3 },
		"empty span":               func(f *File) { f.Spans[0].Hi = 0 },
		"NaN span":                 func(f *File) { f.Spans[0].Lo = nan },
		"span outside":             func(f *File) { f.Spans[2].Hi = 3 },
		"span of other axis":       func(f *File) { f.Cells[0] = 1 },
		"1D spans disordered":      func(f *File) { f.Min, f.Max, f.Names, f.Cells = f.Min[:1], f.Max[:1], nil, []uint32{2, 0} },
		"negative bound":           func(f *File) { f.Bounds[0].Lo = -1 },
		"reversed bounds":          func(f *File) { f.Bounds[0].Lo = 2 },
		"zero bounds":              func(f *File) { f.Bounds[0] = tiles.Span{} },
		"infinite bound":           func(f *File) { f.Bounds[0].Hi = inf },
		"NaN bound":                func(f *File) { f.Bounds[0].Lo = nan },
		"NaN scale":                func(f *File) { f.LogScale = nan },
		"scale with no log":        func(f *File) { f.Log = false },
		"negative noise":           func(f *File) { f.Noise = -1 },
		"NaN mass":                 func(f *File) { f.Report.LogMass = nan },
		"no such flat cell":        func(f *File) { f.Flat[0] = 2 },
		"flat cells unsorted":      func(f *File) { f.Flat = []uint32{1, 0} },
		"negative level":           func(f *File) { *f = *equal(); f.Level = -1 },
		"level too high":           func(f *File) { *f = *equal(); f.Level = 33 },
		"no step":                  func(f *File) { *f = *equal(); f.Step = 0 },
		"column too tall":          func(f *File) { *f = *equal(); f.Step = 1e-6 },
		"column of no tiles":       func(f *File) { *f = *equal(); f.Step = 1e6 },
		"columns of another level": func(f *File) { *f = *equal(); f.Level = 22 },
	} {
		t.Run(name, func(t *testing.T) {
			f := sound()
			spoil(f)
			wantRefusal(t, written(t, f), "damaged")
		})
	}
}
