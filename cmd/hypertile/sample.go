package main

import (
	"io"
	"math"

	"github.com/hypertile/hypertile/cmd/internal/pointfile"
	"github.com/spf13/cobra"
)

type sampleFlags struct {
	tilingFlags
	draw   drawFlags
	output outputFlags
}

func sampleCommand() *cobra.Command {
	var f sampleFlags
	cmd := &cobra.Command{
		Use:   "sample",
		Short: "Draw points, as CSV or .npy",
		Long: `Sample tiles a density and draws points from it, as CSV or as NumPy's .npy.
It takes the same memory for any number of points, and a file appears whole or not at all.

` + formulaHelp,
		Example: `  hypertile sample --pdf 'sin(x)^2' --box x=0:2*pi -n 10
  hypertile sample --pdf 'exp(-x^2/2-2*(y-x^2/2)^2)' --box x=-5:5,y=-4:17 -n 1e6 --seed 1 -o banana.npy
  hypertile sample --logpdf '(k-1)*log(t)-t' --param k=2.5 --box t=0:inf -o gamma.csv
  hypertile sample --pdf '(x*y*(1-x-y))^-0.5' --box x=0:1,y=0:1-x -o dirichlet.csv
  hypertile sample --logpdf 'k*log(3.5)-lgamma(k+1)' --box k=0:inf --integer k -o poisson.csv
  hypertile sample --table spectrum.csv --columns wavelength,flux --box wavelength=400:700
  hypertile sample --pdf 'exp(-x/E)' --box E=1e-3:1e3,x=0:inf --given energies.csv -o paths.csv
  hypertile sample --tiling costly.tiling --seed 1 --stream 17 -n 1e8 -o part17.npy`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.output.write(cmd, func(w io.Writer, format string) error { return f.sample(cmd, w, format) })
		},
	}
	f.registerWithSaved(cmd.Flags())
	f.given.register(cmd,
		"draw the other axes given these: a CSV `file` whose header names them, for a point a row, or name=value")
	f.draw.register(cmd.Flags(), 1000, 0, math.MaxInt64)
	f.output.register(cmd.Flags(), "csv", "npy")
	return cmd
}

// sample writes the points to w. It is healing that reads the density and tiles it, since
// it may have to do so again; deliver then draws from each tiling.
func (f *sampleFlags) sample(cmd *cobra.Command, w io.Writer, format string) error {
	out := &delivery{w: w}
	// Given rows may come from a pipe, which cannot be read again.
	recall := func() bool { return len(f.given.items) == 0 && out.recall() }
	return f.healing(cmd, recall, func(a attempt) error { return f.deliver(cmd, a, out, format) })
}

// deliver draws all the points from one tiling, and writes them.
func (f *sampleFlags) deliver(cmd *cobra.Command, t attempt, w *delivery, format string) error {
	s, err := f.draw.sampler(cmd, t.Tiling, f.resources.workers)
	if err != nil {
		return err
	}
	axes := axesOf(t.Names(), t.Box())
	count := f.draw.count
	draw := f.draw.filler(cmd, t, s, f.resources.workers)
	fill := func(points []float64) ([]float64, error) { return points, draw(points) }
	if t.Stats().Given > 0 {
		c := &completer{givenFlags: &f.given, sampler: s}
		defer c.discardSpool()
		count, err = c.start(count, format == "npy")
		if err != nil {
			return err
		}
		axes = c.axes
		fill = c.fill
	}

	var file pointfile.Writer
	if format == "npy" {
		file, err = pointfile.NewNPY(w, count, t.Dim())
	} else {
		file, err = pointfile.NewCSV(w, namesOf(axes), f.resources.workers)
	}
	if err != nil {
		return err
	}

	var bar *progressBar
	if !isTerminal(w.w) && count != uncounted {
		bar = newProgressBar(cmd.ErrOrStderr(), "sampling")
	}
	err = pointfile.Copy(file, w.guard(fill), count, t.Dim(), batchSize(t, f.resources.workers), func(written int64) {
		bar.show(float64(written) / float64(count))
	})
	bar.clear()
	if err != nil {
		return err
	}
	noteViolations(cmd, s.Stats())
	return w.release() // if there were no points
}

// batchSize returns the number of points to draw at a time: a few runs for
// each worker, within a bound on memory.
func batchSize(t attempt, workers int) int {
	const (
		run       = 32768 // Workers share a call to Fill in runs of this many points.
		maxValues = 8 << 20 / 8
	)
	if t.mending { // Each batch pays for the mending, and the points must not depend on the workers.
		return 1 << 20
	}
	return run * min(4*workers, maxValues/(run*t.Dim()))
}
