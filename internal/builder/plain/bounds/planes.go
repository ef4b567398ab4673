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

// A slope is what is known of a cell's planes.
type slope struct {
	band [tiles.MaxSlopedDim + 2]float32 // a tiles.Band within its Own bounds
	low  float64                         // the lower of those, as a share of the upper
	mean [2]float32                      // its Means
	// unseen is how far a probed density may stray between the probes of each
	// axis, beyond what their bend shows, as a share of the highest.
	unseen [tiles.MaxSlopedDim]float32
	pays   bool // the band is set, and thinner than the gap between the level bounds
	waived bool // but a neighbour or an audit has cast doubt on it
}

// slopeBytes returns what slopes add to a leaf: in the tree, and in the tiling.
func (t *store) slopeBytes() int64 {
	const bandValue, roof = 4, 8 // bytes in the tiling
	if !t.sloped {
		return 0
	}
	return 2*int64(unsafe.Sizeof(slope{})) + bandValue*int64(tiles.BandWidth(t.Dim)) + roof
}

// addCell makes the rows of the next cell.
func (t *store) addCell() {
	t.cells.Add()
	if t.sloped {
		t.slopes.Add()
	}
}

// Border returns the mean heights of a leaf's floor and roof, if it has planes.
// They hold only while its bounds are its own.
func (t *store) Border(id tree.ID) (mean tiles.Span, sloped bool) {
	if !t.sloped {
		return tiles.Span{}, false
	}
	s, c := t.slopes.At(id), t.cells.At(id)
	if !s.pays || s.waived || c.Interval != c.Own || c.Flat {
		return tiles.Span{}, false
	}
	gap := 1 - s.low
	return tiles.Span{Lo: s.low + gap*float64(s.mean[0]), Hi: s.low + gap*float64(s.mean[1])}, true
}

func (t *store) OwnGap(id tree.ID) float64 {
	gap := t.cells.At(id).Own.Gap()
	if t.sloped && t.slopes.At(id).pays {
		mean := t.slopes.At(id).mean
		gap += fmath.Log(float64(mean[1] - mean[0]))
	}
	return gap
}

// dropPlanes forgets a cell's planes, before it is bounded afresh.
func (t *store) dropPlanes(id tree.ID) {
	if t.sloped {
		s := t.slopes.At(id)
		s.pays, s.waived = false, false
	}
}

// waivePlanes keeps a cell from using its planes, and reports whether it did so far.
func (t *store) waivePlanes(id tree.ID) bool {
	_, had := t.Border(id)
	if t.sloped {
		t.slopes.At(id).waived = true
	}
	return had
}

// offer gives a cell the planes p, in units of its upper bound, if they leave
// fewer tries to evaluate than its level bounds do. It is then to be cut across
// the axis along which it bends most.
func (t *store) offer(id tree.ID, x *geom.Box, p *model.Planes) {
	const (
		leastGap      = 0x1p-32 // of the upper bound; less is lost in the weights' rounding
		roundingSteps = 4       // of float64, by which a point may be out of place
	)
	c, s := t.cells.At(id), t.slopes.At(id)
	within := tiles.Span{Lo: fmath.Exp(c.Low - c.High), Hi: 1}
	s.pays = false
	if !(within.Hi-within.Lo > leastGap) {
		return
	}
	var score geom.Point
	for k := range t.Dim {
		// A point is rounded once its place under the roof is settled, and so are probes.
		rounding := roundingSteps * math.Abs(p.Slopes[k]) / x.Floats(k)
		p.Floor, p.Roof = p.Floor-rounding, p.Roof+rounding
		score[k] = -(p.Bends[k] + 2*rounding + math.Abs(p.Slopes[k])*tiles.StairError(t.Dim))
	}
	band := tiles.Band(s.band[:tiles.BandWidth(t.Dim)])
	band.Set(p, within)
	mean := band.Means()
	if mean.Hi-mean.Lo < 1 && mean.Hi <= 1 {
		s.low = within.Lo
		s.mean = [2]float32{float32(mean.Lo), float32(mean.Hi)}
		s.pays = true
		c.Axis = t.BestAxis(id, &score)
	}
}

// paddedBand is PaddedBand with the given shares of the band's thickness and of
// the upper bound to spare, for a leaf whose padded bounds are outer.
func (t *store) paddedBand(id tree.ID, outer tiles.Span, ofThickness, ofHigh float64, padded tiles.Band) {
	if _, ok := t.Border(id); !ok {
		padded.Set(nil, outer)
		return
	}
	c, s := t.cells.At(id), t.slopes.At(id)
	band := tiles.Band(s.band[:len(padded)])
	low, gap := s.low, 1-s.low
	pad := ofThickness*gap*(band.Roof()-band.Floor()) + ofHigh + c.rounding()
	p := model.Planes{Floor: low + gap*band.Floor() - pad, Roof: low + gap*band.Roof() + pad}
	for k, rise := range band.Slopes() {
		p.Slopes[k] = gap * float64(rise)
	}
	padded.Set(&p, outer)
}
