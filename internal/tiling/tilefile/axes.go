package tilefile

import (
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/model"
)

// space moves the user's axes, of which a plain box has none.
func (c *codec) space(f *File) {
	s := f.Space
	if s == nil {
		s = new(axes.Space)
	}
	list(c, &s.Axes, model.MaxColumns, c.axis)
	if len(s.Axes) == 0 {
		return
	}
	store(c, &f.Space, s)
	c.params(&s.Params)
	c.int(&s.Given)
	c.floats(&s.Lines.Values)
	c.floats(&s.Lines.Weights)
	c.float(&s.Lines.Start)
	c.float(&s.Lines.Step)
	c.float(&s.Lines.ContinuumEnd)
}

func (c *codec) axis(a *axes.Axis) {
	c.int((*int)(&a.Kind))
	c.float(&a.Min)
	c.float(&a.Max)
	c.float(&a.Seam)
	for side := range a.Limits {
		c.bool(&a.Limits[side].IsFunc)
		c.string(&a.Limits[side].Formula)
		c.bool(&a.Limits[side].Pole)
	}
}

// columns returns the number of the user's axes.
func (f *File) columns() int {
	if f.Space == nil {
		return f.Dim()
	}
	return len(f.Space.Axes)
}

func (f *File) spaceFault() string {
	s := f.Space
	if s == nil {
		return ""
	}
	given := 0
	if f.Family != nil {
		given = f.Family.Given
	}
	switch {
	case slices.ContainsFunc(s.Axes, func(a axes.Axis) bool { return !a.IsValid() }):
		return "the kind or the range of an axis is not valid"
	case len(s.Free()) != f.Dim() || s.Given < 0 || s.FreeGiven() != given || given == 0 && s.Given != 0:
		return "its axes do not agree with its tiles"
	case !s.Lines.IsValid():
		return "its lines are not valid"
	case len(s.Lines.Values) > 0:
		return f.linesFault()
	}
	lo, hi := s.TiledBox()
	from, to := f.Min, f.Max
	if f.Warp != nil {
		from, to = f.Warp.Min, f.Warp.Max
	}
	for k := range lo {
		if !(lo[k] <= from[k] && to[k] <= hi[k]) {
			return "its tiles are outside its axes"
		}
	}
	return ""
}

func (f *File) linesFault() string {
	if f.Dim() != 1 || f.Warp != nil || f.Level != 0 || f.Space.FirstFree().Kind == axes.Integer {
		return "it has lines that its tiles cannot have"
	}
	if len(f.Spans) != len(f.Bounds) {
		return "its cells do not agree with its lines"
	}
	return ""
}
