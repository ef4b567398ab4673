package squeeze

import "testing"

func TestIndexHoldsWhatWasMarked(t *testing.T) {
	const tiles = 1100
	index := New(tiles)
	for tile := uint32(0); tile < tiles; tile += 3 {
		index.Mark(tile)
	}
	for tile := range uint32(2 * tiles) {
		if want := tile < tiles && tile%3 == 0; index.Has(tile) != want {
			t.Errorf("Has(%d) is not %v", tile, want)
		}
	}
	if index.Count() != 367 || index.Bytes() != 144 {
		t.Errorf("%d marks in %d bytes, want 367 in 144", index.Count(), index.Bytes())
	}
}

func TestZeroIndexGrows(t *testing.T) {
	var index Index
	if index.Count() != 0 || index.Has(70) {
		t.Error("the zero index has marks")
	}
	if index.Mark(70); !index.Has(70) {
		t.Error("a mark past the end was lost")
	}
}
