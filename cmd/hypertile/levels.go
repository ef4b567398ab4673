package main

import (
	"fmt"
	"io"

	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
)

type levelsFlags struct {
	density   densityFlags
	resources resourceFlags
	last      int
	output    outputFlags
}

func levelsCommand() *cobra.Command {
	var f levelsFlags
	cmd := &cobra.Command{
		Use:   "levels",
		Short: "Tabulate Equal tilings level by level, as the paper does",
		Long: `Levels tiles a density by the paper's Equal rule, and gives for each level the number of
tiles N, the share of tries rejected R, the share that evaluate the density E, and the bytes.`,
		Example: `  hypertile levels --pdf 'stable(x,1,0.7)' --box x=-2.3:14.2
  hypertile levels --pdf 'exp(-(x^2+y^2)/2)' --box x=-5:5,y=-5:5 --level 8 -o levels.csv`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.output.write(cmd, func(w io.Writer, format string) error { return f.tabulate(cmd, w, format) })
		},
	}
	f.density.register(cmd.Flags())
	cmd.Flags().Var(wholeIn(&f.last, 1, maxLevel), "level",
		"the last level (default 12 in 1D, and less in more dimensions)")
	f.resources.register(cmd.Flags(), 1<<30)
	f.output.register(cmd.Flags(), "txt", "csv")
	return cmd
}

// tabulate writes each row at once, since the next takes several times as long.
func (f *levelsFlags) tabulate(cmd *cobra.Command, w io.Writer, format string) error {
	p, err := f.density.read(cmd)
	if err != nil {
		return err
	}
	if f.last == 0 {
		f.last = min(12, 1+16/len(p.axes)) // at most 2^16 columns
	}
	header := "level            N        R        E        bytes\n"
	row := "%5d %12d %8.4f %8.4f %12d\n"
	if format == "csv" {
		header = "level,tiles,rejection,evaluation,bytes\n"
		row = "%d,%d,%g,%g,%d\n"
	}
	for level := 1; level <= f.last; level++ {
		t, err := f.resources.build(cmd, p, nd.Equal(), nd.Level(level))
		if err != nil {
			return fmt.Errorf("level %d: %w", level, err)
		}
		s := t.Stats()
		if _, err := fmt.Fprintf(w, header+row, level, s.Tiles, s.Rejection, s.Evaluation, s.Bytes); err != nil {
			return err
		}
		header = ""
	}
	return nil
}
