// Paper reruns the examples of Fulger and Germano's paper on the tiling method:
// its two tables, its pole, and a density with jumps. docs/paper.md discusses
// the results.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/tile1d"
)

const (
	seed  = 1
	draws = 1_000_000
)

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(w io.Writer) error {
	for _, section := range []func(io.Writer) error{table1.print, table2.print, printPole, printJumps} {
		if err := section(w); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	return nil
}

// equalTiles returns a sampler of f by the paper's rule.
func equalTiles(f density.Density, lo, hi float64, level int) (*tile1d.Sampler, error) {
	return tile1d.FromDensity(context.Background(), f, lo, hi, seed, nd.Equal(), nd.Level(level))
}

// share returns the share of values that lie in [lo, hi).
func share(values []float64, lo, hi float64) float64 {
	inside := 0
	for _, x := range values {
		if lo <= x && x < hi {
			inside++
		}
	}
	return float64(inside) / float64(len(values))
}
