package main

import (
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/tiling/tilefile"
)

const probed = normal + " --bounds probe --level 5"

func TestOnlyTheSearchSeedChangesTheTiling(t *testing.T) {
	inFolder(t, nil)
	output(t, "build -o fixed.tiling"+probed)
	if output(t, "sample --seed 7"+probed) != output(t, "sample --seed 7 --tiling fixed.tiling") {
		t.Error("--seed changes the tiling")
	}
	mass := info(t, probed).LogMass
	if info(t, "--search-seed 0 --search-effort 1"+probed).LogMass != mass {
		t.Error("the defaults are not 0 and 1")
	}
	if info(t, "--search-seed 18446744073709551615"+probed).LogMass == mass {
		t.Error("--search-seed leaves the estimate of the mass as it was")
	}
	for flags, want := range map[string]string{
		"--search-effort 0" + normal:              "from 0.1 to 1000",
		"--search-effort nan" + normal:            "from 0.1 to 1000",
		"--search-seed -1" + normal:               "whole number",
		"--search-seed 1 --tiling fixed.tiling":   "no effect",
		"--search-effort 2 --tiling fixed.tiling": "no effect",
	} {
		r := hypertile("info "+flags, "")
		if r.status != 1 || !strings.Contains(r.stderr, want) {
			t.Errorf("%s gives %+v, want an error with %q", flags, r, want)
		}
	}
}

func TestAnUnsettledSearchIsNoted(t *testing.T) {
	settled := output(t, "build"+normal)
	file, err := tilefile.Read(strings.NewReader(settled))
	check(t, err)
	file.Report.Unsettled = true
	var unsettled strings.Builder
	check(t, tilefile.Write(&unsettled, file))

	for command, want := range map[string]string{
		"sample --seed 1": "x\n",
		"info":            "unsettled",
		"info --json":     `"unsettled": true`,
	} {
		r := hypertile(command+" --tiling -", unsettled.String())
		if r.status != 0 || !strings.Contains(r.stdout, want) || strings.Count(r.stderr, "--search-effort") != 1 {
			t.Errorf("%s gives %.400q and %q, want %q and one note", command, r.stdout, r.stderr, want)
		}
		r = hypertile(command+" --tiling -", settled)
		if r.status != 0 || r.stderr != "" {
			t.Errorf("%s says %q of a settled search", command, r.stderr)
		}
	}
}
