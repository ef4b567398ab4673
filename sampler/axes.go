package sampler

import (
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
)

// Where the axes are not a plain box, the tiles lie in other coordinates than the caller's, and
// may have fewer; package axes explains them. A jointEngine maps each block as it is made.

// A mappedEngine is a givenEngine for such axes. It maps the given columns in, and the drawn ones out.
type mappedEngine struct {
	*givenEngine
	mapper  *axes.Mapper
	columns int
	scratch []float64 // the rows of one block
}

func newMappedEngine(inner *givenEngine, layer *axes.Layer) *mappedEngine {
	columns := len(layer.Axes)
	return &mappedEngine{inner, layer.NewMapper(), columns, make([]float64, blockTries*columns)}
}

func (e *mappedEngine) fill(points []float64, position int64) (failedRow int, err error) {
	done := 0
	for rows := range slices.Chunk(points, len(e.scratch)) {
		n, err := e.fillBlock(rows, position+int64(done))
		done += n
		if err != nil {
			return done, err
		}
	}
	return 0, nil
}

// fillBlock returns the number of rows that it has drawn, which is all of them unless it fails.
func (e *mappedEngine) fillBlock(rows []float64, position int64) (n int, fault error) {
	given := e.mapper.Given
	inside, err := e.mapper.Admit(rows, given)
	if err != nil {
		return 0, err
	}
	n = len(inside)
	if slices.Contains(inside, false) {
		n = slices.Index(inside, false)
		fault = errOutside
	}
	tiled := e.scratch[:n*e.dim]
	e.mapper.In(tiled, rows[:n*e.columns])
	failedRow, err := e.givenEngine.fill(tiled, position)
	if err != nil {
		n = failedRow
		fault = err
	}
	drawn := e.scratch[:n*e.columns]
	if err := e.mapper.Out(drawn); err != nil {
		return 0, err
	}
	for at := 0; at < len(drawn); at += e.columns {
		copy(rows[at+given:at+e.columns], drawn[at+given:])
	}
	return n, fault
}
