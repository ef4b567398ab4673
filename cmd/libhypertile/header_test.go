package main

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// matches returns, sorted, what the group of pattern captures in the part of a
// file that section matches.
func matches(t *testing.T, file, section, pattern string) []string {
	t.Helper()
	source, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	var found []string
	part := regexp.MustCompile("(?s)" + section).Find(source)
	for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(part, -1) {
		found = append(found, string(match[1]))
	}
	if found == nil {
		t.Fatalf("%s has nothing like %s", file, pattern)
	}
	slices.Sort(found)
	return found
}

func TestHeaderListsEveryOptionAndStatistic(t *testing.T) {
	for section, known := range map[string][]string{
		`For hypertile_build and.*?\*/`: slices.Sorted(maps.Keys(settings)),
		`Of a tiling.*?Of a sampler`:    slices.Sorted(maps.Keys(tilingStats(nd.Stats{}))),
		`Of a sampler:.*?\*/`:           slices.Sorted(maps.Keys(samplerStats(sampler.Stats{}))),
	} {
		if listed := matches(t, "hypertile.h", section, `"(\w+)"`); !slices.Equal(listed, known) {
			t.Errorf("the header lists %v, and the library knows %v", listed, known)
		}
	}
}

func TestRemediesNameOptionsThatExist(t *testing.T) {
	for remedy, option := range remedyOptions {
		if _, ok := settings[option]; !ok {
			t.Errorf("to %s, errors advise the unknown option %q", remedy, option)
		}
	}
}

func TestFortranModuleCoversTheHeader(t *testing.T) {
	const module = "../../examples/fortran/hypertile.f90"
	for inC, inFortran := range map[string]string{
		`(?m)^\w[\w *]*\b(hypertile_\w+)\(`: `name="(hypertile_\w+)"`,
		`(HYPERTILE_\w+ = \d+)`:             `enumerator :: (HYPERTILE_\w+ = \d+)`,
	} {
		want, got := matches(t, "hypertile.h", ".*", inC), matches(t, module, ".*", inFortran)
		if !slices.Equal(got, want) {
			t.Errorf("the module has %v, and the header %v", got, want)
		}
	}
}
