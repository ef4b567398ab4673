package kernel

import (
	"encoding/binary"
	"math/rand/v2"
)

// With fewer lanes the vector kernels would wait on each step's result.
const lanes = 16

// A Generator is sixteen interleaved copies of Blackman and Vigna's
// xoshiro256++. Word i of its output comes from lane i mod 16.
type Generator struct {
	state [4][lanes]uint64 // first, for the assembly
	keyed rand.ChaCha8
}

// Seed starts the sequence that the three numbers name. They key ChaCha8,
// whose output becomes the state, so related keys give unrelated sequences.
func (g *Generator) Seed(seed, stream, run uint64) {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[0:], seed)
	binary.LittleEndian.PutUint64(key[8:], stream)
	binary.LittleEndian.PutUint64(key[16:], run)
	copy(key[24:], "hyprtile") // apart from any use that the caller makes of the same seed
	g.keyed.Seed(key)
	for i := range g.state {
		for lane := range lanes {
			g.state[i][lane] = g.keyed.Uint64()
		}
	}
}
