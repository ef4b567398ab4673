package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// The limits on a table's size.
const (
	MaxLines  = 30_000_000
	MaxValues = 1 << 27 // in a matrix: a cube of 512 a side

	maxBytes     int64 = 4 << 30
	maxLineBytes       = 1 << 20
)

var (
	errTooLarge      = errors.New("the table is past the size limit of 4 GiB or 30 million lines: use a coarser grid")
	errTooManyValues = fmt.Errorf("the matrix is past the size limit of %d values: use a coarser grid", MaxValues)
)

// A line is UTF-8 text without its line end.
type line struct {
	number int
	text   string
}

// A lineReader yields the lines that are not blank.
type lineReader struct {
	scanner *bufio.Scanner
	number  int
	bytes   int64

	endless   bool  // lifts the limits on the size
	keepsTabs bool  // makes a line of tabs a row of empty cells, and not blank
	failure   error // why the lines ended early
}

func newLineReader(f *File) (*lineReader, error) {
	for magic, kind := range binaryFormats {
		if f.StartsWith(magic) {
			return nil, fmt.Errorf("the table is %s: save it as plain text, such as CSV", kind)
		}
	}
	r := f.Reader
	wide := wideEncoding(f.start)
	if wide != nil {
		r = wide.NewDecoder().Reader(r)
	}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), maxLineBytes+len("\r\n"))
	scanner.Split(splitLines)
	return &lineReader{scanner: scanner}, nil
}

var binaryFormats = map[string]string{
	"PK\x03\x04":       "a workbook, an .npz file or another zip archive",
	"\xd0\xcf\x11\xe0": "an Excel workbook",
	"\x1f\x8b":         "compressed with gzip",
	"\x89HDF":          "an HDF5 file",
}

// wideEncoding recognises UTF-16 and UTF-32, and returns nil for anything else.
func wideEncoding(start []byte) encoding.Encoding {
	// Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
	var zeros [2]int // at even and at odd offsets
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	farMore := func(a, b int) bool { return a > 4*b+2 }
	hasMark := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch {
	case hasMark("\xff\xfe\x00\x00"), hasMark("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case hasMark("\xff\xfe"), hasMark("\xfe\xff"), farMore(zeros[1], zeros[0]):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case farMore(zeros[0], zeros[1]):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// splitLines is a bufio.SplitFunc for lines that end in LF, CR LF or CR.
func splitLines(data []byte, atEOF bool) (advance int, token []byte, err error) {
	for i, b := range data {
		switch {
		case b > '\r': // Nearly every byte takes this one test.
		case b == '\r' && i+1 == len(data) && !atEOF:
			return 0, nil, nil // An LF may follow.
		case b == '\r' && i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		case b == '\r' || b == '\n':
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns io.EOF after the last line.
func (r *lineReader) next() (line, error) {
	// After a failed read the scanner would hand out a line that was cut short.
	for r.scanner.Scan() && r.scanner.Err() == nil {
		raw := r.scanner.Bytes()
		r.number++
		r.bytes += int64(len(raw)) + 1
		if !r.endless && (r.number > MaxLines || r.bytes > maxBytes) {
			return line{}, errTooLarge
		}
		if bytes.IndexByte(raw, 0) >= 0 {
			return line{}, fmt.Errorf("line %d has a zero byte, so the table is not text: save it as CSV", r.number)
		}
		text := decode(raw)
		if strings.TrimSpace(text) != "" || r.keepsTabs && strings.Contains(text, "\t") {
			return line{r.number, text}, nil
		}
	}
	err := r.scanner.Err()
	switch {
	case err == nil:
		return line{}, io.EOF
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, fmt.Errorf("line %d is past the size limit of 1 MiB: "+
			"save the table as text with one node on each line", r.number+1)
	default:
		return line{}, fmt.Errorf("reading the table: %w", err)
	}
}

// eachLine visits the lines that have been read already, and then the rest.
func eachLine(read []line, rest *lineReader, visit func(line) error) error {
	for _, l := range read {
		if err := visit(l); err != nil {
			return err
		}
	}
	for {
		l, err := rest.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			rest.failure = err
			return err
		}
		if err := visit(l); err != nil {
			return err
		}
	}
}

// typography undoes what word processors and web pages do to numbers, and drops
// byte-order marks, of which files joined end to end have several.
var typography = strings.NewReplacer(
	"\ufeff", "", // byte-order mark
	"\u200b", "", // zero-width space
	"\u2212", "-", // minus sign
	"\u00a0", " ", // no-break space
	"\u202f", " ", // narrow no-break space
	"\u2009", " ", // thin space
)

// decode takes what is not UTF-8 to be Windows-1252. Only names depend on that.
func decode(raw []byte) string {
	raw = bytes.TrimSuffix(raw, []byte("\x1a")) // the end of a DOS file
	var highBits byte
	for _, b := range raw {
		highBits |= b
	}
	if highBits < utf8.RuneSelf {
		return string(raw)
	}
	if !utf8.Valid(raw) {
		raw, _ = charmap.Windows1252.NewDecoder().Bytes(raw) // Every byte decodes.
	}
	return typography.Replace(string(raw))
}

// failedCell matches what a spreadsheet writes for a formula that failed or a
// number too wide to show. A row that starts with one is no comment.
var failedCell = regexp.MustCompile(`^#(N/[AVD]|NV\b|[A-ZÀ-Ý¡¿/0]+[!?]([,;|"\s]|$)|##+"?[,;|\t]"?[-+.\d])`)

// comment returns the text of a comment line, without its marker.
func (l line) comment() (text string, ok bool) {
	text = strings.TrimPrefix(strings.TrimSpace(l.text), `"`)
	if text == "" {
		return "", false
	}
	marker := text[:1]
	isMarked := strings.Contains("#%!", marker) || strings.HasPrefix(text, "//")
	if !isMarked || failedCell.MatchString(text) {
		return "", false
	}
	return strings.TrimLeft(text, marker), true
}

// withoutRemark cuts off a comment that follows the cells.
func withoutRemark(text string) string {
	if strings.IndexByte(text, '#') < 0 && strings.IndexByte(text, '!') < 0 {
		return text
	}
	const longestFailedCell = 32
	quoted := false
	for i := range len(text) {
		if text[i] == '"' {
			quoted = !quoted
		}
		if quoted || text[i] != '#' && text[i] != '!' {
			continue
		}
		startsCell := i > 0 && strings.IndexByte(" \t,;", text[i-1]) >= 0
		if startsCell && !failedCell.MatchString(text[i:min(len(text), i+longestFailedCell)]) {
			return text[:i]
		}
	}
	return text
}
