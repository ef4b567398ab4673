// Package sheet reads the numbers in a text file, as people save them. Bytes go in,
// in any usual encoding and with any separator, decimal mark, title and comments.
// Out come columns of numbers, with their headings and the line of each row, or an
// error that names the cell at fault. What the numbers mean is for the caller.
//
// Nothing in such a file says how it is laid out, so that is inferred:
//
//  1. The bytes are decoded and cut into lines (lines.go). The first few hundred
//     lines, called the head, are kept to decide on.
//  2. Each separator in turn cuts the head into cells (cells.go), and the one that
//     yields most numbers wins. Each line then has a pattern of numbers and text, and
//     the commonest pattern is that of a row (pattern.go).
//  3. Of the lines above the first row, one may be the header (header.go), by which
//     columns can be chosen (columns.go). These findings are the layout (layout.go).
//  4. Every row is read under that layout (rows.go, number.go). Cells that are not
//     read are still watched, in case they change a number's meaning (skipped.go).
//
// Where two readings are plausible, the file is refused rather than guessed at.
//
// [File.List] takes these steps. [File.Matrix] reads a rectangle with no header
// (matrix.go), and a [Stream] reads row by row, without a head (stream.go).
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// Options say how to read a File.
type Options struct {
	// Columns chooses the columns of a list, by name or number. By default all that
	// hold numbers are read.
	Columns []string
	// Decimal is the decimal mark, or 0 to let the file show it.
	Decimal rune
	// Sparse allows any value to be missing. A coordinate never may be.
	Sparse bool
	// Edges is set if the coordinates are the edges of bins, so that an axis may take
	// two columns, or end in a top edge that has no value.
	Edges bool
}

// A Block is a rectangle of numbers, with NaN for one that is missing.
type Block struct {
	Columns []Column
	Lines   []int32 // the line that each row is on
}

// A File can be read once: as a List, as a Matrix or, if it is no text, as bytes.
type File struct {
	io.Reader
	start []byte // the first bytes, which show the format and the encoding

	lines *lineReader
	head  []line // the first lines, which settle the layout
}

// Open reads only the first bytes of r, and refuses a file that is too large.
func Open(r io.Reader) (*File, error) {
	if r == nil {
		return nil, errors.New("the table's reader is nil")
	}
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		info, err := file.Stat()
		if err == nil && info.Size() > maxBytes {
			return nil, errTooLarge
		}
	}
	const sniffed = 256 // enough to tell UTF-16 by its zero bytes
	start, err := io.ReadAll(io.LimitReader(r, sniffed))
	switch {
	case err != nil:
		return nil, fmt.Errorf("reading the table: %w", err)
	case len(start) < sniffed:
		return &File{Reader: bytes.NewReader(start), start: start}, nil
	}
	return &File{Reader: io.MultiReader(bytes.NewReader(start), r), start: start}, nil
}

// StartsWith reports whether the file has the magic bytes of some format.
func (f *File) StartsWith(magic string) bool { return bytes.HasPrefix(f.start, []byte(magic)) }

// List reads one or more rows, each of some coordinates and then a value.
func (f *File) List(options Options) (Block, error) {
	if err := f.readHead(false); err != nil {
		return Block{}, err
	}
	layout, err := findLayout(f.head, options)
	if err != nil {
		return Block{}, err
	}
	return readRows(layout, f.lines, options)
}

// readHead starts to read the file as text, as far as is needed to settle the layout.
func (f *File) readHead(keepsTabs bool) (err error) {
	f.lines, err = newLineReader(f)
	if err != nil {
		return err
	}
	f.lines.keepsTabs = keepsTabs
	f.head, err = readHead(f.lines)
	return err
}

// excerpt quotes text for a message, cut short if need be.
func excerpt(text string) string {
	const most = 40
	runes := []rune(text)
	if len(runes) > most {
		text = string(runes[:most]) + "…"
	}
	return fmt.Sprintf("%q", text)
}
