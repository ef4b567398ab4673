package axes

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/formula"
	"github.com/hypertile/hypertile/internal/model"
)

// A limit is a Limit made ready for use.
type limit struct {
	End
	source  Limit
	title   string           // as messages call it
	formula *formula.Formula // of all the axes; nil if it is code
	columns int              // of a row of all the axes
	// wall is the box's own end. If clamp is set the limit may pass it, and is held to it.
	wall  float64
	clamp bool
}

// variables returns the names by which a limit's formula knows the axes. One that has no name
// that a formula can hold is x1, x2 and so on.
func variables(names []string, columns int) []string {
	usable := make([]string, columns)
	for k := range usable {
		usable[k] = fmt.Sprint("x", k+1)
		if k >= len(names) {
			continue
		}
		if _, err := formula.Compile("0", names[k:k+1], nil); err == nil {
			usable[k] = names[k]
		}
	}
	return usable
}

// compile returns the limit at an end that has one.
func (s *Space) compile(at End, m model.Model) (*limit, error) {
	a := &s.Axes[at.Axis]
	source := a.Limits[at.Side]
	l := &limit{
		End:     at,
		title:   fmt.Sprintf("the %v limit of %s", at.Side, m.NameOf(at.Axis)),
		source:  source,
		columns: len(s.Axes),
		wall:    a.end(at.Side),
	}
	if source.IsFunc {
		return l, nil
	}
	var err error
	known := variables(m.Names, len(s.Axes))
	l.formula, err = formula.Compile(source.Formula, known, s.Params)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.title, err)
	}
	if l.uses(at.Axis) {
		return nil, fmt.Errorf("%s names %s itself: a limit may use only earlier axes", l.title, known[at.Axis])
	}
	for k := at.Axis + 1; k < len(s.Axes); k++ {
		if l.uses(k) {
			return nil, fmt.Errorf("%s names %s, which is a later axis: "+
				"a limit may use only earlier axes, so put %[2]s first", l.title, known[k])
		}
	}
	return l, nil
}

// uses reports whether axis k may bear on the limit.
func (l *limit) uses(k int) bool {
	if l.formula == nil {
		return k < l.Axis
	}
	return l.formula.Uses(k)
}

func (l *limit) canBound() bool { return l.formula != nil && l.columns <= model.MaxDim }

// enclose returns a function that bounds the limit on a box, whose ends may be infinite.
func (l *limit) enclose() model.Bound {
	if !l.canBound() {
		return func(_, _ []float64) model.Range {
			return model.Range{Lo: l.held(math.Inf(-1)), Hi: l.held(math.Inf(1)), MaybeNaN: true}
		}
	}
	bound := l.formula.NewBound()
	var from, to [model.MaxDim]float64
	return func(lo, hi []float64) model.Range {
		for k := range l.Axis {
			from[k] = max(lo[k], -farthest)
			to[k] = min(hi[k], farthest)
		}
		r := bound(from[:l.columns], to[:l.columns])
		return model.Range{Lo: l.held(r.Lo), Hi: l.held(r.Hi), MaybeNaN: r.MaybeNaN}
	}
}

// farthest stands for infinity where a box must have a finite width.
const farthest = math.MaxFloat64 / 2

// held returns a value of the limit, or the wall if it has passed that.
func (l *limit) held(value float64) float64 {
	if l.clamp && l.passes(value) {
		return l.wall
	}
	return value
}

func (l *limit) passes(value float64) bool {
	return l.Side == Lower && value < l.wall || l.Side == Upper && value > l.wall
}

// newEval returns an Eval of the limit on rows of all the axes, which it leaves as they are.
func (l *limit) newEval() model.Eval {
	if l.formula == nil {
		return (&caller{limit: l}).eval
	}
	eval := l.formula.NewEval()
	return func(dst, rows []float64) error {
		err := eval(dst, rows)
		l.hold(dst)
		return err
	}
}

// hold is held for a block of values.
func (l *limit) hold(values []float64) {
	if !l.clamp {
		return
	}
	lo, hi := l.held(math.Inf(-1)), l.held(math.Inf(1))
	for i, value := range values {
		if value < lo || value > hi {
			values[i] = l.wall
		}
	}
}

// A caller evaluates a limit that is code. It hands that a copy of the rows, which it may overwrite.
type caller struct {
	*limit
	copied []float64
}

func (c *caller) eval(dst, rows []float64) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = model.Panicked(c.title, cause)
		}
	}()
	earlier := c.Axis
	columns := c.columns
	c.copied = append(c.copied[:0], rows...)
	if c.source.OfPoint != nil {
		callEach(c.source.OfPoint, dst, c.copied, earlier, columns)
	} else {
		for i := range dst {
			copy(c.copied[i*earlier:][:earlier], rows[i*columns:])
		}
		err = c.source.OfBlock(dst, c.copied[:len(dst)*earlier])
	}
	c.hold(dst)
	return err
}

func callEach(function func([]float64) float64, dst, rows []float64, earlier, columns int) {
	for i := range dst {
		dst[i] = function(rows[:earlier:earlier])
		rows = rows[columns:]
	}
}

// fault returns the error for a value that the limit must not have at a row.
func (l *limit) fault(row []float64, value float64) error {
	at := model.FormatPoint(row[:l.Axis])
	if math.IsNaN(value) {
		return fmt.Errorf("%s is NaN (undefined) where the earlier axes are %s: "+
			"narrow their ranges, or give the limit a value there", l.title, at)
	}
	return fmt.Errorf("%s is infinite where the earlier axes are %s: "+
		"a limit that varies must be finite, so make that end infinite throughout and the density zero beyond it",
		l.title, at)
}
