package kernel

// SlotUnits is the weight that one slot of an alias table holds.
const SlotUnits = 1 << 32

// An Alias is Walker's alias table over tiles. Tile 2c is the squeeze tile of
// cell c and tile 2c+1 its border tile. Its length is a power of two. The high
// half of slot i is the weight that stays with tile i, and the low half is the
// tile that takes the rest.
type Alias []uint64

// NewAlias turns weights into their table, in place. They must sum to exactly
// SlotUnits a slot: in integers, the table then holds every one of them exactly.
func NewAlias(weights []uint64) Alias {
	light := make([]uint32, 0, len(weights))
	heavy := make([]uint32, 0, len(weights))
	classify := func(tile uint32) {
		if weights[tile] < SlotUnits {
			light = append(light, tile)
		} else {
			heavy = append(heavy, tile)
		}
	}
	for tile := range weights {
		classify(uint32(tile))
	}
	// Each light tile keeps its own slot, and a heavy one fills that up.
	for len(light) > 0 {
		tile, donor := light[len(light)-1], heavy[len(heavy)-1]
		light = light[:len(light)-1]
		heavy = heavy[:len(heavy)-1]
		weights[donor] -= SlotUnits - weights[tile]
		weights[tile] = weights[tile]<<32 | uint64(donor)
		classify(donor)
	}
	for _, tile := range heavy {
		weights[tile] = uint64(tile) // exactly full, so its own alias
	}
	return weights
}
