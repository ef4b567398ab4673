package tiles

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

// A Band is a cell's row of Layout.Bands: two parallel planes, a floor and a
// roof, between which the density lies. It holds the heights of the two at the
// cell's centre, and then their rise across the cell along each axis. Heights
// count from the cell's lower bound, and all are in units of the gap between its
// bounds. The floor may dip below the lower bound, and the roof never does.
type Band []float32

// MaxSlopedDim is the most axes that a layout with bands has.
const MaxSlopedDim = kernel.MaxTiltDim

const (
	// highestRoof is the most that a roof may have at the centre.
	highestRoof = 2
	// Outside these gaps the heights of a band would overflow, or lose their digits.
	leastGap, greatestGap = 0x1p-900, 0x1p1000
	// singleRounding exceeds the relative error of rounding a band to float32.
	singleRounding = 0x1p-22
)

// BandWidth returns the length of a Band.
func BandWidth(dim int) int { return dim + 2 }

// Floor returns the floor's height at the centre.
func (b Band) Floor() float64 { return float64(b[0]) }

// Roof returns the roof's height at the centre.
func (b Band) Roof() float64 { return float64(b[1]) }

// Slopes returns the rise along each axis.
func (b Band) Slopes() []float32 { return b[2:] }

// reach returns how far a corner of each plane lies above or below its centre.
func (b Band) reach() (sum float64) {
	for _, s := range b.Slopes() {
		sum += math.Abs(float64(s))
	}
	return sum / 2
}

// IsLevel reports whether b says no more than the cell's bounds.
func (b Band) IsLevel() bool { return b[1] == 1 && b[0] == 0 && b.reach() == 0 }

// Suits reports whether b is a valid band for a cell with these bounds.
func (b Band) Suits(bounds Span) bool {
	if b.IsLevel() {
		return true
	}
	floor, roof := b.Floor(), b.Roof()
	inRange := bounds.Hi-bounds.Lo >= leastGap && bounds.Hi <= greatestGap
	inOrder := -highestRoof <= floor && floor <= roof && roof <= highestRoof
	roofClears := roof > 0 && b.reach() <= roof
	return inRange && inOrder && roofClears
}

// Set rounds p outward into b, for a cell with the given bounds, which are in
// p's units. It makes b level if p is nil or does not suit them.
func (b Band) Set(p *model.Planes, bounds Span) {
	if p != nil {
		perGap := 1 / (bounds.Hi - bounds.Lo)
		for k := range b.Slopes() {
			b.Slopes()[k] = float32(p.Slopes[k] * perGap)
		}
		floor := (p.Floor - bounds.Lo) * perGap
		roof := (p.Roof - bounds.Lo) * perGap
		reach := b.reach()
		rounding := float64(singleRounding * (math.Abs(floor) + math.Abs(roof) + reach))
		b[0] = float32(max(floor-rounding, -highestRoof))
		b[1] = float32(max(roof, reach) + rounding)
		if b.Suits(bounds) {
			return
		}
	}
	clear(b)
	b[1] = 1
}

// Band returns a cell's row of Bands, which must not be nil.
func (l *Layout) Band(cell int) Band {
	width := BandWidth(l.Dim())
	return l.Bands[cell*width:][:width]
}

// BoundsAt returns the floor and the roof above the point x of a cell. They are
// its bounds if it has no slope.
func (l *Layout) BoundsAt(cell int, x []float64) Span {
	bounds := l.Bounds[cell]
	if l.Bands == nil || l.Band(cell).IsLevel() {
		return bounds
	}
	band := l.Band(cell)
	lift := 0.0
	for k, id := range l.Row(cell) {
		s := l.Spans[id]
		lift += float64(band.Slopes()[k]) * ((x[k]-s.Lo)/(s.Hi-s.Lo) - 0.5)
	}
	gap := bounds.Hi - bounds.Lo
	return Span{Lo: bounds.Lo + gap*max(band.Floor()+lift, 0), Hi: bounds.Lo + gap*(band.Roof()+lift)}
}

// Means returns the mean heights of the floor and the roof as they are drawn,
// with room for the kernel's stairs. The lower may be a little low, where the
// floor dips.
func (b Band) Means() Span {
	if b.IsLevel() {
		return Span{Hi: 1}
	}
	return Span{Lo: max(b.meanFloor()-b.stairs(), 0), Hi: b.Roof() + b.stairs()}
}

// stairs returns the most by which the kernel's staircase strays from b's planes.
func (b Band) stairs() float64 { return float64(b.Roof() * StairError(len(b.Slopes()))) }

// MeanBounds returns the means over a cell of the heights between which tries
// are evaluated.
func (l *Layout) MeanBounds(cell int) Span {
	bounds := l.Bounds[cell]
	if l.Bands == nil || l.Band(cell).IsLevel() {
		return bounds
	}
	mean := l.Band(cell).Means()
	gap := bounds.Hi - bounds.Lo
	return Span{Lo: bounds.Lo + gap*mean.Lo, Hi: bounds.Lo + gap*mean.Hi}
}

// meanFloor returns the mean of the floor where it is positive, and of 0
// elsewhere. Along each axis the mean of a power is the difference of the next
// power at the ends. Those differences cancel on a gentle slope, which is
// therefore ignored: that can only lower the result.
func (b Band) meanFloor() float64 {
	floor, reach := b.Floor(), b.reach()
	if math.Abs(floor) >= reach {
		return max(floor, 0)
	}
	const gentle = 0.01
	// The floor's height at each corner, and the sign of that corner's term.
	corners := [1 << MaxSlopedDim]float64{floor}
	signs := [1 << MaxSlopedDim]float64{1}
	axes := 0
	divisor := 1.0
	for _, slope := range b.Slopes() {
		s := math.Abs(float64(slope))
		if s > gentle*reach {
			for i := range 1 << axes {
				opposite := i + 1<<axes
				signs[opposite] = -signs[i]
				corners[opposite] = corners[i] - s/2
				corners[i] += s / 2
			}
			axes++
			divisor *= s * float64(axes+1)
		}
	}
	sum := 0.0
	for i, height := range corners[:1<<axes] {
		if height > 0 {
			power := signs[i] * height
			for range axes {
				power *= height
			}
			sum += float64(power)
		}
	}
	return min(max(sum/divisor, floor, 0), b.Roof())
}

// StairError is the most by which the kernel's staircase strays from a plane,
// as a share of the roof's mean height above the squeeze tile. Rounding a slope
// costs 2^-15, as do the stairs of all axes together; one more is to spare.
func StairError(dim int) float64 { return float64(dim+2) * 0x1p-15 }

// top is MeanBounds(cell).Hi, for less work.
func (l *Layout) top(cell int) float64 {
	bounds := l.Bounds[cell]
	if l.Bands == nil || l.Band(cell).IsLevel() {
		return bounds.Hi
	}
	return bounds.Lo + float64((bounds.Hi-bounds.Lo)*(l.Band(cell).Roof()+l.Band(cell).stairs()))
}

// indexBands puts each band in the kernel's terms, once Border is settled.
func (s *Set) indexBands() {
	s.Roofs = make([]kernel.Roof, len(s.Bounds))
	stairs := StairError(s.Dim())
	for c, bounds := range s.Bounds {
		band := s.Band(c)
		border := s.Border[c]
		depth := float64(kernel.FullBand)
		// The border tile of a negligible cell may have been raised to infinity.
		height := border.Hi - border.Lo
		if !band.IsLevel() && height > 0 && height <= 4*greatestGap {
			// The cap only keeps rounding in height from overflowing the slopes.
			gap := min((bounds.Hi-bounds.Lo)/height, (1-0x1p-15)/band.Roof())
			for k, slope := range band.Slopes() {
				s.Roofs[c].Slopes[k] = int16(float64(slope) * gap * (kernel.MeanRoof / kernel.SlopeUnit))
			}
			share := (border.Hi-bounds.Lo)/height - float64(band.Floor()*gap) + stairs
			depth = min(depth, math.Ceil(share*(kernel.MeanRoof/kernel.BandUnit)))
		}
		s.Roofs[c].Band = uint16(depth)
	}
}

// Heights sets dst[try] to the heights between which each of the tries is drawn.
// It is in the band of cells[try], whose roof has the given lift above it.
func (s *Set) Heights(dst []Span, cells, tries []uint32, lifts []int32) {
	const perRoof = 1.0 / kernel.MeanRoof
	borders := s.Border
	roofs := s.Roofs[:len(s.Border)]
	for _, try := range tries { // A loop so short has many cache misses under way at once.
		dst[try] = borders[cells[try]]
	}
	for i, try := range tries {
		cell := cells[try]
		border := dst[try]
		roof := kernel.MeanRoof + int64(lifts[i])
		floor := roof - int64(roofs[cell].Band)*kernel.BandUnit
		floor &^= floor >> 63 // or 0, without a branch that would often be mispredicted
		height := border.Hi - border.Lo
		if height <= math.MaxFloat64 {
			border.Hi = border.Lo + float64(height*(float64(roof)*perRoof))
			border.Lo += float64(height * (float64(floor) * perRoof))
		}
		dst[try] = border
	}
}
