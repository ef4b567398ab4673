package sampler

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/nd"
)

const (
	// blockTries is the number of tries in a block. It keeps a block's scratch space
	// within the first-level cache.
	blockTries = 512

	// A Fitted tiling of at most fewCells is made for a few points, which a whole block
	// would dwarf. Its first block has firstBlockTries, and the blocks then double.
	fewCells        = 12
	firstBlockTries = 32

	// stockTries is the number of tries that restock makes ahead.
	stockTries = 128

	// maxRejectedInARow tries are all rejected with probability e^-100 at most, unless
	// the density is no longer the one that was tiled.
	maxRejectedInARow = 100 / tiles.MinAcceptance
)

// A jointEngine draws all the axes of a tiling, one run at a time.
type jointEngine struct {
	set    *tiles.Set
	dim    int
	kernel *kernel.Kernel
	rows   kernel.Rows[float64]
	team   *eval.Team
	tally  tally

	seed, stream uint64
	gen          kernel.Generator
	source       callerSource // takes the place of gen, if there is one

	// The caller's points have so many columns. The mapper is nil if those are the tiles' own axes.
	columns int
	mapper  *axes.Mapper

	// The state of the run.
	ready     []float64 // points made and not yet delivered, in buffer
	unmade    int       // points still to be made
	nextTries int       // the size of the next block

	warped *warped // nil unless the tiling is

	// Only if the tiling has layers; see drawLayered.
	unlayered []uint32                           // the tries of a block that picked no layer
	stock     [stockTries + kernel.Width]float64 // tries made ahead for those
	stockLeft []float64                          // the end of stock, not yet used

	// Scratch space for one block.
	words            []uint64  // random
	cells            []uint32  // the cell of each try
	spanIDs          []uint32  // the span of each coordinate
	border, rejected []uint32  // lists of tries
	buffer           []float64 // the tries, if the caller's slice has no room for them
	probes, values   []float64 // the argument and the result of the density
	slopes           *slopes   // nil unless some roofs slope
}

func newJointEngine(t *nd.Tiling, cfg config) *jointEngine {
	set := tiles.Of(t)
	dim := set.Dim()
	tries := blockTries // the most that pass through the alias table at once
	if set.Layers != nil && set.Warp == nil {
		tries = stockTries
	}
	padded := tries + kernel.Width
	e := &jointEngine{
		set:      set,
		dim:      dim,
		columns:  t.Dim(),
		kernel:   kernel.Select(),
		rows:     kernel.RowsOf[float64](dim),
		team:     eval.NewTeam(set.Model),
		seed:     cfg.seed,
		stream:   cfg.stream,
		source:   callerSource{Source: cfg.source},
		words:    make([]uint64, tries),
		cells:    make([]uint32, tries, padded),
		spanIDs:  make([]uint32, padded*dim),
		border:   make([]uint32, padded),
		rejected: make([]uint32, padded),
		buffer:   make([]float64, blockTries*t.Dim()+kernel.Width),
		probes:   make([]float64, tries*dim),
		values:   make([]float64, tries),
	}
	if axes.Of(t) != nil {
		e.mapper = axes.Of(t).NewMapper()
	}
	if set.Layers != nil {
		e.unlayered = make([]uint32, blockTries+kernel.Width)
	}
	if set.Roofs != nil {
		e.slopes = newSlopes(tries)
	}
	if set.Warp != nil {
		e.warped = newWarped(set, e.team.Eval)
	}
	return e
}

// start begins the run of the given number.
func (e *jointEngine) start(run uint64) {
	e.gen.Seed(e.seed, e.stream, run)
	e.unmade = runLength
	e.stockLeft = nil
	if e.warped != nil {
		e.warped.start(run)
	}
	e.nextTries = blockTries
	fitted := e.set.Level == 0
	if run == 0 && fitted && len(e.set.Bounds) <= fewCells {
		e.nextTries = firstBlockTries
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
	defer e.source.recoverPanic(&err)
	for {
		n := copy(dst, e.ready)
		dst = dst[n:]
		e.ready = e.ready[n:]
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
		made, err := e.nextBlock(e.buffer)
		if err != nil {
			return err
		}
		e.ready = made
	}
}

// nextBlock returns at least one point of the run, at the start of room.
func (e *jointEngine) nextBlock(room []float64) ([]float64, error) {
	if e.unmade < firstBlockTries { // Most of a whole block would be thrown away.
		e.nextTries = firstBlockTries
	}
	for range int(maxRejectedInARow) / blockTries {
		tries := e.nextTries
		block := room[:tries*e.dim]
		e.nextTries = min(2*tries, blockTries)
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
			return room[:n*e.columns], e.mapOut(room[:n*e.columns])
		}
	}
	return nil, fmt.Errorf("%w: a million tries in a row were rejected; "+
		"check that the density has not changed since it was tiled", nd.ErrTooLoose)
}

// mapOut turns the accepted tries at the start of points into the caller's points.
func (e *jointEngine) mapOut(points []float64) error {
	if e.mapper == nil {
		return nil
	}
	return e.mapper.Out(points)
}

// draw fills block with tries, and lists those that are rejected.
func (e *jointEngine) draw(block []float64) (rejected []uint32, err error) {
	switch {
	case e.warped != nil:
		return e.drawWarped(block)
	case e.set.Layers != nil:
		return e.drawLayered(block)
	}
	return e.reject(block, e.try(block))
}

// drawLayered is draw for a tiling of one axis whose squeeze is mostly regrouped in
// layers, as in a ziggurat. A try that picks a layer is accepted at once. Each of the
// few others is replaced by a try from the remaining tiles.
func (e *jointEngine) drawLayered(block []float64) (rejected []uint32, err error) {
	listed := e.kernel.Layer(e.set.Layers, e.randomOver(block), block, e.unlayered)
	waiting := e.unlayered[:listed]
	rejected = waiting[:0] // overwrites only what has been read
	for len(waiting) > 0 {
		if len(e.stockLeft) == 0 {
			if err := e.restock(); err != nil {
				return nil, err
			}
		}
		n := min(len(waiting), len(e.stockLeft))
		for i, x := range e.stockLeft[:n] {
			block[waiting[i]] = x
			if math.IsNaN(x) {
				rejected = append(rejected, waiting[i])
			}
		}
		waiting = waiting[n:]
		e.stockLeft = e.stockLeft[n:]
	}
	return rejected, nil
}

// restock makes and judges tries from the tiles that the layers leave. A block needs
// too few of them to fill a pass, so they are made ahead. The rejected become NaN.
func (e *jointEngine) restock() error {
	e.stockLeft = e.stock[:stockTries]
	rejected, err := e.reject(e.stockLeft, e.try(e.stockLeft))
	for _, try := range rejected {
		e.stockLeft[try] = math.NaN()
	}
	return err
}

// try fills block with points from the tiles, and lists those that only the
// density can decide.
func (e *jointEngine) try(block []float64) (border []uint32) {
	tries := len(block) / e.dim
	border = e.pickTiles(tries)
	words := e.randomOver(block)
	if e.slopes != nil {
		border = e.foldUnderRoofs(words, border)
	}
	e.kernel.Place(&e.set.Boxes, e.cells[:tries], words, block, e.spanIDs)
	return border
}

// pickTiles picks a tile for each try and stores its cell in e.cells. It lists the
// tries that picked a border tile.
func (e *jointEngine) pickTiles(tries int) (border []uint32) {
	words := e.random(tries)
	if e.set.Alias == nil {
		return e.border[:e.set.PickEqual(words, e.cells, e.border)]
	}
	return e.border[:e.kernel.Pick(e.set.Alias, words, e.cells, e.border)]
}

// random returns n fresh words, which the next call overwrites.
func (e *jointEngine) random(n int) []uint64 { return e.randomIn(e.words, n) }

// randomOver fills a block with fresh words, one for each coordinate. A pass then turns
// them into points where they lie, which takes half as much of the cache.
func (e *jointEngine) randomOver(block []float64) []uint64 {
	return e.randomIn(kernel.AsWords(block), len(block))
}

// randomIn returns n fresh words at the start of buffer.
func (e *jointEngine) randomIn(buffer []uint64, n int) []uint64 {
	if e.source.Source != nil {
		e.source.fill(buffer[:n])
	} else {
		roundedUp := (n + kernel.Width - 1) &^ (kernel.Width - 1)
		e.kernel.Random(&e.gen, buffer[:roundedUp])
	}
	return buffer[:n]
}
