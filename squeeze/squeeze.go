// Package squeeze indexes the tiles that lie wholly under a density's graph.
// A point drawn in such a tile is accepted without evaluating the density.
//
//	index := squeeze.New(100)
//	index.Mark(7)
//	index.Has(7) // true
package squeeze

import "github.com/kelindar/bitmap"

// An Index holds one bit for each tile. The zero Index marks none. Once
// marking is done, any number of goroutines may read it.
type Index struct {
	bits bitmap.Bitmap
}

// New returns an empty index with room for the given number of tiles.
func New(tiles int) Index {
	// The bitmap's own Grow would round up to a power of two.
	return Index{bits: make(bitmap.Bitmap, (max(tiles, 0)+63)/64)}
}

// Mark records that tile lies under the graph. The index grows if it must.
func (x *Index) Mark(tile uint32) { x.bits.Set(tile) }

// Has reports whether tile is marked.
func (x *Index) Has(tile uint32) bool { return x.bits.Contains(tile) }

// Count returns the number of marked tiles.
func (x *Index) Count() int { return x.bits.Count() }

// Bytes returns the memory that the index holds.
func (x *Index) Bytes() int { return 8 * cap(x.bits) }
