// Peers measures hypertile beside the fastest other samplers, and prints the
// results and the project's speed targets as Markdown.
//
//	go run ./benchmarks/peers
//	go run ./benchmarks/peers -quick -sections speed -densities normal1,banana
//
// Run it within the clone, on an idle machine. The peers in C, UNU.RAN and GSL,
// are compiled with $CC or cc when it starts, and run as subprocesses. If one is
// missing, it says how to install it and goes on without.
package main

import (
	"context"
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
	costlyDraws []float64
	filePoints  int64
}

var (
	fullEffort  = effort{7, 50 * time.Millisecond, 100_000, []float64{1e3, 1e5, 1e7}, 1e8}
	quickEffort = effort{3, 10 * time.Millisecond, 20_000, []float64{1e3, 1e5}, 1e7}
)

// A bench is one run of the command.
type bench struct {
	effort
	sections []section
	laws     []*law
	folder   string // for programs and output files; removed at the end
	out      io.Writer

	unuran, gsl *program // nil if missing
}

// A section prints its tables and returns the targets that it measured.
type section struct {
	name string
	run  func(*bench, context.Context) ([]target, error)
}

var sections = []section{
	{"speed", (*bench).speed},
	{"workers", (*bench).workers},
	{"costly", (*bench).costly},
	{"command", (*bench).command},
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
		parent       = flag.String("dir", os.TempDir(), "the `folder` for temporary files, which reach 1.6 GB")
	)
	flag.Parse()
	if flag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q: see -help", flag.Arg(0))
	}
	if *repeats < 0 {
		return fmt.Errorf("-repeats is %d: it must be positive", *repeats)
	}

	s := &bench{effort: fullEffort, out: os.Stdout}
	if *quick {
		s.effort = quickEffort
	}
	if *repeats > 0 {
		s.repeats = *repeats
	}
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

func (s *bench) report(ctx context.Context) error {
	s.prepare(ctx)
	var targets []target
	for _, section := range s.sections {
		measured, err := section.run(s, ctx)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", section.name, err)
		}
		targets = append(targets, measured...)
	}
	s.printTargets(targets)
	return nil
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
