package density_test

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// normalCSV tabulates a standard normal on [-4, 4], with sizes[k] nodes along axis k.
func normalCSV(sizes []int) []byte {
	text := make([]byte, 0, 13*(len(sizes)+2)*product(sizes))
	var write func(prefix []byte, sizes []int, squares float64)
	write = func(prefix []byte, sizes []int, squares float64) {
		if len(sizes) == 0 {
			text = append(strconv.AppendFloat(append(text, prefix...), math.Exp(-squares/2), 'g', 9, 64), '\n')
			return
		}
		for i := range sizes[0] {
			x := 8*float64(i)/float64(sizes[0]-1) - 4
			write(append(strconv.AppendFloat(prefix, x, 'g', 9, 64), ','), sizes[1:], squares+x*x)
		}
	}
	write(nil, sizes, 0)
	return text
}

func product(sizes []int) int {
	nodes := 1
	for _, n := range sizes {
		nodes *= n
	}
	return nodes
}

func BenchmarkLoadAndTile(b *testing.B) {
	for _, sizes := range [][]int{
		{1e6}, {1e7}, {1000, 1000}, {3163, 3163}, {100, 100, 100}, {215, 215, 216},
		{32, 32, 32, 31}, {10, 10, 10, 10, 10, 10}, {5, 5, 5, 6, 6, 6, 6, 6},
	} {
		b.Run(fmt.Sprintf("%dD,%.0e", len(sizes), float64(product(sizes))), func(b *testing.B) {
			text := normalCSV(sizes)
			for b.Loop() {
				start := b.Elapsed()
				table, err := density.ReadTable(bytes.NewReader(text), density.TableFormat{})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric((b.Elapsed() - start).Seconds(), "s/read")
				f, err := density.Tabulated(table)
				if err != nil {
					b.Fatal(err)
				}
				tiling, err := nd.Build(b.Context(), f, nd.Box{})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(tiling.Stats().Rejection, "rejection")
				b.ReportMetric(float64(tiling.Stats().Cells), "cells")
			}
		})
	}
}
