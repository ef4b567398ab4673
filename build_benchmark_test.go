package hypertile_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// These benchmarks use only released names, so the file also times an earlier release.

var standardNormal = density.Func(func(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v * v
	}
	return math.Exp(-sum / 2)
})

func centredCube(dim int, reach float64) nd.Box {
	return nd.Box{Min: slices.Repeat([]float64{-reach}, dim), Max: slices.Repeat([]float64{reach}, dim)}
}

func benchmarkBuild(b *testing.B, f density.Density, box nd.Box) {
	var stats nd.Stats
	for b.Loop() {
		tiling, err := nd.Build(b.Context(), f, box, nd.Workers(1))
		if err != nil {
			b.Fatal(err)
		}
		stats = tiling.Stats()
	}
	b.ReportMetric(float64(stats.Evaluations), "evaluations")
	b.ReportMetric(stats.Rejection, "R")
}

func BenchmarkDefaultBuild(b *testing.B) {
	for dim := 1; dim <= 5; dim++ {
		b.Run(fmt.Sprintf("%dD", dim), func(b *testing.B) { benchmarkBuild(b, standardNormal, centredCube(dim, 6)) })
	}
}

// BenchmarkCertifiedBuild takes formulas whose bounds only just beat a warp.
func BenchmarkCertifiedBuild(b *testing.B) {
	const (
		student = "-5*log(1+(a^2+((b-0.99*a)^2+(c-0.99*b)^2+(d-0.99*c)^2+(f-0.99*d)^2+(g-0.99*f)^2)/0.0199)/4)"
		hump    = "exp(-((a#)^2+(b#)^2+(c#)^2+(d#)^2+(f#)^2+(g#)^2+(h#)^2+(k#)^2)/2)"
	)
	axes := strings.Split("abcdfghk", "")
	inf := math.Inf(1)
	positive := centredCube(3, inf)
	positive.Min[1] = 0
	for _, c := range []struct {
		name, text string
		compile    func(string, []string, map[string]float64) (density.Density, error)
		box        nd.Box
	}{
		{"student6", student, density.LogFormula, centredCube(6, inf)},
		{"humps8", strings.ReplaceAll(hump, "#", "+3") + "+" + strings.ReplaceAll(hump, "#", "-3"),
			density.Formula, centredCube(8, 15)},
		{"hierarchy", "-a^2/2-b^2/2-log(b)-(c-a)^2/(2*b^2)", density.LogFormula, positive},
	} {
		b.Run(c.name, func(b *testing.B) {
			f, err := c.compile(c.text, axes[:len(c.box.Min)], nil)
			if err != nil {
				b.Fatal(err)
			}
			benchmarkBuild(b, f, c.box)
		})
	}
}

func BenchmarkSmallJob(b *testing.B) {
	for dim := 1; dim <= 3; dim++ {
		for _, n := range []int{100, 3000} {
			b.Run(fmt.Sprintf("%dD/%d", dim, n), func(b *testing.B) {
				box := centredCube(dim, 6)
				for b.Loop() {
					if _, err := hypertile.Sample(b.Context(), standardNormal, box, n, 1, nd.Workers(1)); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
