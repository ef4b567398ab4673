package sampler

import (
	"errors"
	"math/rand/v2"

	"github.com/hypertile/hypertile/internal/builder/conditional"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

var errOutside = errors.New("the given values are outside the box")

// The random words of one try, in order.
const (
	pickWord   = iota // picks its tile
	heightWord        // gives its height
	placeWords        // from here on, one for each drawn axis
)

// A givenEngine completes rows whose leading columns are given.
//
// The given axes are cut into a tree of boxes, called slabs, each with tiles that
// cover the density at all of its given values; package conditional builds them. A
// row makes tries in the slab that holds its values. After too many rejections it
// moves down to a smaller slab, whose tiles fit more closely.
//
// The sequence gives each row the words of one try. If that is rejected, the same
// words seed a generator for the row's later tries. So a row's point depends on
// nothing but its position and its given values, and the engine can start anywhere.
type givenEngine struct {
	family   *conditional.Family
	dim      int
	given    int // the number of given axes
	tryWords int // the number of words that a try takes
	kernel   *kernel.Kernel
	gather   kernel.Rows[float64]
	eval     model.Eval
	tally    tally

	seed, stream uint64
	gen          kernel.Generator
	source       callerSource // takes the place of gen, if there is one

	words      []uint64 // of the first tries of one block of the sequence
	block      int64    // the number of that block, or -1
	retryWords []uint64 // of one later try

	// Scratch space for the rows of one block.
	rows           [blockTries]givenRow
	retries        [blockTries]rand.PCG   // the generator of each row's later tries
	border         [blockTries + 1]uint32 // the rows whose try is in a border tile
	probes, values []float64              // the argument and the result of the density
}

// A givenRow is the state of a row that is being drawn.
type givenRow struct {
	slab     *conditional.Slab
	height   uint64 // the height word of its present try
	cell     uint32 // where the row of that try's cell starts in slab.Cells
	rejected uint32 // the number of its tries that slab has rejected
}

// A rowFault tells how far some rows got. If err is nil, row is their number.
// Otherwise it is the earliest that failed, and those before it are sound.
type rowFault struct {
	row int
	err error
}

func newGivenEngine(family *conditional.Family, cfg config) *givenEngine {
	dim := family.Model.Dim
	tryWords := placeWords + dim - family.Given
	return &givenEngine{
		family:     family,
		dim:        dim,
		given:      family.Given,
		tryWords:   tryWords,
		kernel:     kernel.Select(),
		gather:     kernel.RowsOf[float64](dim),
		eval:       family.Model.NewEval(),
		seed:       cfg.seed,
		stream:     cfg.stream,
		source:     callerSource{Source: cfg.source},
		words:      make([]uint64, blockTries*tryWords),
		block:      -1,
		retryWords: make([]uint64, tryWords),
		probes:     make([]float64, blockTries*dim),
		values:     make([]float64, blockTries),
	}
}

func (e *givenEngine) counts() *tally { return &e.tally }

func (e *givenEngine) fill(points []float64, position int64) (failedRow int, err error) {
	defer e.source.recoverPanic(&err)
	done := 0
	for len(points) > 0 {
		e.seek(position / blockTries)
		first := int(position % blockTries)
		n := min(len(points), (blockTries-first)*e.dim)
		fault := e.complete(points[:n], e.words[first*e.tryWords:])
		done += fault.row
		if fault.err != nil {
			return done, fault.err
		}
		points = points[n:]
		position += int64(fault.row)
	}
	return 0, nil
}

// squeeze is the fast path of fill for one row. It reports whether the first try
// was at hand and fell in a squeeze tile; if not, fill makes the same try again.
func (e *givenEngine) squeeze(x []float64, position int64) bool {
	row := givenRow{slab: e.family.Guess(x[0])}
	if row.slab == nil || position/blockTries != e.block {
		return false
	}
	words := e.words[int(position%blockTries)*e.tryWords:]
	return row.try(x[e.given:], words) == 0
}

// seek makes e.words those of the given block.
func (e *givenEngine) seek(block int64) {
	if block == e.block {
		return
	}
	if e.source.Source != nil { // which has no workers, and so only ever goes on to the next
		e.source.fill(e.words)
		e.block = block
		return
	}
	const runBlocks = runLength / blockTries
	run := block / runBlocks
	if e.block < 0 || e.block > block || e.block/runBlocks != run {
		e.gen.Seed(e.seed, e.stream, uint64(run))
		e.block = run*runBlocks - 1
	}
	for ; e.block < block; e.block++ {
		e.kernel.Random(&e.gen, e.words)
	}
}

// complete is fill for rows of one block. All the rows that are in a border tile
// are evaluated together, round after round, until none is left.
func (e *givenEngine) complete(points []float64, words []uint64) rowFault {
	fault := e.findSlabs(points)
	waiting := e.border[:e.firstTries(fault.row, points, words)]
	e.tally.tries += int64(fault.row)
	for round := 0; len(waiting) > 0; round++ {
		values, err := e.evaluate(points, waiting)
		if err != nil {
			return rowFault{int(waiting[0]), err}
		}
		if round == 0 {
			e.seedRetries(waiting, words)
		}
		var failure rowFault
		waiting, failure = e.judge(points, waiting, values)
		if failure.err != nil {
			fault = failure
		}
	}
	e.tally.accepted += int64(fault.row)
	return fault
}

// seedRetries prepares the listed rows for the rejection of their first tries.
func (e *givenEngine) seedRetries(listed []uint32, words []uint64) {
	for _, i := range listed {
		first := words[int(i)*e.tryWords:]
		e.retries[i].Seed(first[heightWord], first[pickWord])
		e.rows[i].rejected = 0
	}
}

// judge accepts or rejects the try of each listed row, by the density's value there,
// and makes another for each that it rejects. It lists, in place, the rows whose new
// try is in a border tile. It stops at a fault, since later rows no longer matter.
func (e *givenEngine) judge(points []float64, listed []uint32, values []float64) ([]uint32, rowFault) {
	waiting := listed[:0]
	for j, i := range listed {
		row := &e.rows[i]
		value := values[j]
		heights := row.slab.Cells[row.cell]
		if !(value >= heights.Lo && value <= heights.Hi) || row.slab.Poles {
			var err error
			value, err = e.outOfBounds(row, rowOf(points, i, e.dim), value)
			if err != nil {
				return waiting, rowFault{int(i), err}
			}
		}
		if heights.At(row.height) < value {
			continue // accepted
		}
		inBorder, err := e.tryAgain(row, &e.retries[i], rowOf(points, i, e.dim))
		if err != nil {
			return waiting, rowFault{int(i), err}
		}
		if inBorder {
			waiting = append(waiting, i)
		}
	}
	return waiting, rowFault{}
}

// findSlabs gives each row the slab in which it starts.
func (e *givenEngine) findSlabs(points []float64) rowFault {
	family := e.family
	i := 0
	for at := 0; at < len(points); at += e.dim {
		slab := family.Guess(points[at])
		if slab == nil {
			given := points[at:][:e.given]
			if !family.Contains(given) {
				return rowFault{i, errOutside}
			}
			var err error
			slab, err = family.First(given)
			if err != nil {
				return rowFault{i, err}
			}
		}
		e.rows[i].slab = slab
		i++
	}
	return rowFault{row: i}
}

// firstTries makes a try for each of n rows, and lists those in a border tile.
func (e *givenEngine) firstTries(n int, points []float64, words []uint64) (listed int) {
	dim, given, tryWords := e.dim, e.given, e.tryWords
	if dim-given == 1 {
		// This is givenRow.try for one drawn axis, where a cell's row has two entries. The
		// usual case gains a third from having no inner loop.
		const tryWords = placeWords + 1
		for i := range e.rows[:n] {
			row := &e.rows[i]
			w := (*[tryWords]uint64)(words[i*tryWords:])
			tile := row.slab.Alias.Tile(w[pickWord])
			row.cell = tile &^ 1
			row.height = w[heightWord]
			points[i*dim+given] = row.slab.Cells[tile|1].At(w[placeWords])
			e.border[listed] = uint32(i)
			listed += int(tile & 1)
		}
		return listed
	}
	for i := range n {
		e.border[listed] = uint32(i)
		listed += e.rows[i].try(points[i*dim+given:(i+1)*dim], words[i*tryWords:])
	}
	return listed
}

// try places the drawn coordinates in a tile of the row's slab, and returns 1 if
// that is a border tile, or else 0. Callers add this to a count, which spares a branch.
func (row *givenRow) try(drawn []float64, words []uint64) int {
	tile := row.slab.Alias.Tile(words[pickWord])
	cell := tile >> 1 // Cell c has the squeeze tile 2c and the border tile 2c+1.
	row.cell = cell * uint32(1+len(drawn))
	row.height = words[heightWord]
	for k, span := range row.slab.Cells[row.cell+1:][:len(drawn)] {
		drawn[k] = span.At(words[placeWords+k])
	}
	return int(tile & 1)
}

// tryAgain makes the next try of a row that was rejected, in a smaller slab if
// this one has had its chance.
func (e *givenEngine) tryAgain(row *givenRow, random *rand.PCG, x []float64) (inBorder bool, err error) {
	row.rejected++
	if int(row.rejected) >= row.slab.Tries {
		row.slab, err = e.family.Next(row.slab, x[:e.given])
		if err != nil {
			return false, err
		}
		row.rejected = 0
	}
	for i := range e.retryWords {
		e.retryWords[i] = random.Uint64()
	}
	e.tally.tries++
	return row.try(x[e.given:], e.retryWords) == 1, nil
}

// evaluate returns the density at the listed rows, in the units of their slabs.
func (e *givenEngine) evaluate(points []float64, listed []uint32) (_ []float64, err error) {
	defer model.Recover(&err)
	e.gather.Gather(e.probes, points, listed)
	values := e.values[:len(listed)]
	e.tally.evaluations += int64(len(listed))
	if err := e.eval(values, e.probes[:len(listed)*e.dim]); err != nil {
		return nil, err
	}
	if e.family.Model.Log {
		for j, i := range listed {
			values[j] -= e.rows[i].slab.LogScaleAt(points[int(i)*e.dim:])
		}
		fmath.ExpColumn(values, values)
	}
	return values, nil
}

// outOfBounds deals with a value that may be at a pole or outside the heights of
// its try, and returns the value by which to judge the try.
func (e *givenEngine) outOfBounds(row *givenRow, x []float64, value float64) (_ float64, err error) {
	slab := row.slab
	drawn := x[e.given:]
	heights := slab.Cells[row.cell]
	spans := slab.Cells[row.cell+1:][:len(drawn)]
	onEdge := false
	for k, v := range drawn {
		onEdge = onEdge || v == spans[k].Lo || v == spans[k].Hi
	}
	cell := row.cell / uint32(1+len(drawn))
	if slab.Layout.IsFlat(cell) {
		value, err = e.family.PoleValue(slab, x, heights, spans)
		if err != nil {
			return 0, err
		}
	}
	return e.tally.vet(&e.family.Model, evaluation{
		point:    x,
		value:    value,
		heights:  heights,
		onEdge:   onEdge,
		noise:    slab.Layout.Noise,
		logScale: slab.LogScaleAt(x),
	})
}
