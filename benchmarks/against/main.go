// Against times Fill in the working tree against a commit, on each kernel that the
// machine runs. It draws the standard normal, as a Go function, from the default tiling.
//
//	taskset -c 0 go run ./benchmarks/against -commit db4ebd4
//
// The two versions take turns in runs of a millisecond, so that a busy spell slows both
// alike. On Linux, taskset keeps them on one core. It needs git and tar.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

// A setting makes any version of hypertile use one kernel.
type setting struct {
	tags  string // of the build
	debug string // GODEBUG
}

var settings = map[string]setting{
	"avx512": {},
	"avx2":   {debug: "cpu.avx512f=off"},
	"go":     {tags: "purego"},
}

// A contest says what is compared, and where the table goes.
type contest struct {
	commit     string
	kernels    []string
	dims, runs int
	out        io.Writer
}

func main() {
	log.SetFlags(0)
	c := contest{kernels: kernel.Available(), out: os.Stdout}
	flag.StringVar(&c.commit, "commit", "HEAD", "the commit to compare with")
	flag.IntVar(&c.dims, "dims", 5, "time from one dimension up to so many")
	flag.IntVar(&c.runs, "runs", 300, "the runs of each version, for each row")
	flag.Func("kernel", "time only this kernel", func(name string) error {
		c.kernels = []string{name}
		return kernel.Use(name)
	})
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := c.run(ctx)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func (c *contest) run(ctx context.Context) error {
	if c.dims < 1 || c.runs < 1 {
		return errors.New("-dims and -runs must be at least 1")
	}
	root, err := output(ctx, "git", "rev-parse", "--show-toplevel")
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "against")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if err := checkOut(ctx, root, c.commit, folder); err != nil {
		return err
	}

	fmt.Fprintf(c.out, "Nanoseconds a point at %s and now: the least of %d runs, and the median.\n", c.commit, c.runs)
	fmt.Fprint(c.out, "The last column is the median ratio of two runs in a row, with its quartiles.\n\n")
	fmt.Fprintln(c.out, "| Kernel | d | Then | Now | Ratio of the least | Ratio, run by run |")
	fmt.Fprintln(c.out, "| --- | --- | --- | --- | --- | --- |")
	for _, name := range c.kernels {
		if err := c.onKernel(ctx, name, root, folder); err != nil {
			return err
		}
	}
	return nil
}

// onKernel prints the rows of one kernel. The commit is checked out in folder.
func (c *contest) onKernel(ctx context.Context, name, root, folder string) error {
	then, err := startGuest(ctx, folder, settings[name], filepath.Join(folder, name+"-then.exe"))
	if err != nil {
		return err
	}
	defer then.stop()
	now, err := startGuest(ctx, root, settings[name], filepath.Join(folder, name+"-now.exe"))
	if err != nil {
		return err
	}
	defer now.stop()

	for dim := 1; dim <= c.dims; dim++ {
		before := make([]float64, c.runs)
		after := make([]float64, c.runs)
		for i := range c.runs {
			before[i], err = then.time(dim)
			if err != nil {
				return err
			}
			after[i], err = now.time(dim)
			if err != nil {
				return err
			}
		}
		fmt.Fprintf(c.out, "| %s | %d | %s |\n", name, dim, compare(before, after))
	}
	return nil
}

// compare returns the last four columns of a row, from the times of paired runs.
func compare(before, after []float64) string {
	ratios := make([]float64, len(before))
	for i := range ratios {
		ratios[i] = before[i] / after[i]
	}
	return fmt.Sprintf("%.2f, %.2f | %.2f, %.2f | %.2f | %.2f (%.2f to %.2f)",
		slices.Min(before), quantile(0.5, before),
		slices.Min(after), quantile(0.5, after),
		slices.Min(before)/slices.Min(after),
		quantile(0.5, ratios), quantile(0.25, ratios), quantile(0.75, ratios))
}

func quantile(p float64, values []float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}
