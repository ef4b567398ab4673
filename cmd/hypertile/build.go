package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"
)

func buildCommand() *cobra.Command {
	var f tilingFlags
	var output outputFlags
	cmd := &cobra.Command{
		Use:   "build",
		Short: "Tile a density once, and save the tiling",
		Long: `Build tiles a density and saves the tiling with its formula or table. Pass the file as
--tiling to sample, info or plot: it gives the same points as the flags that built it.`,
		Example: `  hypertile build --pdf 'stable(x,1.5,0.5)' --box x=-50:50 --expected-draws 1e7 -o costly.tiling
  hypertile sample --tiling costly.tiling --seed 1 --stream 17 -n 1e6 -o part17.npy`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if len(f.density.flattenAt) > 0 {
				return errors.New("a tiling made with --flatten-at cannot be saved: " +
					"leave it out, and the poles are found unaided")
			}
			return output.write(cmd, func(w io.Writer, _ string) error {
				t, err := f.tiling(cmd)
				if err != nil {
					return err
				}
				return t.Save(w)
			})
		},
	}
	f.register(cmd.Flags())
	f.given.register(cmd, givenNamesUsage)
	output.register(cmd.Flags(), "tiling")
	return cmd
}
