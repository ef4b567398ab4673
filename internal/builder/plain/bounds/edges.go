package bounds

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// edges are a model's Edges, or nil if cells are not to follow them.
type edges [][]float64

// nearest returns the edge within a span of axis k that is nearest to its middle. If there
// is none it returns the middle.
func (e edges) nearest(k int, s *tree.Span) (at float64, found bool) {
	middle := geom.Middle(s.Lo, s.Hi)
	if e == nil {
		return middle, false
	}
	i, _ := slices.BinarySearch(e[k], middle)
	at = middle
	for _, edge := range e[k][max(i-1, 0):min(i+1, len(e[k]))] { // one on each side
		if s.Lo < edge && edge < s.Hi && (!found || edge-middle < middle-at) {
			at, found = edge, true
		}
	}
	return at, found
}

// open moves each upper end of x that is on an edge to just below it, since the
// value there is that of the other side.
func (e edges) open(x *geom.Box) {
	for k, positions := range e {
		if _, ok := slices.BinarySearch(positions, x.Hi[k]); ok {
			x.Hi[k] = math.Nextafter(x.Hi[k], x.Lo[k])
		}
	}
}
