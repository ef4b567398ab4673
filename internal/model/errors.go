package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A ValueError reports a value that no density can have.
type ValueError struct {
	Point []float64 // where the density was evaluated
	Value float64   // NaN, negative or infinite
}

// NewValueError copies x, which is usually scratch space.
func NewValueError(x []float64, value float64) *ValueError {
	return &ValueError{Point: slices.Clone(x), Value: value}
}

func (e *ValueError) Error() string {
	at := FormatPoint(e.Point)
	switch {
	case math.IsNaN(e.Value):
		return "the density is NaN (undefined) at " + at + ": narrow the box, or make the density zero there"
	case e.Value < 0:
		return fmt.Sprintf("the density is negative (%g) at %s: "+
			"narrow the box, or, if this is a log density, give it as one", e.Value, at)
	default:
		return "the density is infinite around " + at + ", so it is not integrable: " +
			"narrow the box, or, if it overflows, give it as a log density"
	}
}

// FormatPoint writes x so that it reads back exactly.
func FormatPoint(x []float64) string {
	parts := make([]string, len(x))
	for k, v := range x {
		parts[k] = strconv.FormatFloat(v, 'g', -1, 64)
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Recover turns a panic in the caller's density into *err, when deferred.
func Recover(err *error) {
	cause := recover()
	if cause != nil {
		*err = Panicked("the density", cause)
	}
}

// Panicked returns the error for a panic in the named part of the caller's code.
func Panicked(culprit string, cause any) error {
	if err, ok := cause.(error); ok {
		return fmt.Errorf("%s panicked: %w", culprit, err)
	}
	return fmt.Errorf("%s panicked: %v", culprit, cause)
}
