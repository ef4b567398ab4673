package axes

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// A Request is what the options of a build say of its axes, which they number from 0.
type Request struct {
	Integer, Periodic []int
	Limits            map[End]Limit
	Lines             []Line
	Names             []string           // for a density that has none
	Params            map[string]float64 // for the limits, besides those of the density's formula
}

// An End is one side of an axis.
type End struct {
	Axis int
	Side Side
}

// SetLimit replaces any earlier limit at that end.
func (r *Request) SetLimit(at End, limit Limit) {
	if r.Limits == nil {
		r.Limits = map[End]Limit{}
	}
	r.Limits[at] = limit
}

func (r *Request) request() *Request { return r }

// Option returns change as an nd.Option, whose argument embeds a Request. So this module
// has options of its own, and package nd need not export them.
func Option[O ~func(C) error, C interface{ request() *Request }](change func(*Request)) O {
	return func(config C) error {
		change(config.request())
		return nil
	}
}

// Resolve returns the space of m on the box [lo, hi], whose ends are in order, or why there is none.
func (r *Request) Resolve(m model.Model, lo, hi []float64, given int) (*Space, error) {
	s := &Space{Given: given, Params: map[string]float64{}}
	for k := range lo {
		s.Axes = append(s.Axes, Axis{Min: lo[k], Max: hi[k]})
	}
	if m.Recipe != nil && len(r.Limits) > 0 {
		maps.Copy(s.Params, m.Recipe.Params)
	}
	maps.Copy(s.Params, r.Params)
	if err := r.mark(s, m); err != nil {
		return nil, err
	}
	for k := range s.Axes {
		if err := s.settle(k, m); err != nil {
			return nil, err
		}
	}
	if err := s.checkDim(); err != nil {
		return nil, err
	}
	return s, s.setLines(r.Lines, m)
}

// mark gives the axes their kinds and limits.
func (r *Request) mark(s *Space, m model.Model) error {
	numbers := slices.Concat(r.Integer, r.Periodic)
	for at := range r.Limits {
		numbers = append(numbers, at.Axis)
	}
	slices.Sort(numbers)
	for _, k := range numbers {
		if k < 0 || k >= len(s.Axes) {
			return fmt.Errorf("there is no axis %d to be integer, periodic or limited: the box's are 0 to %d",
				k, len(s.Axes)-1)
		}
	}
	for _, k := range r.Integer {
		s.Axes[k].Kind = Integer
	}
	for _, k := range r.Periodic {
		if s.Axes[k].Kind == Integer {
			return fmt.Errorf("%s is both integer and periodic: make it only integer, "+
				"since whole numbers have no seam to move", m.NameOf(k))
		}
		s.Axes[k].Kind = Periodic
	}
	for at, limit := range r.Limits {
		s.Axes[at.Axis].Limits[at.Side] = limit
	}
	return nil
}

// settle gives axis k its final range, once the earlier axes have theirs.
func (s *Space) settle(k int, m model.Model) error {
	a := &s.Axes[k]
	name := m.NameOf(k)
	for _, side := range []Side{Lower, Upper} {
		if err := s.foldLimit(End{k, side}, m); err != nil {
			return err
		}
	}
	lo, hi := a.Min, a.Max
	if a.Kind == Integer {
		a.Min = math.Ceil(lo) + 0 // The sum turns -0 into 0.
		a.Max = math.Floor(hi) + 0
		if m.Stepwise && m.Max != nil && a.Max == m.Max[k] && lo < hi {
			a.Max-- // The top edge of a histogram starts no bin.
		}
	}
	switch {
	case a.Kind == Integer && a.Min > a.Max:
		return fmt.Errorf("the range %g:%g of %s has no integer in it: widen it, or make the axis real", lo, hi, name)
	case a.Min > a.Max || a.Min == a.Max && math.IsInf(a.Min, 0):
		return fmt.Errorf("the limits of %s leave it the empty range %g:%g: check them against the box", name, lo, hi)
	case a.Min == a.Max && a.hasLimits():
		return fmt.Errorf("%s can only be %g, and has a limit too: give it a range, or no limit", name, a.Min)
	case a.Kind == Periodic && a.hasLimits():
		return fmt.Errorf("%s is periodic and has a limit that depends on other axes: "+
			"a period must be constant, so leave one of the two out", name)
	case a.Kind == Periodic && math.IsInf(hi-lo, 0):
		return fmt.Errorf("%s is periodic and has the range %g:%g: give it one period, such as 0 to 2*pi", name, lo, hi)
	case a.Kind == Periodic:
		a.Seam = a.Min
	}
	return nil
}

// foldLimit checks a limit, and makes it an end of the range if only fixed axes bear on it.
func (s *Space) foldLimit(at End, m model.Model) error {
	a := &s.Axes[at.Axis]
	if !a.Limits[at.Side].IsSet() {
		return nil
	}
	l, err := s.compile(at, m)
	if err != nil {
		return err
	}
	row := make([]float64, len(s.Axes))
	for k, earlier := range s.Axes[:at.Axis] {
		if earlier.Min < earlier.Max && l.uses(k) {
			return nil
		}
		row[k] = earlier.Min
	}
	var value [1]float64
	if err := l.newEval()(value[:], row); err != nil {
		return err
	}
	if math.IsNaN(value[0]) {
		return fmt.Errorf("%s is NaN (undefined): correct it", l.title)
	}
	a.Limits[at.Side] = Limit{}
	if at.Side == Lower {
		a.Min = max(a.Min, value[0])
	} else {
		a.Max = min(a.Max, value[0])
	}
	return nil
}

func (s *Space) checkDim() error {
	dim := len(s.Free())
	given := s.FreeGiven()
	switch {
	case dim == 0:
		return errors.New("the box is empty, since equal ends fix every axis: make an upper end larger than the lower")
	case dim > model.MaxWarpDim:
		return fmt.Errorf("the box has %d axes that are not fixed: tiling serves at most %d, "+
			"so fix some by equal ends, or use a Markov chain method", dim, model.MaxWarpDim)
	case given == dim:
		return errors.New("every axis is given or fixed: leave at least one to be drawn")
	case s.Given > 0 && given == 0:
		return errors.New("every given axis is fixed, so there is nothing to give: draw with none given")
	}
	return nil
}

// Restore gives a saved space the limits that are code, which its file could not carry.
func (r *Request) Restore(s *Space, m model.Model) error {
	for k := range s.Axes {
		for _, side := range []Side{Lower, Upper} {
			saved := &s.Axes[k].Limits[side]
			if !saved.IsFunc {
				continue
			}
			given := r.Limits[End{k, side}]
			saved.OfPoint, saved.OfBlock = given.OfPoint, given.OfBlock
			if !given.IsFunc {
				return fmt.Errorf("the %v limit of %s was a function, which a file cannot carry: "+
					"give that limit again when loading it", side, m.NameOf(k))
			}
		}
	}
	return nil
}
