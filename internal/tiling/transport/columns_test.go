package transport

import (
	"math"
	"slices"
	"testing"
)

func TestAllBetweenSeesEveryPlace(t *testing.T) {
	for n := range 14 {
		x := slices.Repeat([]float64{0.5}, n)
		if !allBetween(x, 0, 1) {
			t.Errorf("%d values within the range are not", n)
		}
		for i := range x {
			for _, bad := range []float64{0, 1, math.NaN(), math.Inf(1)} {
				x[i] = bad
				if allBetween(x, 0, 1) {
					t.Errorf("%v is within the range, in place %d of %d", bad, i, n)
				}
			}
			x[i] = 0.5
		}
	}
}
