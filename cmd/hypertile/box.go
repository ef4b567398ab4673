package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/table/sheet"
	"github.com/hypertile/hypertile/nd"
)

// An axis is a named range, as in x=-5:5.
type axis struct {
	Name string  `json:"name"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
}

func (a axis) String() string { return fmt.Sprintf("%s=%g:%g", a.Name, a.Min, a.Max) }

// parseAxes reads the named flag's lists of name=min:max.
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
			a, err := parseAxis(item, p)
			if err != nil {
				return nil, fmt.Errorf("--%s %s: %w", flag, item, err)
			}
			if slices.ContainsFunc(axes, func(b axis) bool { return b.Name == a.Name }) {
				return nil, fmt.Errorf("--%s gives %s twice", flag, a.Name)
			}
			axes = append(axes, a)
		}
	}
	return axes, nil
}

func parseAxis(item string, p params) (a axis, err error) {
	equals := strings.LastIndex(item, "=")
	a.Name = strings.TrimSpace(item[:max(equals, 0)])
	ends := splitOutside(item[equals+1:], ':')
	if a.Name == "" || len(ends) != 2 || slices.Contains(ends, "") {
		return a, errors.New("write each axis as name=min:max, as in x=-5:5,y=0:inf")
	}
	if a.Min, err = p.constant(ends[0]); err != nil {
		return a, err
	}
	if a.Max, err = p.constant(ends[1]); err != nil {
		return a, err
	}
	if a.Min >= a.Max {
		return a, errors.New("the range is reversed or empty: its first end must be the smaller")
	}
	return a, nil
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
		if r.Min >= axes[k].Max || r.Max <= axes[k].Min {
			return nil, fmt.Errorf("--%s %v lies outside %v", flag, r, axes[k])
		}
		if !math.IsInf(r.Min, 0) {
			axes[k].Min = r.Min
		}
		if !math.IsInf(r.Max, 0) {
			axes[k].Max = r.Max
		}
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
		box.Min, box.Max = append(box.Min, a.Min), append(box.Max, a.Max)
	}
	return box
}

// axesOf calls the axes x1, x2 and so on if names is nil. Names
// come from files too, so it makes them fit to be shown.
func axesOf(names []string, box nd.Box) []axis {
	axes := make([]axis, len(box.Min))
	for k := range axes {
		axes[k] = axis{fmt.Sprint("x", k+1), box.Min[k], box.Max[k]}
		if names != nil {
			axes[k].Name = legible(names[k])
		}
	}
	return axes
}
