package nd_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/tiling/tilefile"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A seed shows in where the density is evaluated, even if the slabs come out the same.
func TestSeedReachesEverySlab(t *testing.T) {
	var visited []float64
	f := density.LogFunc(func(x []float64) float64 {
		visited = append(visited, x...)
		return -x[1] / x[0]
	})
	// drawFar draws at a value whose slabs are built on first use, and returns the point and the visits.
	drawFar := func(tiling *nd.Tiling) []float64 {
		visited = nil
		point := []float64{1e9, 0}
		if err := sampler.New(tiling, 1).Fill(point); err != nil {
			t.Fatal(err)
		}
		return append(point, visited...)
	}
	build := func(seed uint64) (*nd.Tiling, []float64) {
		visited = nil
		tiling, err := nd.Build(t.Context(), f, box(1, inf, 0, inf),
			nd.Given(1), nd.ExpectedDraws(2e4), nd.Seed(seed), nd.SearchEffort(2))
		if err != nil {
			t.Fatal(err)
		}
		return tiling, visited
	}

	tiling, early := build(1)
	_, again := build(1)
	_, other := build(2)
	if !slices.Equal(early, again) || slices.Equal(early, other) {
		t.Error("the build's evaluations must change with the seed, and only with it")
	}

	var saved, reseeded bytes.Buffer
	if err := tiling.Save(&saved); err != nil {
		t.Fatal(err)
	}
	late := drawFar(tiling)
	if !slices.Equal(late, drawFar(loaded(t, saved.Bytes(), f))) {
		t.Error("slabs are built otherwise after loading")
	}

	file, err := tilefile.Read(&saved)
	if err != nil {
		t.Fatal(err)
	}
	if file.Family.Seed != 1 || file.Family.Effort != 2 {
		t.Errorf("the file has the seed %d and the effort %g, want 1 and 2", file.Family.Seed, file.Family.Effort)
	}
	file.Family.Seed = 2
	if err := tilefile.Write(&reseeded, file); err != nil {
		t.Fatal(err)
	}
	if slices.Equal(late, drawFar(loaded(t, reseeded.Bytes(), f))) {
		t.Error("slabs that are built on first use ignore the seed")
	}
}
