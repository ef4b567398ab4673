package main

import (
	"fmt"
	"io"
	"os"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// tableFlags say where a table is, and how to read it.
type tableFlags struct {
	path                   string
	columns                []string
	interpolation, decimal string
	centres, counts        bool
}

// tableFormatFlags have a meaning only beside --table.
var tableFormatFlags = []string{"columns", "interpolation", "bin-centres", "bin-counts", "decimal"}

var interpolations = map[string]density.Interpolation{
	"linear": density.Linear, "histogram": density.Histogram, "loglog": density.LogLog,
}

var decimalMarks = map[string]rune{"point": '.', "comma": ','}

func (t *tableFlags) register(flags *pflag.FlagSet) {
	t.interpolation = "linear"
	flags.StringVar(&t.path, "table", "", "the density, as a `file` with a row for each node; - is standard input")
	flags.StringSliceVar(&t.columns, "columns", nil, "the table's `columns` by name or number, with the value last")
	flags.Var(choice{&t.interpolation, []string{"linear", "histogram", "loglog"}}, "interpolation", "how the table is read between its nodes")
	flags.BoolVar(&t.centres, "bin-centres", false, "a histogram's rows give the centres of even bins, not their edges")
	flags.BoolVar(&t.counts, "bin-counts", false, "a histogram's values are the bins' contents, not their heights")
	flags.Var(choice{&t.decimal, []string{"point", "comma"}}, "decimal", "the table's decimal mark, if the file leaves it in doubt")
}

// read returns the table's density, and its axes as ranges narrows them.
func (t *tableFlags) read(cmd *cobra.Command, ranges []axis) (density.Density, []axis, error) {
	format := density.TableFormat{
		Columns: t.columns, Interpolation: interpolations[t.interpolation],
		BinCentres: t.centres, BinCounts: t.counts, Decimal: decimalMarks[t.decimal],
	}
	if format.Interpolation != density.Histogram {
		if err := forbid(cmd, "without --interpolation histogram", "bin-centres", "bin-counts"); err != nil {
			return nil, nil, err
		}
	}
	f, err := readInput(cmd, t.path, func(r io.Reader) (density.Density, error) {
		table, err := density.ReadTable(r, format)
		if err != nil {
			return nil, err
		}
		return density.Tabulated(table)
	})
	if err != nil {
		return nil, nil, err
	}
	m := model.Of(f)
	axes, err := override("box", axesOf(m.Names, nd.Box{Min: m.Min, Max: m.Max}), ranges)
	return f, axes, err
}

// readInput decodes the file at path, or standard input if path is "-".
func readInput[T any](cmd *cobra.Command, path string, decode func(io.Reader) (T, error)) (value T, err error) {
	name, r := "standard input", cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return value, err
		}
		defer file.Close()
		name, r = path, file
	}
	if value, err = decode(r); err != nil {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return value, err
}
