package bounds

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A node is a point of a box's lattice. It has a digit for each axis: 0 for the lower
// end, 1 for the middle and 2 for the upper end.
type node [model.MaxDim]uint8

// Up to maxMemoDim axes there is room for a value at every node.
const (
	maxMemoDim  = 5
	maxMemoSize = 243
)

// A memo evaluates the nodes of one box, each only once if it has room to keep them. Crosses
// and corners overlap, and so do a cell, its sibling and its parent. This halves their cost.
type memo struct {
	e      *eval.Evaluator
	box    geom.Box
	places [model.MaxDim][3]float64 // of the nodes along each axis
	size   int                      // of values, or 0 if they are not kept
	values [maxMemoSize]float64     // logarithms by a node's number in base three, or NaN if unknown
}

// strides are the powers of three.
var strides = [maxMemoDim + 1]int{1, 3, 9, 27, 81, maxMemoSize}

// start makes m know nothing of its box, which must be set.
func (m *memo) start(e *eval.Evaluator) {
	m.e = e
	for k := range e.Dim {
		m.places[k] = [3]float64{m.box.Lo[k], m.box.Middle(k), m.box.Hi[k]}
	}
	if e.Dim <= maxMemoDim {
		m.size = strides[e.Dim]
	}
	for i := range m.values[:m.size] {
		m.values[i] = math.NaN()
	}
}

func (n *node) number() int {
	return int(n[0]) + 3*int(n[1]) + 9*int(n[2]) + 27*int(n[3]) + 81*int(n[4])
}

// place writes a node's coordinates to p.
func (m *memo) place(n *node, p []float64) {
	for k, digit := range n[:m.e.Dim] {
		p[k] = m.places[k][digit]
	}
}

// read sets dst to the log density at the nodes, of which there are at most mostCorners.
func (m *memo) read(dst []float64, nodes []node) {
	e := m.e
	var buffer [mostCorners]uint8
	count := 0
	for i := range nodes {
		v := math.NaN()
		if m.size > 0 {
			v = m.values[nodes[i].number()]
		}
		dst[i] = v
		buffer[count] = uint8(i)
		if math.IsNaN(v) {
			count++
		}
	}
	unknown := buffer[:count]
	rows := e.Reserve(count)
	for j, i := range unknown {
		m.place(&nodes[i], rows[j*e.Dim:])
	}

	values := e.Raw()
	keep := m.size > 0
	for j, v := range values {
		if !(v >= e.Zero()) {
			values[j] = e.Mend(e.Point(j), v, m.box)
			keep = false // What stands in for 0/0 in one cell does not suit another.
		}
	}
	if !e.Log {
		fmath.LogColumn(values, values)
	}
	for j, i := range unknown {
		dst[i] = values[j]
		if keep {
			m.values[nodes[i].number()] = values[j]
		}
	}
}

// keepCorners writes what m knows of its corners to row, which is empty if it keeps no values.
func (m *memo) keepCorners(row []float64) {
	for i := range row {
		row[i] = m.values[corners[i].number()]
	}
}

// inherit takes from a row of the parent's corners those with the given digit on axis k.
func (m *memo) inherit(row []float64, k int, digit uint8) {
	for i, v := range row {
		if corners[i][k] == digit {
			m.values[corners[i].number()] = v
		}
	}
}

// adjoin takes what is known of the face that m's box shares with one below it on axis k.
func (m *memo) adjoin(lower *memo, k int) {
	if m.size == 0 {
		return
	}
	step := strides[k]
	for i := 0; i < m.size; i += 3 * step {
		copy(m.values[i:i+step], lower.values[i+2*step:])
	}
}
