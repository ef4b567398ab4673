// Package sheet reads the numbers in a text file, as people save them. Bytes go in,
// in any usual encoding and with any separator, decimal mark, title and comments.
// Out come columns of numbers, with their headings and the line of each row, or an
// error that names the cell at fault. What the numbers mean is for the caller.
//
// Text becomes lines (lines.go), the first lines settle the layout (layout.go,
// header.go, shape.go), and each line is cut into cells (cells.go) that are read as
// numbers (number.go, rows.go). A [File] is read whole, and a [Stream] row by row,
// under a header of its own kind (stream_header.go).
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
	// Columns chooses those of a list, by name or number. By default it has all that hold numbers.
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
	start []byte

	lines *lineReader
	head  []line // the first lines, which settle the layout
}

// Open reads only the first bytes of r, and refuses a file that is too large.
func Open(r io.Reader) (*File, error) {
	if r == nil {
		return nil, errors.New("the table's reader is nil")
	}
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Size() > maxBytes {
			return nil, errTooLarge
		}
	}
	const sniffed = 256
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
	if err := f.begin(false); err != nil {
		return Block{}, err
	}
	layout, err := findLayout(f.head, options)
	if err != nil {
		return Block{}, err
	}
	return readRows(layout, f.lines, options)
}

// begin reads the head.
func (f *File) begin(keepsTabs bool) (err error) {
	if f.lines, err = newLineReader(f); err != nil {
		return err
	}
	f.lines.keepsTabs = keepsTabs
	f.head, err = readHead(f.lines)
	return err
}

// excerpt quotes text for a message, cut short if need be.
func excerpt(text string) string {
	const most = 40
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most]) + "…"
	}
	return fmt.Sprintf("%q", text)
}
