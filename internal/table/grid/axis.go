package grid

// An axis finds the cell that holds a coordinate. Cell i runs from node i up
// to node i+1, which only the last cell includes.
type axis struct {
	nodes  []float64
	stride int // between neighbouring values
	rule   Interpolation

	// The range is cut into equal buckets. Bucket b meets only the cells from
	// guide[b] to guide[b+1], so an even grid needs next to no search.
	guide   []int32
	perUnit float64
}

func newAxis(nodes []float64, stride int, rule Interpolation) axis {
	cells := len(nodes) - 1
	a := axis{nodes: nodes, stride: stride, rule: rule, guide: make([]int32, cells+2)}
	a.perUnit = min(float64(cells)/(nodes[cells]-nodes[0]), MaxMagnitude)
	for _, x := range nodes[1:cells] {
		a.guide[a.bucket(x)+1]++
	}
	for b := range cells + 1 {
		a.guide[b+1] += a.guide[b]
	}
	return a
}

func (a *axis) bucket(x float64) int { return int((x - a.nodes[0]) * a.perUnit) }
func (a *axis) cells() int           { return len(a.nodes) - 1 }
func (a *axis) holds(x float64) bool { return a.nodes[0] <= x && x <= a.nodes[a.cells()] }

// cell requires that the axis holds x.
func (a *axis) cell(x float64) int {
	b := a.bucket(x)
	first, last := int(a.guide[b]), int(a.guide[b+1])
	for first < last {
		mid := (first + last + 1) / 2
		if a.nodes[mid] <= x {
			first = mid
		} else {
			last = mid - 1
		}
	}
	return first
}

// A place is a coordinate as a cell and the weights of that cell's two nodes.
type place struct {
	cell         int
	lower, upper float64
}

// place works out each weight by itself, not as 1 less the other. With no
// value negative, nothing then cancels, and rounding errors stay relative.
func (a *axis) place(x float64) place {
	i := a.cell(x)
	left, right := a.nodes[i], a.nodes[i+1]
	return place{i, (right - x) / (right - left), (x - left) / (right - left)}
}

// rescale turns the place of x into its place on the scale that the axis's rule has.
func (a *axis) rescale(p place, x float64) place {
	if !a.rule.LogCoordinates() {
		return p
	}
	below := logRatio(x, a.nodes[p.cell])
	above := logRatio(a.nodes[p.cell+1], x)
	return place{p.cell, above / (below + above), below / (below + above)}
}

// mix rounds each product, so that no machine fuses it into the sum and all
// give the same value.
func (p place) mix(lower, upper float64) float64 {
	return float64(p.lower*lower) + float64(p.upper*upper)
}
