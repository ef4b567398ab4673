package grid

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// Interpolation has the values of density.Interpolation: one of the rules below,
// or a list of them from [PerAxis].
//
// A list is a number too, so that it passes through C and saved tilings as a rule
// does. In decimal it is a 1, and then the rule of each axis: 120 is LogLog, Linear.
type Interpolation int

// The rules by which to fill in between nodes.
const (
	Linear Interpolation = iota
	Histogram
	LogLog
	LogX
	LogY

	unknown   Interpolation = -1
	listStart Interpolation = 1
	listBase  Interpolation = 10
)

// PerAxis returns the interpolation that has a rule for each axis.
func PerAxis(rules []Interpolation) Interpolation {
	if len(rules) == 0 || len(rules) > model.MaxDim || slices.Min(rules) < Linear || slices.Max(rules) > LogY {
		return unknown
	}
	// Linear and Histogram serve any number of axes, and so keep their one spelling.
	if len(rules) == 1 || slices.Min(rules) == slices.Max(rules) && rules[0] <= Histogram {
		return rules[0]
	}
	list := listStart
	for _, rule := range rules {
		list = list*listBase + rule
	}
	return list
}

// rules undoes PerAxis.
func (i Interpolation) rules() (rules []Interpolation) {
	if i < listBase {
		return []Interpolation{i}
	}
	for ; i >= listBase; i /= listBase {
		rules = append(rules, i%listBase)
	}
	slices.Reverse(rules)
	return rules
}

// Along returns the rule for axis k of a table that passes [Interpolation.Check].
func (i Interpolation) Along(k int) Interpolation {
	if i < listBase {
		return i
	}
	return i.rules()[k]
}

// Validate reports whether the interpolation exists.
func (i Interpolation) Validate() error {
	rules := i.rules()
	if i == unknown || PerAxis(rules) != i {
		return fmt.Errorf("the interpolation is unknown: use linear, histogram, loglog, logx or logy, "+
			"or one of them for each of up to %d axes", model.MaxDim)
	}
	if i != Histogram && slices.Contains(rules, Histogram) {
		return errors.New("a histogram has bins along every axis: choose that interpolation for all axes, or for none")
	}
	return nil
}

// Check reports whether the interpolation exists and serves dim axes.
func (i Interpolation) Check(dim int) error {
	if err := i.Validate(); err != nil {
		return err
	}
	if dim < 1 || dim > model.MaxDim {
		return fmt.Errorf("the table has %d axes: it must have 1 to %d", dim, model.MaxDim)
	}
	count := len(i.rules())
	switch {
	case !i.isCurved() || count == dim:
		return nil
	case count == 1:
		// On a map, logx could mean the first axis or all of them.
		return fmt.Errorf("the table has %d axes, and a lone logarithmic interpolation takes one: "+
			"give an interpolation for each axis, or choose two columns", dim)
	}
	return fmt.Errorf("there are %d interpolations, and the table needs %d: give an interpolation for each axis",
		count, dim)
}

// isCurved reports whether some axis has a logarithmic rule.
func (i Interpolation) isCurved() bool { return i != Linear && i != Histogram }

// LogCoordinates reports whether a rule gives its axis a logarithmic scale, so that it must be positive.
func (i Interpolation) LogCoordinates() bool { return i == LogLog || i == LogX }

// logValues reports whether a rule interpolates the logarithm of the value.
func (i Interpolation) logValues() bool { return i == LogLog || i == LogY }

func (i Interpolation) valuesAlong(nodes []float64) int {
	if i == Histogram {
		return len(nodes) - 1
	}
	return len(nodes)
}
