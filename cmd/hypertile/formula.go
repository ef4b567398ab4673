package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const formulaHelp = `A formula may use + - * / ^, comparisons (worth 0 or 1), and, or, not, c ? a : b,
let a = 1; ..., pi, e, and exp expm1 log log1p log10 sqrt pow abs min max hypot floor sin cos
tan asin acos atan atan2 sinh cosh tanh erf erfc gamma lgamma besselj0 besselj1 besseli0
besseli1 besselk0 besselk1 stable. Give a long one in a file, as --pdf @FILE.`

// maxFormulaBytes holds the longest formula in any encoding.
const maxFormulaBytes = 4 << 20

// A formulaFlag is a flag for a formula, or for @ and the file that holds one.
type formulaFlag struct {
	text *string
	path string // empty unless the text is from a file
}

func formulaIn(text *string) *formulaFlag { return &formulaFlag{text: text} }

func (f *formulaFlag) Type() string   { return "formula" }
func (f *formulaFlag) String() string { return *f.text }

func (f *formulaFlag) Set(text string) (err error) {
	path, inFile := strings.CutPrefix(text, "@")
	f.path = ""
	*f.text = text
	if inFile {
		f.path = path
		*f.text, err = readFormula(path)
	}
	return err
}

// readFormula reads UTF-8, or UTF-16 with a byte-order mark, as PowerShell writes.
func readFormula(path string) (string, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		file, err = os.Open(path)
		if err != nil {
			return "", err
		}
		defer file.Close()
	}
	decoded := transform.NewReader(file, unicode.BOMOverride(transform.Nop))
	text, err := io.ReadAll(io.LimitReader(decoded, maxFormulaBytes+1))
	switch {
	case err != nil:
		return "", err
	case len(text) > maxFormulaBytes:
		return "", errors.New("the file is past the size limit of 4 MiB: shorten the formula")
	case !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0:
		return "", errors.New("the file is not text in UTF-8: save it so")
	}
	return strings.TrimRight(string(text), " \t\r\n"), nil
}

// inputPath returns the file that the named flag reads, or "" if it reads none.
func inputPath(cmd *cobra.Command, name string) string {
	if !cmd.Flags().Changed(name) {
		return ""
	}
	value := cmd.Flag(name).Value
	if formula, ok := value.(*formulaFlag); ok {
		return formula.path
	}
	return value.String()
}
