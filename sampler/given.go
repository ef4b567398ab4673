package sampler

import (
	"fmt"

	"github.com/hypertile/hypertile/internal/model"
)

// A GivenError reports a row whose given values have no conditional law. Unlike
// other errors of Fill it is not final: the rows before it are drawn, the drawn
// columns are NaN from it on, and the sampler goes on.
type GivenError struct {
	Row     int       // of the call, from 0
	Values  []float64 // its given columns
	Outside bool      // they are outside the box or NaN; otherwise the density has no mass there
}

func (e *GivenError) Error() string {
	if e.Outside {
		return fmt.Sprintf("row %d gives %s, which is outside the box: give values within it, or widen it", e.Row, model.FormatPoint(e.Values))
	}
	return fmt.Sprintf("row %d gives %s, where the density has no mass: leave such values out or, if it only underflows there, give it as a log density",
		e.Row, model.FormatPoint(e.Values))
}
