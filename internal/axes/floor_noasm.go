//go:build !amd64 || purego

package axes

func floorVectors(_ []float64, _, _ int, _, _ float64) (done int) { return 0 }
