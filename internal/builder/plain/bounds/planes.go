package bounds

import (
	"math"
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A slope is what is known of a cell beyond its flat bounds.
type slope struct {
	band [tiles.MaxSlopedDim + 2]float32 // a tiles.Band within its Own bounds
	low  float64                         // the lower of those, as a share of the upper
	mean [2]float32                      // its Means
	// unseen is how far a probed density may stray between the probes of each
	// axis, beyond what their bend shows, as a share of the highest.
	unseen [tiles.MaxSlopedDim]float32
	pays   bool // the band is set, and thinner than the flat border tile
	waived bool // but a neighbour has cast doubt on it
}

// slopeBytes returns what slopes add to a leaf: in the tree, and in the tiling.
func (t *table) slopeBytes() int64 {
	if !t.sloped {
		return 0
	}
	const roof = 8
	return 2*int64(unsafe.Sizeof(slope{})) + 4*int64(tiles.BandWidth(t.Dim)) + roof
}

// addCell makes the rows of the next cell.
func (t *table) addCell() {
	if t.cells.Add(); t.sloped {
		t.slopes.Add()
	}
}

// Border returns the mean heights of a leaf's floor and roof, if it has planes.
// They hold only while its bounds are its own.
func (t *table) Border(id tree.ID) (mean tiles.Span, sloped bool) {
	if t.sloped {
		if s, c := t.slopes.At(id), t.cells.At(id); s.pays && !s.waived && c.Interval == c.Own && !c.Flat {
			gap := 1 - s.low
			return tiles.Span{Lo: s.low + gap*float64(s.mean[0]), Hi: s.low + gap*float64(s.mean[1])}, true
		}
	}
	return tiles.Span{}, false
}

func (t *table) OwnGap(id tree.ID) float64 {
	gap := t.cells.At(id).Own.Gap()
	if t.sloped && t.slopes.At(id).pays {
		mean := t.slopes.At(id).mean
		gap += fmath.Log(float64(mean[1] - mean[0]))
	}
	return gap
}

// dropPlanes forgets a cell's planes, before it is bounded afresh.
func (t *table) dropPlanes(id tree.ID) {
	if t.sloped {
		s := t.slopes.At(id)
		s.pays, s.waived = false, false
	}
}

// waivePlanes keeps a cell from using its planes, and reports whether it did so far.
func (t *table) waivePlanes(id tree.ID) bool {
	_, had := t.Border(id)
	if t.sloped {
		t.slopes.At(id).waived = true
	}
	return had
}

// offer gives a cell the planes p, in units of its upper bound, if they leave
// fewer tries to evaluate than its flat bounds do. It is then to be cut across
// the axis along which it bends most.
func (t *table) offer(id tree.ID, x *geom.Box, p *model.Planes) {
	const leastGap = 0x1p-32 // of the upper bound; less is lost in the weights' rounding
	c, s := t.cells.At(id), t.slopes.At(id)
	within := tiles.Span{Lo: fmath.Exp(c.Low - c.High), Hi: 1}
	if s.pays = false; !(within.Hi-within.Lo > leastGap) {
		return
	}
	var score geom.Point
	for k := range t.Dim {
		// A point is rounded once its place under the roof is settled, and so are probes.
		rounding := 4 * math.Abs(p.Slopes[k]) / x.Floats(k)
		p.Floor, p.Roof = p.Floor-rounding, p.Roof+rounding
		score[k] = -(p.Bends[k] + 2*rounding + math.Abs(p.Slopes[k])*tiles.StairError(t.Dim))
	}
	band := tiles.Band(s.band[:tiles.BandWidth(t.Dim)])
	band.Set(p, within)
	if mean := band.Means(); mean.Hi-mean.Lo < 1 && mean.Hi <= 1 {
		s.low, s.mean = within.Lo, [2]float32{float32(mean.Lo), float32(mean.Hi)}
		s.pays, c.Axis = true, t.BestAxis(id, &score)
	}
}

// paddedBand is PaddedBand with the given shares of the band's thickness and of
// the upper bound to spare, for a leaf whose padded bounds are outer.
func (t *table) paddedBand(id tree.ID, outer tiles.Span, ofThickness, ofHigh float64, padded tiles.Band) {
	if _, sloped := t.Border(id); !sloped {
		padded.Set(nil, outer)
		return
	}
	c, s := t.cells.At(id), t.slopes.At(id)
	band, low, gap := tiles.Band(s.band[:len(padded)]), s.low, 1-s.low
	pad := ofThickness*gap*(band.Roof()-band.Floor()) + ofHigh + c.rounding()
	p := model.Planes{Floor: low + gap*band.Floor() - pad, Roof: low + gap*band.Roof() + pad}
	for k, rise := range band.Slopes() {
		p.Slopes[k] = gap * float64(rise)
	}
	padded.Set(&p, outer)
}
