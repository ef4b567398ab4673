//go:build long

package sampler_test

import (
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/sampler"
)

var longPoints = flag.Float64("points", 1e9, "the number of points in each dimension")

// TestLong tests a great many normal points, and logs a table of p-values:
//
//	go test -tags long -run Long -timeout 2h -v ./sampler
func TestLong(t *testing.T) {
	n := int64(*longPoints)
	tests := []string{"Kolmogorov-Smirnov", "chi-square", "joint chi-square", "tail count", "serial", "streams"}
	var table strings.Builder
	fmt.Fprintf(&table, "| d | %s |\n|%s\n", strings.Join(tests, " | "), strings.Repeat(" --- |", 1+len(tests)))
	for dim := 1; dim <= 3; dim++ {
		results := longRun(t, dim, n)
		fmt.Fprintf(&table, "| %d |", dim)
		for _, test := range tests {
			fmt.Fprintf(&table, " %s |", summary(results, test))
		}
		table.WriteString("\n")
	}
	t.Logf("%g points of the standard normal in each dimension, on the %s kernel. "+
		"An entry is the p-value of the least\n"+
		"of a number of tests, in brackets, taken as independent.\n\n%s", *longPoints, kernel.Current(), &table)
}

// longRun tests n points of stream 0, and pairs as many with streams 1 and 2^32.
func longRun(t *testing.T, dim int, n int64) []lawtest.Result {
	const half, batch = 7, 1 << 15
	tiling, law := lawtest.Build(t, bell, lawtest.Cube(dim, -half, half)), bellLaw(half)
	streams := []uint64{0, 1, 1 << 32}
	var samplers []*sampler.Sampler
	var points [][]float64
	for _, k := range streams {
		samplers = append(samplers, sampler.New(tiling, 1, sampler.Stream(k)))
		points = append(points, make([]float64, batch*dim))
	}

	tally, pairs := lawtest.NewTally(law, dim, n), make([]lawtest.Pairs, len(streams)-1)
	// Independence holds under any map of each value, so a cheap one serves.
	spread := func(x float64) float64 { return 0.5 + x/4 }
	for left := n; left > 0; left -= batch {
		size := int(min(left, batch)) * dim
		for k, s := range samplers {
			if err := s.Fill(points[k][:size]); err != nil {
				t.Fatal(err)
			}
		}
		tally.Add(points[0][:size])
		for k := range pairs {
			for i, x := range points[0][:size] {
				pairs[k].Add(spread(x), spread(points[k+1][i]))
			}
		}
	}

	if err := tally.Err(); err != nil {
		t.Errorf("%dD: %v", dim, err)
	}
	t.Logf("%dD: %+v", dim, samplers[0].Stats())
	results := tally.Results()
	for k := range pairs {
		p := pairs[k].P()
		if results = append(results, lawtest.Result{Test: "streams", P: p}); p < lawtest.Alpha {
			t.Errorf("%dD: streams 0 and %d are dependent: p = %.3g", dim, streams[k+1], p)
		}
	}
	return results
}

func summary(results []lawtest.Result, test string) string {
	least, count := 1.0, 0
	for _, r := range results {
		if r.Test == test {
			least, count = min(least, r.P), count+1
		}
	}
	if count == 0 {
		return ""
	}
	return fmt.Sprintf("%.2g (%d)", -math.Expm1(float64(count)*math.Log1p(-least)), count)
}
