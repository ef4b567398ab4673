package sampler

import (
	"errors"
	"math/rand/v2"

	"github.com/hypertile/hypertile/internal/builder/conditional"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

var errOutside = errors.New("the given values are outside the box")

// The words of a try: one picks its tile, one gives its height, and the rest place it.
const pickWord, heightWord, placeWords = 0, 1, 2

// A givenEngine completes rows, on one goroutine. The sequence gives each row the
// words of one try. If that is rejected, they seed a generator for the next ones.
type givenEngine struct {
	family            *conditional.Family
	dim, given, width int // width is the words of a try
	cfg               config
	kernel            *kernel.Kernel
	gather            kernel.Rows[float64]
	eval              model.Eval
	tally             tally

	gen   kernel.Generator
	words []uint64 // of the rows of one block of the sequence
	block int64    // its number
	spare []uint64 // of one later try

	// The state of each row at hand, and the lists of those in a border tile.
	rows           [blockTries]givenRow
	later          [blockTries]rand.PCG
	border         [blockTries + 1]uint32
	probes, values []float64
}

type givenRow struct {
	slab   *conditional.Slab
	height uint64 // the word of its present try
	cell   uint32 // where the row of that try's cell starts in slab.Cells
	tries  uint32 // that slab has rejected
}

func newGivenEngine(family *conditional.Family, cfg config) *givenEngine {
	dim := family.Model.Dim
	width := placeWords + dim - family.Given
	return &givenEngine{
		family: family, dim: dim, given: family.Given, width: width, cfg: cfg,
		kernel: kernel.Select(), gather: kernel.RowsOf[float64](dim), eval: family.Model.NewEval(),
		words: make([]uint64, blockTries*width), block: -1, spare: make([]uint64, width),
		probes: make([]float64, blockTries*dim), values: make([]float64, blockTries),
	}
}

// A rowFault is an error with the row that met it.
type rowFault struct {
	row int
	err error
}

func (e *givenEngine) counts() *tally { return &e.tally }

func (e *givenEngine) fill(points []float64, position int64) (failedRow int, err error) {
	done := 0
	for len(points) > 0 {
		if block := position / blockTries; block != e.block {
			e.seek(block)
		}
		first := int(position % blockTries)
		n := min(len(points), (blockTries-first)*e.dim)
		fault := e.complete(points[:n], e.words[first*e.width:])
		if done += fault.row; fault.err != nil {
			return done, fault.err
		}
		points, position = points[n:], position+int64(fault.row)
	}
	return 0, nil
}

// squeeze is the fast path of fill for one row. It reports whether the first try
// was at hand and needed no evaluation; if not, fill makes the same try again.
func (e *givenEngine) squeeze(x []float64, position int64) bool {
	row := givenRow{slab: e.family.Guess(x[0])}
	return row.slab != nil && position/blockTries == e.block && row.try(x[e.given:], e.words[int(position%blockTries)*e.width:]) == 0
}

// seek makes the words of a block.
func (e *givenEngine) seek(block int64) {
	const runBlocks = runLength / blockTries
	if e.cfg.source != nil { // which has no workers, and so only ever goes on to the next
		for i := range e.words {
			e.words[i] = e.cfg.source.Uint64()
		}
		e.block = block
		return
	}
	if e.block < 0 || e.block > block || e.block/runBlocks != block/runBlocks {
		e.gen.Seed(e.cfg.seed, e.cfg.stream, uint64(block/runBlocks))
		e.block = block/runBlocks*runBlocks - 1
	}
	for ; e.block < block; e.block++ {
		e.kernel.Random(&e.gen, e.words)
	}
}

// complete is fill for rows of one block. All the rows that are in a border tile
// are evaluated together, round after round.
func (e *givenEngine) complete(points []float64, words []uint64) rowFault {
	fault := e.findSlabs(points)
	waiting := e.border[:e.firstTries(fault.row, points, words)]
	e.tally.tries += int64(fault.row)
	for round := 0; len(waiting) > 0; round++ {
		values, err := e.evaluate(points, waiting)
		if err != nil {
			return rowFault{int(waiting[0]), err}
		}
		still := waiting[:0]
		for j, i := range waiting {
			row, value := &e.rows[i], values[j]
			heights := row.slab.Cells[row.cell]
			if !(value >= heights.Lo && value <= heights.Hi) || row.slab.Poles {
				value, err = e.outOfBounds(row, points[int(i)*e.dim:][:e.dim], value)
			}
			if err == nil && heights.At(row.height) < value {
				continue
			}
			if round == 0 {
				row.tries = 0
				e.later[i].Seed(words[int(i)*e.width+heightWord], words[int(i)*e.width+pickWord])
			}
			inBorder := false
			if err == nil {
				inBorder, err = e.tryAgain(row, &e.later[i], points[int(i)*e.dim:][:e.dim])
			}
			if err != nil { // The rows after it no longer matter.
				fault = rowFault{int(i), err}
				break
			}
			if inBorder {
				still = append(still, i)
			}
		}
		waiting = still
	}
	e.tally.accepted += int64(fault.row)
	return fault
}

// findSlabs gives each row the slab in which it starts.
func (e *givenEngine) findSlabs(points []float64) rowFault {
	f, i := e.family, 0
	for at := 0; at < len(points); at, i = at+e.dim, i+1 {
		slab := f.Guess(points[at])
		if slab == nil {
			given := points[at:][:e.given]
			if !f.Contains(given) {
				return rowFault{i, errOutside}
			}
			var err error
			if slab, err = f.First(given); err != nil {
				return rowFault{i, err}
			}
		}
		e.rows[i].slab = slab
	}
	return rowFault{row: i}
}

// firstTries makes a try for each of n rows, and lists those in a border tile.
func (e *givenEngine) firstTries(n int, points []float64, words []uint64) (listed int) {
	dim, given, width := e.dim, e.given, e.width
	if dim-given == 1 { // The usual case gains a third from having no inner loop.
		for i := range e.rows[:n] {
			row, w := &e.rows[i], (*[placeWords + 1]uint64)(words[i*(placeWords+1):])
			tile := row.slab.Alias.Tile(w[pickWord])
			row.cell, row.height = tile&^1, w[heightWord]
			points[i*dim+given] = row.slab.Cells[tile|1].At(w[placeWords])
			e.border[listed] = uint32(i)
			listed += int(tile & 1)
		}
		return listed
	}
	for i := range n {
		e.border[listed] = uint32(i)
		listed += e.rows[i].try(points[i*dim+given:(i+1)*dim], words[i*width:])
	}
	return listed
}

// try places the drawn coordinates in a tile of the row's slab, and returns 1 if
// that is a border tile.
func (row *givenRow) try(drawn []float64, words []uint64) int {
	tile := row.slab.Alias.Tile(words[pickWord])
	row.cell, row.height = tile>>1*uint32(1+len(drawn)), words[heightWord]
	for k, span := range row.slab.Cells[row.cell+1:][:len(drawn)] {
		drawn[k] = span.At(words[placeWords+k])
	}
	return int(tile & 1)
}

// tryAgain makes the next try of a row that was rejected, in a smaller slab if
// this one has had its chance.
func (e *givenEngine) tryAgain(row *givenRow, random *rand.PCG, x []float64) (inBorder bool, err error) {
	if row.tries++; int(row.tries) >= row.slab.Tries {
		if row.slab, err = e.family.Next(row.slab, x[:e.given]); err != nil {
			return false, err
		}
		row.tries = 0
	}
	for i := range e.spare {
		e.spare[i] = random.Uint64()
	}
	e.tally.tries++
	return row.try(x[e.given:], e.spare) == 1, nil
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
	l, drawn := &row.slab.Layout, x[e.given:]
	heights, spans := row.slab.Cells[row.cell], row.slab.Cells[row.cell+1:]
	onEdge := false
	for k, v := range drawn {
		onEdge = onEdge || v == spans[k].Lo || v == spans[k].Hi
	}
	if l.IsFlat(row.cell / uint32(1+len(drawn))) {
		if value, err = e.family.PoleValue(row.slab, x, heights, spans[:len(drawn)]); err != nil {
			return 0, err
		}
	}
	return e.tally.judge(&tiles.Layout{Noise: l.Noise, LogScale: row.slab.LogScaleAt(x)}, &e.family.Model, x, onEdge, heights, value)
}
