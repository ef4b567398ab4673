// Peers measures hypertile beside the fastest other samplers, and prints the
// results and the project's speed targets as Markdown. Last come the tables of the
// README and docs/performance.md.
//
//	go run ./benchmarks/peers
//	go run ./benchmarks/peers -quick -sections speed -densities normal1,banana
//
// Run it within the clone, on an idle machine. The peers in C, UNU.RAN and GSL,
// are compiled with $CC or cc when it starts, and run as subprocesses. So do
// emcee, under $PYTHON or python3, and the last release, which it takes from git. If
// one is missing, it says how to install it and goes on without.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

// An effort says how long to measure.
type effort struct {
	repeats     int
	slice       time.Duration // of sampling, in each repeat
	checkPoints int           // for the moments check
	jobs        []int         // the points asked of Sample, in order
	costlyDraws []float64
	chainSteps  int
	filePoints  int64
}

var (
	fullEffort = effort{
		repeats: 7, slice: 50 * time.Millisecond, checkPoints: 100_000,
		jobs:        []int{smallJob, 1000, 3000, 10_000, 30_000, largeJob, 300_000, 1_000_000},
		costlyDraws: []float64{1e3, 1e5, 1e7}, chainSteps: 6000, filePoints: 1e8,
	}
	quickEffort = effort{
		repeats: 3, slice: 10 * time.Millisecond, checkPoints: 20_000,
		jobs:        []int{smallJob, largeJob},
		costlyDraws: []float64{1e3, 1e5}, chainSteps: 2000, filePoints: 1e7,
	}
)

// A bench is one run of the command.
type bench struct {
	effort
	sections []section
	laws     []*law
	folder   string // for programs and output files; removed at the end
	out      io.Writer
	manual   manual

	unuran, gsl *program // nil if missing
}

// A section prints its tables and returns the targets that it measured.
type section struct {
	name string
	run  func(*bench, context.Context) ([]target, error)
	inC  bool // it has peers in C
}

var sections = []section{
	{"speed", (*bench).speed, true},
	{"size", (*bench).size, false},
	{"release", (*bench).release, false},
	{"sample", (*bench).sample, true},
	{"posteriors", (*bench).posteriors, false},
	{"conditional", (*bench).conditional, false},
	{"quantile", (*bench).quantile, true},
	{"axes", (*bench).axes, true},
	{"workers", (*bench).workers, false},
	{"costly", (*bench).costly, false},
	{"command", (*bench).command, false},
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func run() error {
	sectionName, lawName := func(s section) string { return s.name }, func(l *law) string { return l.name }
	var (
		someSections = flag.String("sections", strings.Join(texts(sections, sectionName), ","), "the `list` of sections to run")
		someLaws     = flag.String("densities", strings.Join(texts(laws, lawName), ","), "the `list` of densities to measure")
		quick        = flag.Bool("quick", false, "measure briefly, for rough figures")
		repeats      = flag.Int("repeats", 0, "take medians of `n` repeats (default 7, or 3 with -quick)")
		slice        = flag.Duration("slice", 0, "sample for this `time` in each repeat (default 50ms, or 10ms with -quick)")
		parent       = flag.String("dir", os.TempDir(), "the `folder` for temporary files, which reach 1.6 GB")
	)
	flag.Parse()
	if flag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q: see -help", flag.Arg(0))
	}
	if *repeats < 0 {
		return fmt.Errorf("-repeats is %d: it must be positive", *repeats)
	}
	if *slice < 0 {
		return fmt.Errorf("-slice is %v: it must be positive", *slice)
	}

	s := &bench{effort: fullEffort, out: os.Stdout}
	if *quick {
		s.effort = quickEffort
	}
	s.repeats, s.slice = cmp.Or(*repeats, s.repeats), cmp.Or(*slice, s.slice)
	var err error
	if s.sections, err = choose(sections, sectionName, *someSections); err != nil {
		return fmt.Errorf("-sections: %w", err)
	}
	if s.laws, err = choose(laws, lawName, *someLaws); err != nil {
		return fmt.Errorf("-densities: %w", err)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)
	defer stop()
	if s.folder, err = os.MkdirTemp(*parent, "hypertile-peers-"); err != nil {
		return fmt.Errorf("-dir: %w", err)
	}
	defer os.RemoveAll(s.folder)
	return s.report(ctx)
}

// report runs the sections. One that fails does not cost the others their results.
func (s *bench) report(ctx context.Context) error {
	s.prepare(ctx)
	s.manual.ahead = map[*law]string{}
	var (
		targets  []target
		failures []error
	)
	for _, section := range s.sections {
		start := time.Now()
		measured, err := section.run(s, ctx)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", section.name, err))
			s.paragraph("**Section %s failed**: %v", section.name, err)
		}
		fmt.Fprintf(os.Stderr, "peers: section %s took %s\n", section.name, brief(time.Since(start).Seconds()))
		targets = append(targets, measured...)
	}
	s.printTargets(targets)
	s.printManual()
	return errors.Join(failures...)
}

func texts[T any](items []T, text func(T) string) []string {
	all := make([]string, len(items))
	for i, item := range items {
		all[i] = text(item)
	}
	return all
}

// choose returns the items that a list with commas names, in its order.
func choose[T any](items []T, name func(T) string, list string) ([]T, error) {
	known := texts(items, name)
	var chosen []T
	for word := range strings.SplitSeq(list, ",") {
		i := slices.Index(known, strings.TrimSpace(word))
		if i < 0 {
			return nil, fmt.Errorf("%q is unknown: choose from %s", word, strings.Join(known, ", "))
		}
		chosen = append(chosen, items[i])
	}
	return chosen, nil
}
