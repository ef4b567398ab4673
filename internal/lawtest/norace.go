//go:build !race

package lawtest

// Race is set under the race detector.
const Race = false
