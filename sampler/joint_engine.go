package sampler

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/internal/tiling/transport"
	"github.com/hypertile/hypertile/nd"
)

const (
	// blockTries keeps a block's scratch space within the first-level cache.
	blockTries = 512
	// A Fitted tiling of at most fewCells is made for a few points, which a whole block
	// would dwarf. Its sequence starts with firstTries, and the blocks double.
	fewCells, firstTries = 12, 32
	// stockTries are made at once for the slots that hold no layer.
	stockTries = 128
	// barrenLimit tries in a row are all rejected with probability e^-100 at most.
	barrenLimit = 100 / tiles.MinAcceptance
)

// A jointEngine draws one run at a time, on one goroutine.
type jointEngine struct {
	set    *tiles.Set
	dim    int
	kernel *kernel.Kernel
	rows   kernel.Rows[float64]
	eval   model.Eval
	source rand.Source // nil for gen
	gen    kernel.Generator

	residual *transport.Residual // nil unless the tiling is warped
	channels []uint16
	cube     []float64 // the tries before they are mapped

	inSource bool // a call of source has not returned

	seed, stream uint64

	ready  []float64 // points made and not yet delivered
	unmade int       // points of the run still to be made
	tries  int       // in the next block
	tally  tally

	reserve []float64           // what is left of stock
	stock   [stockTries]float64 // see restock
	rest    []uint32            // the tries that picked no layer

	// Scratch space for one block.
	words            []uint64
	cells, ids       []uint32
	border, rejected []uint32
	buffer, probes   []float64
	values           []float64
	slopes           *slopes // nil if all tiles are flat
}

func newJointEngine(set *tiles.Set, cfg config) *jointEngine {
	dim, tries := set.Dim(), blockTries // that pass through the alias table at once
	if set.Layers != nil && set.Warp == nil {
		tries = stockTries
	}
	padded := tries + kernel.Width
	e := &jointEngine{
		set: set, dim: dim, kernel: kernel.Select(), rows: kernel.RowsOf[float64](dim),
		eval: set.Model.NewEval(), source: cfg.source, seed: cfg.seed, stream: cfg.stream,
		words:    make([]uint64, blockTries*dim+kernel.Width),
		cells:    make([]uint32, tries),
		ids:      make([]uint32, padded*dim),
		border:   make([]uint32, padded),
		rejected: make([]uint32, padded),
		buffer:   make([]float64, blockTries*dim),
		probes:   make([]float64, tries*dim),
		values:   make([]float64, tries),
	}
	if set.Layers != nil {
		e.rest = make([]uint32, blockTries+kernel.Width)
	}
	if set.Roofs != nil {
		e.slopes = newSlopes(tries)
	}
	if set.Warp != nil {
		e.residual, e.channels = set.Warp.NewResidual(e.eval, set.Model.Log), make([]uint16, blockTries)
		e.cube = make([]float64, blockTries*dim)
	}
	return e
}

func (e *jointEngine) start(run uint64) {
	e.gen.Seed(e.seed, e.stream, run)
	e.unmade, e.reserve = runLength, nil
	if e.tries = blockTries; run == 0 && e.set.Level == 0 && len(e.set.Bounds) <= fewCells {
		e.tries = firstTries
	}
}

func (e *jointEngine) counts() *tally { return &e.tally }

func (e *jointEngine) fill(points []float64, position int64) (failedRow int, err error) {
	if position%runLength == 0 {
		e.start(uint64(position / runLength))
	}
	return 0, e.deliver(points)
}

// deliver fills dst with the run's next points. It is never asked for more than the run has.
func (e *jointEngine) deliver(dst []float64) (err error) {
	defer e.recoverSource(&err)
	for {
		n := copy(dst, e.ready)
		dst, e.ready = dst[n:], e.ready[n:]
		for len(dst) >= len(e.buffer) { // room to work in place
			made, err := e.nextBlock(dst[:len(e.buffer)])
			if err != nil {
				return err
			}
			dst = dst[len(made):]
		}
		if len(dst) == 0 {
			return nil
		}
		if e.ready, err = e.nextBlock(e.buffer); err != nil {
			return err
		}
	}
}

// nextBlock returns at least one point of the run, at the start of room.
func (e *jointEngine) nextBlock(room []float64) ([]float64, error) {
	for range int(barrenLimit) / blockTries {
		tries := e.tries
		block := room[:tries*e.dim]
		e.tries = min(2*tries, blockTries)
		rejected, err := e.draw(block)
		if err != nil {
			return nil, err
		}
		// Which point moves where depends only on which tries were rejected, so
		// the points stay independent.
		e.rows.Drop(block, rejected)
		n := tries - len(rejected)
		e.tally.tries += int64(tries)
		e.tally.accepted += int64(n)
		if n > 0 {
			n = min(n, e.unmade)
			e.unmade -= n
			return block[:n*e.dim], nil
		}
	}
	return nil, fmt.Errorf("%w: a million tries in a row were rejected; check that the density has not changed since it was tiled", nd.ErrTooLoose)
}

// draw fills block with tries, and lists those that are rejected.
func (e *jointEngine) draw(block []float64) (rejected []uint32, err error) {
	if e.residual != nil {
		return e.rejectWarped(block, e.try(block))
	}
	if e.set.Layers == nil {
		return e.reject(block, e.try(block))
	}
	rest := e.rest[:e.kernel.Layer(e.set.Layers, e.random(len(block)), block, e.rest)]
	rejected = rest[:0]
	for len(rest) > 0 {
		if len(e.reserve) == 0 {
			if err := e.restock(); err != nil {
				return nil, err
			}
		}
		n := min(len(rest), len(e.reserve))
		for i, x := range e.reserve[:n] {
			if block[rest[i]] = x; math.IsNaN(x) {
				rejected = append(rejected, rest[i])
			}
		}
		rest, e.reserve = rest[n:], e.reserve[n:]
	}
	return rejected, nil
}

// restock makes tries for the slots that hold no layer. A block has too few of
// those to fill a pass, so they are made ahead. The rejected become NaN.
func (e *jointEngine) restock() error {
	e.reserve = e.stock[:]
	rejected, err := e.reject(e.reserve, e.try(e.reserve))
	for _, try := range rejected {
		e.reserve[try] = math.NaN()
	}
	return err
}

// try fills block with points from the tiles, and lists those that only the
// density can decide.
func (e *jointEngine) try(block []float64) (border []uint32) {
	var listed int
	tries := len(block) / e.dim
	if words := e.random(tries); e.set.Alias != nil {
		listed = e.kernel.Pick(e.set.Alias, words, e.cells, e.border)
	} else {
		listed = e.set.PickEqual(words, e.cells, e.border)
	}
	ids := e.cells
	if e.dim > 1 {
		ids = e.ids
		e.kernel.Expand(e.set.Cells, e.dim, e.cells[:tries], ids)
	}
	words, border := e.random(len(block)), e.border[:listed]
	if e.slopes != nil {
		border = e.tilt(words, border)
	}
	e.kernel.Place(e.set.Spans, ids, words, block)
	return border
}

// random returns n fresh words, which the next call overwrites.
func (e *jointEngine) random(n int) []uint64 { return e.randomIn(e.words, n) }

// randomIn returns n fresh words at the start of buffer.
func (e *jointEngine) randomIn(buffer []uint64, n int) []uint64 {
	words := buffer[:n]
	if e.source == nil {
		e.kernel.Random(&e.gen, buffer[:(n+kernel.Width-1)&^(kernel.Width-1)])
		return words
	}
	e.inSource = true
	for i := range words {
		words[i] = e.source.Uint64()
	}
	e.inSource = false
	return words
}

// recoverSource turns a panic in the caller's source into *err, when deferred.
func (e *jointEngine) recoverSource(err *error) {
	if e.inSource {
		*err = model.Panicked("the random source", recover())
	}
}
