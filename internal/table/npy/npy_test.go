package npy

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func read(file []byte) (shape []int, values []float64, err error) {
	r := bytes.NewReader(file)
	h, err := ReadHeader(r, 1<<27)
	if err == nil {
		values, err = h.ReadValues(r)
	}
	return h.Shape, values, err
}

func fileOf(descr, shape, data string) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': %s, }\n", descr, shape)
	return fmt.Appendf(nil, "%s\x01\x00%c\x00%s%s", Magic, len(header), header, data)
}

func fixtures(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/*.npy")
	if len(paths) == 0 {
		t.Fatal("no fixtures")
	}
	files := map[string][]byte{}
	for _, path := range paths {
		var err error
		if files[path], err = os.ReadFile(path); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func TestFilesFromNumPy(t *testing.T) {
	want := make([]float64, 24)
	for i := range want {
		want[i] = float64(i - 3)
	}
	for path, file := range fixtures(t) {
		if shape, got, err := read(file); err != nil || !slices.Equal(shape, []int{2, 3, 4}) || !slices.Equal(got, want) {
			t.Errorf("%s: shape %v, values %v, error %v", path, shape, got, err)
		}
		for n := range file {
			if _, _, err := read(file[:n]); err == nil {
				t.Fatalf("%s: %d bytes were enough", path, n)
			}
		}
	}
}

func TestExtremeValues(t *testing.T) {
	for _, c := range []struct {
		descr, data string
		want        float64
	}{
		{"'|b1'", "\x01", 1}, {"'|u1'", "\xff", 255}, {"'<u8'", "\x00\x00\x00\x00\x00\x00\x00\x80", 0x1p63}, {"'>i4'", "\x80\x00\x00\x00", -0x1p31},
		{"'<f2'", "\x01\x00", 0x1p-24}, {"'<f2'", "\xff\x7b", 65504}, {"'>f2'", "\xfc\x00", math.Inf(-1)},
		{"'>c8'", "\x3f\x80\x00\x00\x34\x00\x00\x00", 1}, // Its imaginary part is 2^-23.
	} {
		if _, got, err := read(fileOf(c.descr, "(1,)", c.data)); err != nil || got[0] != c.want {
			t.Errorf("%s %q: %v, error %v; want %v", c.descr, c.data, got, err, c.want)
		}
	}
}

func TestFaults(t *testing.T) {
	for want, file := range map[string][]byte{
		"records":    fileOf("[('x', '<f8')]", "(1,)", ""),
		`"|O"`:       fileOf("'|O'", "(1,)", ""),
		"empty":      fileOf("'<f8'", "(3, 0)", ""),
		"size limit": fileOf("'<f8'", "(4294967296, 4294967296)", ""),
		"cut short":  fileOf("'<f8'", "(512, 512, 512)", "12345678"),
		"goes on":    fileOf("'|u1'", "(1,)", "12"),
		"damaged":    fileOf("'<f8'", "(-1,)", ""),
		"imaginary":  fileOf("'>c8'", "(1,)", "\x3f\x80\x00\x00\x3f\x80\x00\x00"),
		"x86":        fileOf("'<f16'", "(1,)", strings.Repeat("\x55", 14)+"\xfd\x3f"), // 1/3 in quadruple precision
	} {
		if _, _, err := read(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

// FuzzRead checks that an array which is read fills its shape from the file.
func FuzzRead(f *testing.F) {
	for _, file := range fixtures(f) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		shape, values, err := read(file)
		count := 1
		for _, n := range shape {
			count *= n
		}
		if err == nil && (len(values) != count || count > len(file)) {
			t.Errorf("%d values of shape %v from %d bytes", len(values), shape, len(file))
		}
	})
}
