package main

import (
	"fmt"
	"io"
	"os"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/table"
	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// tableFlags say where a table is, and how to read it.
type tableFlags struct {
	path                       string
	format                     density.TableFormat
	interpolation              choices
	decimal, negative, missing string
}

// tableFormatFlags have a meaning only beside --table.
var tableFormatFlags = []string{
	"columns", "matrix", "interpolation", "bin-centres", "bin-counts", "bin-heights", "negative", "missing", "decimal",
}

var interpolations = map[string]density.Interpolation{
	"linear":    density.Linear,
	"histogram": density.Histogram,
	"loglog":    density.LogLog,
	"logx":      density.LogX,
	"logy":      density.LogY,
}

var decimalMarks = map[string]rune{"point": '.', "comma": ','}

func (t *tableFlags) register(flags *pflag.FlagSet) {
	t.interpolation = choices{[]string{"linear"}, []string{"linear", "histogram", "loglog", "logx", "logy"}}
	t.negative = "error"
	t.missing = "error"
	flags.StringVar(&t.path, "table", "", "the density, as a `file` with a row for each node; - is standard input")
	flags.StringSliceVar(&t.format.Columns, "columns", nil,
		"the table's `columns` by name or number, with the value last")
	flags.BoolVar(&t.format.Matrix, "matrix", false,
		"the table has a value in each cell: a 2D map as text, or any .npy array")
	flags.Var(&t.interpolation, "interpolation", "the `rule` between the table's nodes: "+
		"linear, histogram, loglog, logx or logy; or one for each axis, as loglog,linear")
	flags.BoolVar(&t.format.BinCentres, "bin-centres", false,
		"a histogram's rows give the centres of even bins, not their edges")
	flags.BoolVar(&t.format.BinCounts, "bin-counts", false,
		"a histogram's values are the bins' contents, not their heights")
	flags.BoolVar(&t.format.BinHeights, "bin-heights", false,
		"a histogram's values are heights, whatever their heading suggests")
	flags.Var(choice{&t.negative, []string{"error", "zero"}}, "negative",
		"what a negative value in the table counts as")
	flags.Var(choice{&t.missing, []string{"error", "zero"}}, "missing",
		"what an absent node, an empty cell or NaN counts as")
	flags.Var(choice{&t.decimal, []string{"point", "comma"}}, "decimal",
		"the table's decimal mark, if the file leaves it in doubt")
}

// read returns the table's density, and its axes as ranges narrows them.
func (t *tableFlags) read(cmd *cobra.Command, ranges []axis) (density.Density, []axis, error) {
	format, err := t.formatFor(cmd)
	if err != nil {
		return nil, nil, err
	}
	var names []string
	if format.Matrix {
		var box nd.Box
		names, box = matrixAxes(ranges)
		format.Min, format.Max = box.Min, box.Max
	}
	f, err := readInput(cmd, t.path, func(r io.Reader) (density.Density, error) {
		read, err := density.ReadTable(r, format)
		if err != nil {
			return nil, err
		}
		for _, note := range read.Notes {
			if note != table.RangesUnused { // They narrow the box, below.
				notef(cmd, "%s: %s", inputName(t.path), withFlags(note))
			}
		}
		if read.Names == nil && len(names) == len(read.Axes) {
			read.Names = names
		}
		return density.Tabulated(read)
	})
	if err != nil {
		return nil, nil, err
	}
	m := model.Of(f)
	axes, err := override("box", axesOf(m.Names, nd.Box{Min: m.Min, Max: m.Max}), ranges)
	return f, axes, err
}

func (t *tableFlags) formatFor(cmd *cobra.Command) (format density.TableFormat, err error) {
	format = t.format
	var rules []density.Interpolation
	for _, word := range t.interpolation.values {
		rules = append(rules, interpolations[word])
	}
	format.Interpolation = density.PerAxis(rules...)
	format.Decimal = decimalMarks[t.decimal]
	format.ZeroNegative = t.negative == "zero"
	format.ZeroMissing = t.missing == "zero"
	if format.Interpolation != density.Histogram {
		err = forbid(cmd, "without --interpolation histogram", "bin-centres", "bin-counts", "bin-heights")
	}
	if err == nil && format.Matrix {
		err = forbid(cmd, "beside --matrix", "columns")
	}
	return format, err
}

// matrixAxes returns the names and the box that ranges gives to a matrix. They
// come in its order, unless they call its axes 1, 2 or x1, x2.
func matrixAxes(ranges []axis) (names []string, box nd.Box) {
	unnamed := axesOf(nil, boxOf(ranges))
	ordered := make([]axis, len(ranges))
	for _, r := range ranges {
		k, err := findAxis(unnamed, r.Name)
		if err != nil || ordered[k].Name != "" {
			return namesOf(ranges), boxOf(ranges)
		}
		ordered[k] = r
	}
	return nil, boxOf(ordered)
}

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// readInput decodes the file at path, or standard input if path is "-".
func readInput[T any](cmd *cobra.Command, path string, decode func(io.Reader) (T, error)) (value T, err error) {
	r := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return value, err
		}
		defer file.Close()
		r = file
	}
	value, err = decode(r)
	if err != nil {
		err = fmt.Errorf("%s: %w", inputName(path), err)
	}
	return value, err
}
