package sampler

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/hypertile/hypertile/internal/builder/conditional"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
)

// A GivenError reports a row whose given values have no conditional law. Unlike
// other errors of Fill it is not final: the rows before it are drawn, the drawn
// columns are NaN from it on, and the sampler goes on. Rand and Sample, which
// cannot return it, keep it for Err as a fault.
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

// A givenPool shares the rows of a call among its engines. Row n of the sequence
// has random words of its own, so its point depends on nothing but n and its
// given values.
type givenPool struct {
	family  *conditional.Family
	cfg     config
	engines []*givenEngine
	points  int64 // delivered, which is the position in the sequence
	tally   tally
}

// A rowFault is an error with the row of the call that met it.
type rowFault struct {
	row int
	err error
}

func newGivenPool(family *conditional.Family, cfg config) *givenPool {
	return &givenPool{family: family, cfg: cfg, engines: []*givenEngine{newGivenEngine(family, cfg)}}
}

// fill draws the rows of points, up to the first that fails.
func (p *givenPool) fill(points []float64) error {
	dim := p.family.Model.Dim
	if len(points) == dim && p.engines[0].squeeze(points, p.points) {
		p.points++
		p.tally.tries++
		p.tally.accepted++
		return nil
	}
	rows := len(points) / dim
	var first rowFault
	workers := max(1, min(p.cfg.workers, (rows+runLength/2)/runLength))
	if workers == 1 {
		first = p.engines[0].fill(points, p.points)
	} else {
		first = p.share(points, workers)
	}
	for _, e := range p.engines[:workers] {
		p.tally.add(&e.tally)
		e.tally = tally{}
	}
	if p.tally.violations > 0 {
		if err := p.tally.verdict(p.cfg.tolerance, dim); err != nil {
			return err
		}
	}
	if p.points += int64(first.row); first.err == nil {
		return nil
	}

	values := slices.Clone(points[first.row*dim:][:p.family.Given])
	p.spoil(points[first.row*dim:])
	switch {
	case errors.Is(first.err, errOutside) || errors.Is(first.err, nd.ErrZeroMass):
		return &GivenError{Row: first.row, Values: values, Outside: errors.Is(first.err, errOutside)}
	case errors.Is(first.err, nd.ErrNotIntegrable) || errors.Is(first.err, nd.ErrTooLoose) || errors.As(first.err, new(*model.ValueError)):
		return fmt.Errorf("row %d gives %s, where %w", first.row, model.FormatPoint(values), first.err)
	}
	return first.err
}

// share has the workers take whole runs of the sequence. It returns the earliest
// fault, or none and the number of rows.
func (p *givenPool) share(points []float64, workers int) rowFault {
	for len(p.engines) < workers {
		p.engines = append(p.engines, newGivenEngine(p.family, p.cfg))
	}
	dim := p.family.Model.Dim
	first, next := rowFault{row: len(points) / dim}, 0
	var mu sync.Mutex
	var group sync.WaitGroup
	for _, e := range p.engines[:workers] {
		group.Go(func() {
			mu.Lock()
			defer mu.Unlock()
			for next < first.row {
				from, position := next, p.points+int64(next)
				next = min(first.row, from+runLength-int(position%runLength))
				part := points[from*dim : next*dim]
				mu.Unlock()
				fault := e.fill(part, position)
				if mu.Lock(); fault.err != nil && from+fault.row < first.row {
					first = rowFault{from + fault.row, fault.err}
				}
			}
		})
	}
	group.Wait()
	return first
}

// spoil makes the drawn columns NaN.
func (p *givenPool) spoil(points []float64) {
	for i := range points {
		if i%p.family.Model.Dim >= p.family.Given {
			points[i] = math.NaN()
		}
	}
}

// fillGiven is Fill for a tiling with given axes.
func (s *Sampler) fillGiven(points []float64) error {
	if s.busy.Swap(true) {
		s.fail(errShared)
	} else if s.Err() == nil {
		err := s.given.fill(points)
		s.busy.Store(false)
		if _, harmless := err.(*GivenError); harmless { //nolint:errorlint // One that the density returns is a fault.
			return err
		}
		s.keep(err)
	}
	err := s.Err()
	if err != nil {
		s.given.spoil(points)
	}
	return err
}

// keep makes any error of Fill final, for the methods that cannot return it.
func (s *Sampler) keep(err error) {
	if err != nil {
		s.fail(err)
	}
}

// newPoint returns a point for Rand to fill, which it cannot if some of it is to be given.
func (s *Sampler) newPoint() []float64 {
	if s.given != nil {
		s.fail(errors.New("the tiling has given axes, so Rand needs a point that holds their values"))
	}
	return make([]float64, s.dim)
}
