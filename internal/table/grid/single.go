package grid

import (
	"strconv"
	"strings"
)

// IsSingle reports whether values were computed as float32, going by the first of
// them. Each must be a float32, exactly or to the digits that were printed, and some
// must have more digits than are typed by hand.
func IsSingle(values []float64) bool {
	const (
		sample      = 1000 // the values looked at, without repeats
		leastDigits = 6    // more than are typed by hand
	)
	seen, mostDigits := 0, 0
	for i := 0; i < len(values) && seen < sample; i++ {
		v := values[i]
		if i > 0 && v == values[i-1] {
			continue
		}
		text := strconv.FormatFloat(v, 'e', -1, 64)
		mantissa, _, _ := strings.Cut(text, "e")
		_, decimals, _ := strings.Cut(mantissa, ".")
		single := float64(float32(v))
		if single != v && strconv.FormatFloat(single, 'e', len(decimals), 64) != text {
			return false
		}
		seen++
		mostDigits = max(mostDigits, 1+len(decimals))
	}
	return mostDigits >= leastDigits
}
