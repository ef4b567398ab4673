package main

import (
	"math"
	"slices"
	"testing"
)

func TestWhole(t *testing.T) {
	var n uint64
	flag := wholeIn(&n, 0, math.MaxUint64)
	for text, want := range map[string]uint64{
		"0": 0, "010": 10, "008": 8, "1e6": 1e6, "2.5E3": 2500, "1_000": 1000,
		"9007199254740993": 1<<53 + 1, "18446744073709551615": math.MaxUint64,
	} {
		if err := flag.Set(text); err != nil || n != want {
			t.Errorf("%s is read as %d (%v), want %d", text, n, err, want)
		}
	}
	for _, text := range []string{"", "-1", "1.5", "1e-3", "4/2", "inf", "nan", "1e999999999", "1e-999999999", "18446744073709551616"} {
		if flag.Set(text) == nil {
			t.Errorf("%q is read as %d", text, n)
		}
	}
}

func TestByteSize(t *testing.T) {
	var size byteSize
	for text, want := range map[string]byteSize{"4096": 4096, "1e9": 1e9, "500MB": 5e8, "64 MiB": 64 << 20, "1.5g": 3 << 29} {
		if err := size.Set(text); err != nil || size != want {
			t.Errorf("%s is read as %d (%v), want %d", text, size, err, want)
		}
	}
	for _, text := range []string{"", "0", "-1G", "MB", "3 apples", "inf", "1e30"} {
		if size.Set(text) == nil {
			t.Errorf("%q is read as %d", text, size)
		}
	}
	for n, want := range map[float64]string{1000: "1000 B", 1536: "1.5 KiB", 1020 << 10: "0.996 MiB", 1 << 30: "1 GiB", 2e30: "2e+30 B"} {
		if got := formatBytes(n); got != want {
			t.Errorf("%g is written as %s, want %s", n, got, want)
		}
	}
}

func TestParseAxes(t *testing.T) {
	got, err := parseAxes("box", []string{"φ=-pi:2*pi, E, (MeV) = 0 : +Inf", "a=b=-inf:(L>1 ? L : 1)"}, params{"L": 3})
	want := []axis{{Name: "φ", Min: -math.Pi, Max: 2 * math.Pi}, {Name: "E, (MeV)", Min: 0, Max: math.Inf(1)}, {Name: "a=b", Min: math.Inf(-1), Max: 3}}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
}
