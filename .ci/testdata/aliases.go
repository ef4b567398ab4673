// Aliases uses the released types that are aliases of internal ones, into which
// apidiff does not look. It need only compile.
package main

import "github.com/hypertile/hypertile/density"

var _ error = &density.ValueError{Point: []float64{0}, Value: float64(-1)}

func main() {}
