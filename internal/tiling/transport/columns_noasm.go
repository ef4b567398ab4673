//go:build !amd64 || purego

package transport

func fillVectors([]float64, float64) int                             { return 0 }
func scaleVectors([]float64, float64) int                            { return 0 }
func clampVectors([]float64, float64) int                            { return 0 }
func multiplyVectors(_, _ []float64) int                             { return 0 }
func addScaledVectors([]float64, float64, []float64) int             { return 0 }
func addProductVectors([]float64, float64, []float64, []float64) int { return 0 }
func toNormalVectors(_ *spline, _, _ []float64) int                  { return 0 }
func stretchVectors(_ *spline, _, _, _ []float64) int                { return 0 }
func betweenVectors(_ []float64, _, _ float64) int                   { return 0 }
