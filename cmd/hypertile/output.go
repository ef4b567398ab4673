package main

import (
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/cmd/internal/atomicfile"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

// isBinary holds every format that some command writes, by its extension.
var isBinary = map[string]bool{
	"txt": false, "csv": false, "svg": false, "npy": true, "png": true, "pdf": true, "tiling": true,
}

// outputFlags say where a command's result goes, and in which format.
type outputFlags struct {
	path, format string
	formats      []string // the first serves when there is no extension to go by
}

func (o *outputFlags) register(flags *pflag.FlagSet, formats ...string) {
	o.formats = formats
	flags.StringVarP(&o.path, "output", "o", "-", "the `file` to write; - is standard output")
	if len(formats) > 1 {
		flags.Var(choice{&o.format, formats}, "format",
			"the format (default: by the extension of -o, or else "+formats[0]+")")
	}
}

// write calls produce with the output, and keeps a file only if it succeeds.
// It finds every fault of the output first, so produce should do the long work.
func (o *outputFlags) write(cmd *cobra.Command, produce func(w io.Writer, format string) error) error {
	stream := o.path == "-" || atomicfile.IsStream(o.path)
	format, err := o.chooseFormat(stream)
	if err != nil {
		return err
	}
	stdout := cmd.OutOrStdout()
	if o.path == "-" || stream && sameFile(o.path, statOf(stdout)) {
		if isBinary[format] && isTerminal(stdout) {
			return fmt.Errorf("a terminal cannot show a .%s file: give -o FILE.%[1]s", format)
		}
		return produce(stdout, format)
	}
	if !stream {
		if err := o.spareInputs(cmd); err != nil {
			return err
		}
	}

	file, err := atomicfile.Create(o.path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := produce(file, format); err != nil {
		return err
	}
	return file.Commit()
}

func (o *outputFlags) chooseFormat(stream bool) (string, error) {
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(o.path), "."))
	_, known := isBinary[extension]
	offered := slices.Contains(o.formats, extension)
	switch {
	case o.path == "":
		return "", fmt.Errorf("-o is empty: give a file such as out.%s", o.formats[0])
	case o.format != "" && offered && extension != o.format:
		return "", fmt.Errorf("--format %s contradicts -o %s: leave --format out", o.format, o.path)
	case o.format != "":
		return o.format, nil
	case offered:
		return extension, nil
	case stream || len(o.formats) == 1 && !known:
		return o.formats[0], nil
	case len(o.formats) == 1:
		return "", fmt.Errorf("-o %s: the output is no .%s file: end its name in .%s", o.path, extension, o.formats[0])
	}
	return "", fmt.Errorf("-o %s: the format is unknown: end the name in %s, or give --format",
		o.path, oneOf(".", o.formats))
}

// spareInputs refuses to replace a file that the command reads, under any name.
func (o *outputFlags) spareInputs(cmd *cobra.Command) error {
	spare := func(name, path string) error {
		input := statOf(cmd.InOrStdin())
		if path != "-" {
			input, _ = os.Stat(path)
		}
		if sameFile(o.path, input) {
			return fmt.Errorf("-o %s would replace the file that --%s reads: choose another name", o.path, name)
		}
		return nil
	}
	var err error
	for _, name := range inputFlags {
		err = cmp.Or(err, spare(name, inputPath(cmd, name)))
	}
	given, _ := cmd.Flags().GetStringArray("given") // none, if the command has no such flag
	for _, item := range given {
		err = cmp.Or(err, spare("given", item))
	}
	return err
}

// inputFlags may each name one file to read.
var inputFlags = []string{"table", "tiling", "pdf", "logpdf", "lines"}

func sameFile(path string, other fs.FileInfo) bool {
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, other)
}

// statOf returns nil for a stream that is not a file.
func statOf(stream any) (info fs.FileInfo) {
	if file, ok := stream.(*os.File); ok {
		info, _ = file.Stat()
	}
	return info
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
