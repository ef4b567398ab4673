package formula

import (
	"fmt"
	"slices"
	"testing"
)

// BenchmarkEval sets formulas, on blocks of several sizes, beside Go closures.
func BenchmarkEval(b *testing.B) {
	const count = 1 << 12
	for _, s := range samples {
		dim, values := len(s.lo), make([]float64, count)
		points := uniformPoints(s.lo, s.hi, count)
		run := func(name string, pass func()) {
			b.Run(s.name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					pass()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/point")
			})
		}
		run("closure", func() {
			for i := range values {
				values[i] = s.closure(points[i*dim:][:dim])
			}
		})
		eval := compile(b, s.text, dim).NewEval()
		for _, size := range []int{1, 8, 256} {
			run(fmt.Sprint(size), func() {
				for i := 0; i < count; i += size {
					_ = eval(values[i:][:size], points[i*dim:][:size*dim])
				}
			})
		}
	}
}

func BenchmarkBound(b *testing.B) {
	const count = 1 << 10
	for _, s := range samples {
		dim := len(s.lo)
		lo := uniformPoints(s.lo, s.hi, count)
		hi := slices.Clone(lo)
		for i := range hi {
			hi[i] += (s.hi[i%dim] - s.lo[i%dim]) / 100
		}
		bound := compile(b, s.text, dim).NewBound()
		b.Run(s.name, func(b *testing.B) {
			for i := 0; b.Loop(); i = (i + 1) % count {
				bound(lo[i*dim:][:dim], hi[i*dim:][:dim])
			}
		})
	}
}
