package pointfile

import (
	"io"
	"math"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// pieceValues is about how many numbers one goroutine formats at a time.
const pieceValues = 1 << 14

type csvWriter struct {
	w     io.Writer
	dim   int
	texts [][]byte // a buffer for each worker
}

// NewCSV starts a CSV file with a column for each name. Numbers have the fewest
// digits that read back exactly. Finding those takes far longer than drawing a
// point, so that many workers share it.
func NewCSV(w io.Writer, names []string, workers int) (Writer, error) {
	fields := make([]string, len(names))
	for k, name := range names {
		fields[k] = quote(asText(name))
	}
	if _, err := io.WriteString(w, strings.Join(fields, ",")+"\n"); err != nil {
		return nil, err
	}
	const maxWorkers = 32 // One writer cannot keep up with more.
	return &csvWriter{w: w, dim: len(names), texts: make([][]byte, min(max(workers, 1), maxWorkers))}, nil
}

// Write deals pieces to the workers in turn. They format at the same time, but write in
// order: each waits on its channel for the one before, which sends the first error so far.
func (c *csvWriter) Write(points []float64) error {
	piece := pieceValues / c.dim * c.dim
	pieces := (len(points) + piece - 1) / piece
	workers := len(c.texts)
	turns := make([]chan error, workers)
	for i := range turns {
		turns[i] = make(chan error, 1)
	}
	turns[0] <- nil

	var group sync.WaitGroup
	for worker := range min(workers, pieces) {
		group.Go(func() {
			for i := worker; i < pieces; i += workers {
				text := appendRows(c.texts[worker][:0], points[i*piece:min((i+1)*piece, len(points))], c.dim)
				c.texts[worker] = text
				err := <-turns[worker]
				if err == nil {
					_, err = c.w.Write(text)
				}
				turns[(worker+1)%workers] <- err
			}
		})
	}
	group.Wait()
	return <-turns[pieces%workers]
}

func appendRows(text []byte, points []float64, dim int) []byte {
	for ; len(points) > 0; points = points[dim:] {
		for _, v := range points[:dim] {
			text = append(appendNumber(text, v), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// appendNumber writes a whole number in full, so that a column of counts reads back as integers.
func appendNumber(text []byte, v float64) []byte {
	const exact = 1 << 53 // Beyond it every float64 is whole.
	if v != 0 && math.Abs(v) <= exact && v == math.Trunc(v) {
		return strconv.AppendInt(text, int64(v), 10)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}

// asText puts an apostrophe before a name that a spreadsheet would take for a
// formula, a number or a date.
func asText(name string) string {
	bare := strings.TrimLeftFunc(name, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	first, _ := utf8.DecodeRuneInString(bare)
	formula := strings.ContainsRune("=+-@＝＋－＠", first)
	number := strings.ContainsRune("0123456789.", first) && strings.Trim(bare, "0123456789.,:/+-eE% ") == ""
	if formula || number {
		return "'" + name
	}
	return name
}

// quote also encloses semicolons and tabs, at which some spreadsheets split.
func quote(field string) string {
	if field != "" && field == strings.TrimSpace(field) && !strings.ContainsAny(field, ",;\t\"\r\n") {
		return field
	}
	return `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
}
