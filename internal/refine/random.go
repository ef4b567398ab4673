package refine

import "golang.org/x/exp/rand" //nolint:staticcheck // Deprecated upstream, so only this file imports it.

// A dice is the generator behind scans and audits. Its seeds are fixed, so that
// the same arguments give the same tiling.
type dice struct{ pcg rand.PCGSource }

func newDice(round, part int) *dice {
	var d dice
	d.pcg.Seed(uint64(round)<<32 | uint64(part))
	d.pcg.Seed(d.pcg.Uint64()) // Close seeds start close; scatter them.
	return &d
}

func (d *dice) uniform() float64 { return float64(int64(d.pcg.Uint64()>>11)) * 0x1p-53 }
