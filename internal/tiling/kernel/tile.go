package kernel

// Tile returns the tile that word picks. Its low bits choose a slot, and its high half
// chooses between the slot's own tile and its alias.
func (table Alias) Tile(word uint64) uint32 {
	own := word & uint64(len(table)-1)
	slot := table[own]
	// All ones if the tile stays. A branch here would often be mispredicted.
	stays := uint64(int64(word>>32-slot>>32) >> 63)
	return uint32(slot ^ (slot^own)&stays)
}
