package syntax

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/hypertile/hypertile/internal/model"
)

// constants give way to an axis, a parameter or a let of the same name.
var constants = map[string]float64{"pi": math.Pi, "π": math.Pi, "e": math.E, "inf": math.Inf(1)}

func isKeyword(word string) bool {
	return word == "and" || word == "or" || word == "not" || word == "let"
}

func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func continuesName(r rune) bool {
	return startsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}

func checkNames(axes []string, params map[string]float64) error {
	if len(axes) == 0 {
		return errors.New("the formula has no axes: name its variables, such as x")
	}
	if len(axes) > model.MaxColumns {
		return fmt.Errorf("the formula has %d axes: at most %d are possible, so fix some as parameters",
			len(axes), model.MaxColumns)
	}
	for k, name := range axes {
		if err := checkName("axis", name); err != nil {
			return err
		}
		if slices.Contains(axes[:k], name) {
			return fmt.Errorf("the axis %q is named twice: give each axis a name of its own", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if err := checkName("parameter", name); err != nil {
			return err
		}
		if slices.Contains(axes, name) {
			return fmt.Errorf("%q is both an axis and a parameter: rename or drop one of them", name)
		}
		v := params[name]
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("the parameter %q is %g: it must be a finite number", name, v)
		}
	}
	return nil
}

func checkName(role, name string) error {
	if isKeyword(name) {
		return fmt.Errorf("the %s name %q is a word of the formula language: choose another", role, name)
	}
	if strings.IndexFunc(name, startsName) != 0 || strings.TrimFunc(name, continuesName) != "" {
		return fmt.Errorf("the %s name %q cannot be written in a formula: "+
			"start with a letter, and use only letters, digits and _", role, name)
	}
	return nil
}
