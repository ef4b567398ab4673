package sampler

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
)

// A GivenError reports a row whose given values have no conditional law. Unlike
// other errors of Fill it is not final: the rows before it are drawn, the drawn
// columns are NaN from it on, and the sampler goes on. Rand and Sample, which
// cannot return it, keep it for Err as a fault.
type GivenError struct {
	Row    int       // of the call, from 0
	Values []float64 // its given columns
	// Outside is set if they are NaN, outside the box or the limits, or not whole on an integer axis;
	// otherwise the density has no mass there.
	Outside bool
}

func (e *GivenError) Error() string {
	if e.Outside {
		return fmt.Sprintf("row %d gives %s, which is outside the box: give values within it, or widen it",
			e.Row, model.FormatPoint(e.Values))
	}
	return fmt.Sprintf("row %d gives %s, where the density has no mass: "+
		"leave such values out or, if it only underflows there, give it as a log density",
		e.Row, model.FormatPoint(e.Values))
}

// fillGiven draws the other columns of each row, up to the first row that fails.
func (s *Sampler) fillGiven(points []float64) error {
	p := &s.pool
	e, plain := p.current().(*givenEngine)
	if plain && len(points) == s.dim && e.squeeze(points, p.delivered) {
		p.delivered++
		p.tally.tries++
		p.tally.accepted++
		return nil
	}
	row, err := p.fill(points)
	if err == nil {
		return nil
	}
	p.delivered += int64(row)
	rest := points[row*s.dim:]
	values := slices.Clone(rest[:s.given])
	s.spoil(rest)

	outside := errors.Is(err, errOutside)
	switch {
	case outside, errors.Is(err, nd.ErrZeroMass):
		// The caller may go on to use the earlier rows, so they must be sound.
		if err := p.checkBounds(); err != nil {
			return err
		}
		return &GivenError{Row: row, Values: values, Outside: outside}
	case errors.Is(err, nd.ErrNotIntegrable), errors.Is(err, nd.ErrTooLoose), errors.As(err, new(*model.ValueError)):
		return fmt.Errorf("row %d gives %s, where %w", row, model.FormatPoint(values), err)
	}
	return err
}

// isFinal reports whether an error met while drawing stops the sampler.
func (s *Sampler) isFinal(err error) bool {
	_, ofOneRow := err.(*GivenError) //nolint:errorlint // One that the density returns is a fault.
	return !ofOneRow || s.given == 0
}
