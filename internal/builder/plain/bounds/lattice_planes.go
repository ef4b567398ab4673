package bounds

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// The lattice shows a cell's planes: take a slope from each axis, and what is left
// of the probes lies between the floor and the roof. The margins for what lies
// between the probes are these multiples of differences along each axis.
const (
	// A parabola passes its probes by at most an eighth of its second difference.
	ofSecond = 1.0 / 8
	// Where a curve turns over, that vanishes. The cubic term then strays by 1/31 of
	// the change in it between two neighbouring cells.
	ofThird = 1.0 / 16
	// A jump or a kink strays by up to half the fourth difference that it makes,
	// while that of a smooth curve is next to nothing.
	ofFourth = 0.6
)

// planes sets p to the planes that hold a lattice's heights, in their units.
func (l *lattice) planes(
	h *heights, lines *[maxLatticeDim]differences, unseen *[maxLatticeDim]float32, p *model.Planes,
) {
	above, below := 0.0, 0.0            // the margins
	var lifts [maxLatticeDim][3]float64 // what each slope adds at each node of its axis
	for k := range l.dim {
		d := &lines[k]
		hidden := float64(unseen[k])
		p.Slopes[k] = (d.leastRise + d.mostRise) / 2
		lifts[k][0], lifts[k][2] = -p.Slopes[k]/2, p.Slopes[k]/2
		above = above + ofSecond*d.down + hidden
		below = below + ofSecond*d.up + hidden
		// The bends choose the axis to cut, so each term is weighed by how much of it a cut
		// removes. A twist is shared between two axes.
		twist := d.mostRise - d.leastRise
		p.Bends[k] = (d.up+d.down)*(0.5+ofSecond) + twist/4 + 3*hidden
	}
	floor, roof := math.Inf(1), math.Inf(-1)
	for _, i := range l.lines[0] {
		v := h.shares[i : i+3]
		a, b, c := v[0]-lifts[0][0], v[1], v[2]-lifts[0][2]
		d := &l.digits[i]
		lift := lifts[1][d[1]] + lifts[2][d[2]]
		floor, roof = min(floor, min(a, b, c)-lift), max(roof, max(a, b, c)-lift)
	}
	p.Floor, p.Roof = floor-below, roof+above
}

// unseen returns the margin for the third and fourth differences along axis k, on
// which the two halves of a cell have five probes, as a share of their highest.
func (l *lattice) unseen(k int, lower, upper *heights) float32 {
	if math.IsInf(lower.logTop, 0) || math.IsInf(upper.logTop, 0) {
		return 1
	}
	ofLower, ofUpper := 1.0, fmath.Exp(-math.Abs(lower.logTop-upper.logTop))
	if lower.logTop < upper.logTop {
		ofLower, ofUpper = ofUpper, ofLower
	}
	step := l.stride[k]
	most := 0.0
	for _, i := range l.lines[k] {
		u, v := lower.shares[i:], upper.shares[i:]
		a, b, c, d, e := ofLower*u[0], ofLower*u[step], ofUpper*v[0], ofUpper*v[step], ofUpper*v[2*step]
		left, middle, right := a-2*b+c, b-2*c+d, c-2*d+e // the second differences
		most = max(most, ofThird*math.Abs(right-left)+ofFourth*math.Abs(left-2*middle+right))
	}
	return float32(most)
}
