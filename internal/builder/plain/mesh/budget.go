package mesh

import (
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

const (
	evaluatorBytes = 16 << 10 // a worker's scratch space, for each axis
	maxWorkers     = 256
	// Workers get a fixed share of the budget, so that their number cannot change the result.
	workersShare = 32
)

// spanBytes is the most that one span costs: in the tree, as a number in the export, and
// three times in the tiling.
const spanBytes = int64(unsafe.Sizeof(tree.Span{}) + 4 + 3*unsafe.Sizeof(tiles.Span{}))

// leafBytes is the most that one leaf costs beside its bounds: in the tree, in
// lists that may have just doubled, and in the finished tiling with its tables.
func (m *Mesh) leafBytes() int64 {
	const (
		float, index = 8, 4
		inTree       = 2 * unsafe.Sizeof(tree.Cell{})
		inLists      = 3*unsafe.Sizeof(tree.Entry{}) + 4*index + float
		inTiling     = 2*2*float + 4*(float+2*index) // bounds twice; up to four alias slots, with work lists
		scratch      = 7 * float                     // its volume twice, its room for layers, and a pointer
	)
	return int64(inTree+inLists+inTiling+scratch) + index*int64(m.Dim)
}

// Spare returns the part of the budget that is neither taken nor spoken for.
func (m *Mesh) Spare() int64 {
	const overhead = 32 << 10 // of even the smallest build
	fixed := overhead + int64(evaluatorBytes*m.Dim) + m.Memory/workersShare
	grown := int64(m.Size())*m.leafBytes() + int64(m.Spans.Len())*spanBytes + m.Bounder.Traits().Bytes
	return m.Memory - fixed - grown
}

// Room returns the number of splits that surely fit in the budget.
func (m *Mesh) Room() int {
	perSplit := m.leafBytes() + 2*spanBytes + m.Bounder.Traits().SplitBytes
	return int(max(0, min(m.Spare()/perSplit, int64(tiles.MaxCells-m.Size()))))
}
