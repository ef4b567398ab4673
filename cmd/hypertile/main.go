// Hypertile draws independent, exact samples from a density given as a formula
// or a table.
//
//	hypertile sample --pdf 'exp(-(x^2+y^2)/2)' --box x=-5:5,y=-5:5 -n 1e6 --seed 1 -o points.npy
//
// Run "hypertile help" for its commands, or read docs/command.md.
//
// The command is a thin layer over the library, and "sample" shows the way through it.
// The flags become a density (density.go, and table.go for a file) on its axes (box.go,
// axes.go), which nd.Build tiles (tiling.go). A sampler draws from that tiling (draw.go),
// and the points stream to the output (sample.go, output.go). If a bound fails meanwhile,
// heal.go starts again.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"

	"github.com/hypertile/hypertile/internal/version"
	"github.com/spf13/cobra"
)

func main() {
	cleanUpOnSignal()
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.Execute()
	if err == nil || errors.Is(err, syscall.EPIPE) { // A reader that has left wants no more.
		return 0
	}
	fmt.Fprintln(stderr, "hypertile:", legibleLines(advise(err)))
	return 1
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "hypertile",
		Short: "Draw independent, exact samples from any density in 1 to 16 dimensions",
		Long: `Hypertile draws independent, exact samples from any density in 1 to 16 dimensions.
Give it a formula and a box, or a table. The density need not be normalised.`,
		Example: `  hypertile sample --pdf 'exp(-(x^2+y^2)/2)' --box x=-5:5,y=-5:5 -n 1e6 --seed 1 -o points.npy
  hypertile info --logpdf '-x^2/2' --box x=-inf:inf
  hypertile plot --table spectrum.csv -o spectrum.png`,
		Version:       version.Number,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	for _, cmd := range []*cobra.Command{
		sampleCommand(), infoCommand(), buildCommand(), levelsCommand(), plotCommand(), growthCommand(),
	} {
		cmd.Args = noArguments
		cmd.Flags().SortFlags = false
		root.AddCommand(cmd)
	}
	return root
}

func noArguments(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%q belongs to no flag: "+
			"put a formula or a box in quotes, and give a file after --table, --tiling or -o", args[0])
	}
	return nil
}

// notef tells the user something that is not part of the output.
func notef(cmd *cobra.Command, format string, args ...any) {
	cmd.PrintErrln("hypertile:", legibleLines(fmt.Sprintf(format, args...)))
}

// forbid refuses the named flags, which would have no effect.
func forbid(cmd *cobra.Command, reason string, names ...string) error {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s has no effect %s: leave it out", name, reason)
		}
	}
	return nil
}
