package nd

import (
	"fmt"
	"strings"

	"github.com/hypertile/hypertile/internal/axes"
)

// Integer makes axes take whole numbers only, from the lower end of their range to the upper,
// both included. Axes are numbered from 0. The density sees only whole numbers there, and its
// mass is the sum over them. Each value of an axis that has at most 64 is searched for modes.
func Integer(axes ...int) Option {
	return func(cfg *config) error {
		cfg.Integer = append(cfg.Integer, axes...)
		return nil
	}
}

// Periodic says that the range of each of these axes is one period of the density, as an
// angle's is. Axes are numbered from 0. A peak on the seam then costs no more than any other.
// The density is still evaluated, and its points drawn, within the box.
func Periodic(axes ...int) Option {
	return func(cfg *config) error {
		cfg.Periodic = append(cfg.Periodic, axes...)
		return nil
	}
}

// UpperLimit ends an axis at a value that depends on the axes before it, wherever that is
// below the box's own end, which may be infinite. Where a range is empty there is no mass.
// Axes are numbered from 0. This is the triangle under x + y = 1:
//
//	nd.Build(ctx, f, nd.Box{Min: []float64{0, 0}, Max: []float64{1, 1}}, nd.UpperLimit(1, "1-x"))
//
// The limit may be a formula in the density's own axes and parameters, or in x1, x2 and so on
// if its axes have no names. Then a certified density stays so, and the limit is saved with the
// tiling. Or it may be a function of the earlier axes, which must not keep its argument. That is
// called wherever the density is, and for every point drawn, and [LoadWith] needs it again.
func UpperLimit[L string | func(earlier []float64) float64](axis int, limit L) Option {
	return limitOption(axes.End{Axis: axis, Side: axes.Upper}, limit)
}

// LowerLimit is [UpperLimit] for the start of an axis.
func LowerLimit[L string | func(earlier []float64) float64](axis int, limit L) Option {
	return limitOption(axes.End{Axis: axis, Side: axes.Lower}, limit)
}

func limitOption(at axes.End, source any) Option {
	var limit axes.Limit
	if text, ok := source.(string); ok {
		limit.Formula = strings.TrimSpace(text)
	}
	if function, ok := source.(func([]float64) float64); ok && function != nil {
		limit.IsFunc = true
		limit.OfPoint = function
	}
	return func(cfg *config) error {
		if !limit.IsSet() {
			return fmt.Errorf("the %v limit of axis %d is empty or nil: give a formula or a function", at.Side, at.Axis)
		}
		cfg.SetLimit(at, limit)
		return nil
	}
}

// Lines adds point masses to a density of one axis, as in a spectrum. Each is drawn at exactly
// its value, and its weight is in the units of the density's integral. Lines outside the box are
// left out. The option may be repeated, and excludes [Warp] and [Equal].
//
// For lines alone the density may be nil. The zero Box then holds them all, as it does over a table.
func Lines(values, weights []float64) Option {
	lines, err := axes.NewLines(values, weights)
	return func(cfg *config) error {
		cfg.Lines = append(cfg.Lines, lines...)
		return err
	}
}
