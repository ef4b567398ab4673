//go:build !amd64 || purego

package axes

func floorVectors(_ []float64, _, _ int, _, _ float64) (done int) { return 0 }

func stretchVectors(_ []float64, _ int, _, _ []float64) (done int) { return 0 }

func stretchLinear(_ []float64, _ *[2]straight) bool { return false }
