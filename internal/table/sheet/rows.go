package sheet

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/table/grid"
)

// A rowReader turns lines into rows.
type rowReader struct {
	*layout
	options Options
	watch   *skipWatch
	lines   []int32  // the line that each row so far is on
	cells   []string // of the latest row

	// previous holds each column's last cell, or "" if its value cannot be used again.
	// Most coordinates of a grid are those of the row before, and need no parsing.
	previous []string

	// The decimal mark is 0 until a cell, or the caller, settles it.
	decimal     byte
	decimalFrom string // what settled it, for messages
	ambiguities []ambiguity

	// A histogram of one axis may leave out one value, beside its top edge.
	mayOmit bool

	isMatrix bool // so that no columns can be chosen
}

// An ambiguity is a number such as 1,234. It is read as if its mark were the decimal
// mark, and corrected at the end if other cells show that it separates thousands.
type ambiguity struct {
	row    int32
	column int32
	mark   byte
}

func newRowReader(l *layout, options Options) *rowReader {
	return &rowReader{
		layout:      l,
		options:     options,
		previous:    make([]string, len(l.columns)),
		decimal:     byte(options.Decimal),
		decimalFrom: "was asked for",
	}
}

// readRows reads the rows of the head, and then the rest of the text.
func readRows(l *layout, text *lineReader, options Options) (Block, error) {
	most := model.MaxDim + 1
	if options.Edges {
		most += model.MaxDim
	}
	n := len(l.columns)
	if n < 2 || n > most {
		return Block{}, fmt.Errorf("line %d: the table has %d columns of numbers, "+
			"and needs 1 to %d axes and a value: give one node on each line, or choose the columns",
			l.data[0].number, n, model.MaxDim)
	}
	r := newRowReader(l, options)
	r.watch = newSkipWatch(l)
	r.mayOmit = r.takesLowEdges()
	if err := eachLine(l.data, text, r.add); err != nil {
		return Block{}, err
	}
	if len(r.lines) == 0 {
		return Block{}, noRows(l.data)
	}
	if err := r.watch.checkBlanks(int(r.lines[0])); err != nil {
		return Block{}, err
	}
	if err := r.settleAmbiguities(); err != nil {
		return Block{}, err
	}
	return Block{l.columns, r.lines}, nil
}

// add reads a line as the next row, unless it has no cells.
func (r *rowReader) add(l line) error {
	r.cells = r.separator.cells(r.cells[:0], l)
	if len(r.cells) == 0 {
		return nil
	}
	if err := r.watch.check(r.cells, l.number); err != nil {
		return err
	}
	for k := range r.columns {
		c := &r.columns[k]
		v, err := r.parse(k, cellAt(r.cells, c.Index), l.number)
		if err != nil {
			return err
		}
		c.Values = push(c.Values, v)
	}
	r.lines = push(r.lines, int32(l.number))
	return r.checkWidth(l.number)
}

// push is append for millions of items. It copies less often, and leaves the
// unused capacity untouched, where it takes up no memory.
func push[T any](items []T, item T) []T {
	if len(items) == cap(items) {
		items = append(make([]T, 0, min(4*len(items)+16, MaxLines)), items...)
	}
	return append(items, item)
}

// checkWidth refuses a row whose cells may have slipped into the wrong columns.
func (r *rowReader) checkWidth(line int) error {
	if len(r.unused) > 0 || len(r.cells) > r.width {
		for i, cell := range r.cells {
			_, unused := slices.BinarySearch(r.unused, i)
			if (unused || i >= r.width) && cell != "" && !isNote(cell) {
				c := r.column(i)
				return c.ErrorAt(line, "%s is in a column that other rows lack: "+
					"remove it, or put # before a note; between commas, write decimals with a point", excerpt(cell))
			}
		}
	}
	// Between aligned cells a gap closes up. That misleads if the last cell may be absent.
	gapMisleads := r.separator.aligned && (r.chosen || r.options.Sparse && r.width > 2)
	if gapMisleads && len(r.cells) < r.width && !r.topEdge() {
		c := r.column(len(r.cells))
		return c.ErrorAt(line, "the row has %d cells of %d, and spaces do not show which is empty: fill it in",
			len(r.cells), r.width)
	}
	return nil
}

// takesLowEdges reports whether each row may be the low edge of a bin and its value.
func (r *rowReader) takesLowEdges() bool {
	return r.options.Edges && len(r.columns) == 2
}

// topEdge reports whether the latest row is the one that left out its value.
func (r *rowReader) topEdge() bool {
	return r.takesLowEdges() && math.IsNaN(r.columns[1].Values[len(r.lines)-1])
}

// parse reads the cell for the kth of the columns.
func (r *rowReader) parse(k int, cell string, line int) (float64, error) {
	c := &r.columns[k]
	isValue := k == len(r.columns)-1
	switch {
	case !isMissing(cell):
		return r.number(k, cell, line)
	case isValue && (r.options.Sparse || r.mayOmit):
		r.mayOmit = false
		r.previous[k] = ""
		return math.NaN(), nil
	}
	fault, remedy := "the cell is empty", "fill it in"
	if cell != "" {
		fault = excerpt(cell) + " is not a number"
	}
	if isValue {
		remedy += ", set missing values to zero"
	}
	return 0, c.ErrorAt(line, "%s: %s, or put # before the line if it is no row", fault, remedy)
}

// number reads a cell that is not empty for the kth of the columns.
func (r *rowReader) number(k int, cell string, line int) (float64, error) {
	c := &r.columns[k]
	if cell == r.previous[k] {
		return c.Values[len(c.Values)-1], nil
	}
	n, ok := parseNumber(cell)
	switch {
	case !ok && r.isMatrix:
		return 0, c.ErrorAt(line, "%s is not a number: correct it, or put # before the line if it is no row",
			excerpt(cell))
	case !ok:
		return 0, c.ErrorAt(line, "%s is not a number: "+
			"correct it, choose other columns, or put # before the line if it is no row", excerpt(cell))
	case math.Abs(n.value) > grid.MaxMagnitude:
		return 0, c.ErrorAt(line, "%s is too large: scale the column to within %g", excerpt(cell), grid.MaxMagnitude)
	}

	r.previous[k] = cell
	switch {
	case n.mark == 0 || n.mark == r.decimal:
	case n.ambiguous && (n.mark == ',' || r.separator != commas): // Between commas a point is decimal.
		if r.decimal != 0 {
			return thousands(n.value), nil
		}
		r.ambiguities = append(r.ambiguities, ambiguity{row: int32(len(r.lines)), column: int32(k), mark: n.mark})
		r.previous[k] = "" // A repeat must be listed too.
	case r.decimal == 0:
		r.decimal = n.mark
		r.decimalFrom = fmt.Sprintf("line %d has", line)
	default:
		return 0, c.ErrorAt(line, "%s has a decimal %s, but a decimal %s is what %s: use one mark throughout",
			excerpt(cell), markNames[n.mark], markNames[r.decimal], r.decimalFrom)
	}
	if n.value == 0 {
		return 0, nil // not -0
	}
	return n.value, nil
}

var markNames = map[byte]string{'.': "point", ',': "comma"}

// thousands turns 1.234 into 1234.
func thousands(v float64) float64 { return math.Round(1000 * v) }

// settleAmbiguities reads the ambiguous numbers again, now that all have been seen.
// If none showed the decimal mark, it must be the one usual for the separator.
func (r *rowReader) settleAmbiguities() error {
	usual := byte('.')
	if r.separator == semicolons {
		usual = ','
	}
	for _, d := range r.ambiguities {
		c := &r.columns[d.column]
		v := &c.Values[d.row]
		if r.decimal == 0 && d.mark != usual {
			return c.ErrorAt(int(r.lines[d.row]), "the number is ambiguous, %g or %g, "+
				"as its %s may separate thousands: state the decimal mark", *v, thousands(*v), markNames[d.mark])
		}
		if r.decimal != 0 && d.mark != r.decimal {
			*v = thousands(*v)
		}
	}
	return nil
}
