package kernel

// Tile returns the tile that word picks. Its low bits choose a slot, and its high half
// chooses between the slot's own tile and its alias.
func (table Alias) Tile(word uint64) uint32 {
	own := word & uint64(len(table)-1)
	return chooseTile(table[own], own, word)
}

// chooseTile returns the slot's own tile or its alias.
func chooseTile(slot, own, word uint64) uint32 {
	// This compiles to a conditional move. A branch would often be mispredicted.
	if word>>32 < slot>>32 {
		slot = own
	}
	return uint32(slot)
}
