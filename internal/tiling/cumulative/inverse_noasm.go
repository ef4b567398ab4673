//go:build !amd64 || purego

package cumulative

// With no vectors, the width only sets how much Go does at a time.
const vectorWidth = 1 << 20

func (*inverse) vectors(_, _ []float64) int { return 0 }
