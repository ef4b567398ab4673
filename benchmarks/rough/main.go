// Command rough runs hypertile.Sample on densities that lead a search astray, over
// many seeds, and prints how often it is wrong and what it costs.
//
//	go run ./benchmarks/rough [flags] [PATTERN]
//
// PATTERN is a regular expression that picks densities by name. Each seed draws a new
// density of each family, and seeds the sampler too. The truth never comes from hypertile.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"time"
)

// leastDraws gives the judge's tests enough points in each bin.
const leastDraws = 1000

type settings struct {
	first, seeds uint64
	draws        int
	effort       float64
	evaluations  int64
	patience     time.Duration
	verbose      bool
}

func main() {
	var s settings
	flag.Uint64Var(&s.first, "first", 1, "the first seed")
	flag.Uint64Var(&s.seeds, "seeds", 10, "the number of seeds for each density")
	flag.IntVar(&s.draws, "draws", 10_000, "the points of each run")
	flag.Float64Var(&s.effort, "effort", 1, "the search effort")
	flag.Int64Var(&s.evaluations, "evaluations", 1_000_000, "a run fails after this many evaluations")
	flag.DurationVar(&s.patience, "time", 30*time.Second, "a run fails after this long")
	flag.BoolVar(&s.verbose, "v", false, "print a line for each run, on standard error")
	flag.Parse()
	if flag.NArg() > 1 {
		fmt.Fprintln(os.Stderr, "rough: give the flags first, and then one pattern at most")
		os.Exit(2)
	}
	if err := benchmark(os.Stdout, os.Stderr, flag.Arg(0), s); err != nil {
		fmt.Fprintln(os.Stderr, "rough:", err)
		os.Exit(1)
	}
}

func benchmark(out, log io.Writer, pattern string, s settings) error {
	if s.seeds < 1 || s.draws < leastDraws {
		return fmt.Errorf("there is too little to judge: ask for at least 1 seed and %d draws", leastDraws)
	}
	chosen, err := choose(pattern)
	if err != nil {
		return err
	}
	fmt.Fprint(out, tableHead)
	var all []outcome
	for _, f := range chosen {
		var runs []outcome
		for i := range s.seeds {
			seed := s.first + i
			// Families that shared a sampler's seed would share its errors too.
			o := run(f.draw(seed), f.random(seed).Uint64(), s)
			if s.verbose {
				fmt.Fprintf(log, "%s, seed %d: %v\n", f.name, seed, o)
			}
			runs = append(runs, o)
		}
		fmt.Fprint(out, tableRow(f.name, runs))
		all = append(all, runs...)
	}
	fmt.Fprint(out, tableRow("All", all))
	fmt.Fprint(out, calibration(all))
	return nil
}

func choose(pattern string) ([]family, error) {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("the pattern must be a regular expression: %w", err)
	}
	var chosen []family
	var names []string
	for _, f := range families {
		names = append(names, f.name)
		if wanted.MatchString(f.name) {
			chosen = append(chosen, f)
		}
	}
	if chosen == nil {
		return nil, fmt.Errorf("no density matches %q: choose among %v", pattern, names)
	}
	return chosen, nil
}
