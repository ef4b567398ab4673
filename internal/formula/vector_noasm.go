//go:build !amd64 || purego

package formula

const haveVectors = false

func (o *operation) runVectors(dst, a, b, c *register, n int) { o.run(dst[:n], a[:], b[:], c[:]) }

func gatherVectors(dst *register, src []float64, n, stride int) { gather(dst, src, n, stride) }
