package kernel

// Tile returns the tile that word picks.
func (table Alias) Tile(word uint64) uint32 {
	own := word & uint64(len(table)-1)
	slot := table[own]
	// All ones if the tile stays. A branch here would be a coin toss.
	stays := uint64(int64(word>>32-slot>>32) >> 63)
	return uint32(slot ^ (slot^own)&stays)
}
