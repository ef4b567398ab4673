package kernel

import "unsafe"

// LayerSlots is the number of slots that a word picks from.
const LayerSlots = 256

// The slotBits of a word pick its slot. They lie below the 52 that select a point, and
// just where they are the offset in bytes of the slot's Grid.
const (
	slotShift = 4
	slotBits  = (LayerSlots - 1) << slotShift
)

// Layers are spans that are all equally likely: each has one slot.
type Layers struct {
	Grids [LayerSlots]Grid // first, for the assembly
	Count int              // the other slots are left to the alias table
}

// grid returns &l.Grids[offset>>slotShift], without shifting down and up again.
func (l *Layers) grid(offset uint64) *Grid {
	return (*Grid)(unsafe.Add(unsafe.Pointer(&l.Grids), offset))
}
