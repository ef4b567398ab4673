package tree

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

func TestRandomCutsPartTheBox(t *testing.T) {
	whole, random := geom.Box{Lo: geom.Point{-1, 0, 5}, Hi: geom.Point{1, 3, 6}}, geom.NewRandom(0, 0, 0)
	tr, leaves := New(3, whole), []ID{Root}
	for n := range 500 {
		i, k := int(random.Uniform()*float64(len(leaves))), int(3*random.Uniform())
		x := tr.Box(leaves[i])
		at := x.At(k, []float64{0.5, 0.25, 0.9}[n%3])
		lower := tr.CutAt(leaves[i], k, at)
		if tr.Box(lower).Hi[k] != at || tr.Box(lower + 1).Lo[k] != at || tr.Sibling(lower) != lower+1 || tr.Sibling(lower+1) != lower {
			t.Fatalf("the cut of %v at %g gave %v and %v", x, at, tr.Box(lower), tr.Box(lower+1))
		}
		leaves = append(leaves, lower+1)
		leaves[i] = lower
	}

	window := geom.Box{Lo: geom.Point{0, 1, 5.2}, Hi: geom.Point{0.5, 2, 5.7}}
	var want []ID
	volume := 0.0
	for id, c := range tr.Leaves() {
		x, overlaps := tr.Box(id), true
		for k := range 3 {
			overlaps = overlaps && x.Lo[k] < window.Hi[k] && x.Hi[k] > window.Lo[k]
		}
		if volume += math.Exp(c.LogVolume); overlaps {
			want = append(want, id)
		}
	}
	if tr.Size() != 501 || math.Abs(volume-6) > 1e-12 {
		t.Errorf("%d leaves have the volume %v, want 501 and 6", tr.Size(), volume)
	}
	if got := slices.Sorted(slices.Values(tr.Overlapping(nil, Root, &window))); !slices.Equal(got, want) {
		t.Errorf("Overlapping = %v, want %v", got, want)
	}
}

func TestHalvingStopsAtOneFloat(t *testing.T) {
	tr, id := New(1, geom.Box{Lo: geom.Point{1}, Hi: geom.Point{2}}), Root
	for tr.CanHalve(id, 0) {
		id = tr.CutAt(id, 0, geom.Middle(tr.Span(id, 0).Lo, tr.Span(id, 0).Hi))
	}
	if s := tr.Span(id, 0); s.Hi != math.Nextafter(1, 2) || s.Depth != 52 {
		t.Errorf("the last span is %+v", s)
	}
}

func TestQueueSorts(t *testing.T) {
	var q Queue
	for i := range ID(1000) {
		q.Push(i*377%1000, float64(i*377%1000))
	}
	for want := ID(999); want >= 0; want-- {
		if got := q.Pop(); got.ID != want {
			t.Fatalf("Pop = %v, want %d", got, want)
		}
	}
}
