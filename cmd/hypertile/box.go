package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hypertile/hypertile/internal/formula"
	"github.com/hypertile/hypertile/internal/table/sheet"
	"github.com/hypertile/hypertile/nd"
)

// An axis is a named range, as in x=-5:5 or y=0:1-x.
type axis struct {
	Name string  `json:"name"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	// Lower and Upper are limits that depend on earlier axes. They are empty where there is none.
	Lower    string `json:"lower,omitempty"`
	Upper    string `json:"upper,omitempty"`
	Integer  bool   `json:"integer,omitempty"`
	Periodic bool   `json:"periodic,omitempty"`
}

func (a axis) String() string {
	return fmt.Sprintf("%s=%s:%s", a.Name, cmp.Or(a.Lower, fmt.Sprint(a.Min)), cmp.Or(a.Upper, fmt.Sprint(a.Max)))
}

// holds reports whether x is finite and between Min and Max.
func (a axis) holds(x float64) bool { return a.Min <= x && x <= a.Max && !math.IsInf(x, 0) }

// parseAxes reads the named flag's lists of name=min:max. In --box, an end that is no constant is a limit.
func parseAxes(flag string, lists []string, p params) ([]axis, error) {
	var axes []axis
	for _, list := range lists {
		items := splitOutside(list, ',')
		for i := 0; i < len(items); i++ {
			item := items[i]
			for !strings.ContainsAny(item, "=:") && i+1 < len(items) { // A table's column may be "Energy, MeV".
				i++
				item += "," + items[i]
			}
			a, err := parseAxis(item, endParser{p, flag == "box", namesOf(axes)})
			if err != nil {
				return nil, fmt.Errorf("--%s %s: %w", flag, item, err)
			}
			if slices.Contains(namesOf(axes), a.Name) {
				return nil, fmt.Errorf("--%s gives %s twice", flag, a.Name)
			}
			axes = append(axes, a)
		}
	}
	return axes, nil
}

func parseAxis(item string, p endParser) (a axis, err error) {
	parts := splitOutside(item, '=') // A limit may hold a comparison in brackets.
	if len(parts) == 1 {
		parts = strings.Split(item, "=")
	}
	last := len(parts) - 1
	a.Name = strings.TrimSpace(strings.Join(parts[:last], "="))
	ends := splitOutside(parts[last], ':')
	if a.Name == "" || len(ends) != 2 || slices.Contains(ends, "") {
		return a, errors.New("write each axis as name=min:max, as in x=-5:5,y=0:inf, with any ? : or = in brackets")
	}
	a.Min, a.Lower, err = p.end(ends[0], math.Inf(-1))
	if err != nil {
		return a, err
	}
	a.Max, a.Upper, err = p.end(ends[1], math.Inf(1))
	if err != nil {
		return a, err
	}
	if a.Min > a.Max || a.Min == a.Max && !p.ofBox {
		return a, errors.New("the range is reversed or empty: its first end must be the smaller")
	}
	return a, nil
}

// An endParser reads the ends of one axis.
type endParser struct {
	params
	ofBox   bool     // which may have limits and fixed axes
	earlier []string // the names of the axes before it
}

// end returns a constant, or else the open end with a limit, which the library checks.
func (p endParser) end(text string, open float64) (value float64, limit string, err error) {
	text = strings.TrimSpace(text)
	if p.ofBox && !p.isConstant(text) {
		return open, text, nil
	}
	value, err = p.constant(text)
	return value, "", err
}

// isConstant reports whether text is a number, or a formula with no axis in it. An earlier
// axis that is called e or pi hides that constant.
func (p endParser) isConstant(text string) bool {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		return true
	}
	if _, err := p.evaluate(text); err != nil {
		return false
	}
	return !slices.ContainsFunc(p.earlier, func(name string) bool {
		f, err := formula.Compile(text, []string{name}, p.params)
		return err == nil && f.Uses(0)
	})
}

// override returns axes with the ranges that the named flag gives for some of
// them. An infinite end keeps the old one.
func override(flag string, axes, ranges []axis) ([]axis, error) {
	axes = slices.Clone(axes)
	given := make([]bool, len(axes))
	for _, r := range ranges {
		k, err := findAxis(axes, r.Name)
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", flag, err)
		}
		if given[k] {
			return nil, fmt.Errorf("--%s gives %s twice", flag, axes[k].Name)
		}
		given[k] = true
		lo, hi := max(r.Min, axes[k].Min), min(r.Max, axes[k].Max)
		if lo > hi || lo == hi && r.Min < r.Max && axes[k].Min < axes[k].Max {
			return nil, fmt.Errorf("--%s %v lies outside %v", flag, r, axes[k])
		}
		if !math.IsInf(r.Min, 0) {
			axes[k].Min = r.Min
		}
		if !math.IsInf(r.Max, 0) {
			axes[k].Max = r.Max
		}
		axes[k].Lower, axes[k].Upper = r.Lower, r.Upper
	}
	return axes, nil
}

// findAxis looks for a name or a number as --columns does.
func findAxis(axes []axis, name string) (int, error) {
	k, err := sheet.Find("axis", namesOf(axes), len(axes), name)
	if errors.Is(err, sheet.ErrNoMatch) {
		err = fmt.Errorf("there is no axis %q: the axes are %q", name, namesOf(axes))
	}
	return k, err
}

func namesOf(axes []axis) (names []string) {
	for _, a := range axes {
		names = append(names, a.Name)
	}
	return names
}

func boxOf(axes []axis) (box nd.Box) {
	for _, a := range axes {
		box.Min = append(box.Min, a.Min)
		box.Max = append(box.Max, a.Max)
	}
	return box
}

// axesOf calls the axes x1, x2 and so on if names is nil. Names
// come from files too, so it makes them fit to be shown.
func axesOf(names []string, box nd.Box) []axis {
	axes := make([]axis, len(box.Min))
	for k := range axes {
		axes[k] = axis{Name: fmt.Sprint("x", k+1), Min: box.Min[k], Max: box.Max[k]}
		if names != nil {
			axes[k].Name = legible(names[k])
		}
	}
	return axes
}
