package tablefile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/grid"
)

// histogram arranges rows that are bins. One coordinate a bin may be its centre
// or an edge, so that is never assumed.
func (r *rows) histogram(format Format) (table Table, err error) {
	switch {
	case format.BinCentres:
		table, err = r.binsFromCentres()
	case slices.ContainsFunc(r.value.values, math.IsNaN):
		table, err = r.binsFromEdges()
	case len(r.coordinates)%2 == 0:
		table, err = r.binsFromPairs()
	default:
		err = r.coordinates[0].errorAt(r.line(0), "it is ambiguous whether %g is a bin's centre or its edge: %s", r.coordinates[0].values[0], binForms)
	}
	switch {
	case err != nil:
		return Table{}, err
	case format.BinCounts:
		return table, divideBySizes(table)
	case countsHeading.MatchString(r.value.name) && slices.ContainsFunc(table.Axes, func(edges []float64) bool { return offStep(edges) >= 0 }):
		return Table{}, r.value.errorAt(r.line(0), "the bins differ in size, and the heading suggests counts: state that the values are counts, or, if they are heights, rename the column")
	}
	return table, nil
}

const binForms = "give a low and a high edge for each axis, or state that the coordinates are centres, or, with one axis, end with a row that has the top edge and no value"

var (
	countsHeading = regexp.MustCompile(`(?i)^(n|counts?|entries|events|contents?|frequency)$`)
	edgeWords     = regexp.MustCompile(`(?i)^(low|lower|lo|min|left)([ _.-]|$)|[ _.-]?(low|lower|lo|min|left)([ _.-]?edge)?$`)
)

// binsFromEdges reads the low edges of bins on one axis, and a top edge with no value.
func (r *rows) binsFromEdges() (Table, error) {
	c := &r.coordinates[0]
	r.sortByCoordinate()
	edges, last := c.values, len(c.values)-1
	if i := slices.IndexFunc(r.value.values, math.IsNaN); i != last {
		return Table{}, r.value.errorAt(r.line(i), "the cell is empty, as only that beside the top edge may be: fill it in")
	}
	if last == 0 {
		return Table{}, r.noWidth(c)
	}
	for i := range last {
		if edges[i] == edges[i+1] {
			return Table{}, c.errorAt(r.line(i+1), "the edge %g is repeated from line %d: remove one of the rows", edges[i], r.line(i))
		}
	}
	return Table{[]string{c.name}, [][]float64{edges}, r.value.values[:last]}, nil
}

// binsFromPairs reads a low and a high edge for each axis.
func (r *rows) binsFromPairs() (Table, error) {
	var lows []column
	var edges [][]float64
	var names []string
	for pair := range slices.Chunk(r.coordinates, 2) {
		low, high := pair[0], pair[1]
		nodes, ranks := rank(low.values)
		top := high.values[slices.Index(ranks, int32(len(nodes)-1))]
		nodes = append(nodes, top)
		for row, i := range ranks {
			// Edges that were computed apart may differ in their last digits.
			if lo, hi := low.values[row], high.values[row]; !(hi > lo) || math.Abs(hi-nodes[i+1]) > 1e-6*(hi-lo) {
				return Table{}, high.errorAt(r.line(row), "the bin from %g to %g does not fit its neighbours, which must meet it with no gap or overlap: %s", lo, hi, binForms)
			}
		}
		lows, edges, names = append(lows, low), append(edges, nodes), append(names, axisName(low.name, high.name))
	}
	table, err := r.arrange(lows)
	return Table{names, edges, table.Values}, err
}

// axisName finds the x in headings such as x_low and x_high, or returns "".
func axisName(low, high string) string {
	if name := edgeWords.ReplaceAllString(withoutUnit(low), ""); strings.Contains(high, name) {
		return name
	}
	return ""
}

// binsFromCentres needs even steps, since only then do centres fix the edges.
func (r *rows) binsFromCentres() (Table, error) {
	table, err := r.nodes(grid.Histogram)
	if err != nil {
		return Table{}, err
	}
	for k, centres := range table.Axes {
		c, last := &r.coordinates[k], len(centres)-1
		if i := offStep(centres); i >= 0 {
			return Table{}, c.errorAt(r.line(slices.Index(c.values, centres[i])), "the centre %g is not evenly spaced, so the edges are ambiguous: give a row for every bin, or a low and a high edge for each", centres[i])
		}
		step := (centres[last] - centres[0]) / float64(last)
		edges := make([]float64, len(centres)+1)
		for i := range edges {
			edges[i] = centres[0] + float64((float64(i)-0.5)*step)
			if math.Abs(edges[i]) > grid.MaxMagnitude || i > 0 && edges[i] <= edges[i-1] {
				return Table{}, c.errorAt(r.line(0), "float64 cannot hold the edges of these bins: shift or scale the column")
			}
		}
		table.Axes[k] = edges
	}
	return table, nil
}

// offStep returns the index of a node that is not where even steps would put
// it, allowing for few printed digits, or -1.
func offStep(nodes []float64) int {
	step := (nodes[len(nodes)-1] - nodes[0]) / float64(len(nodes)-1)
	for i, x := range nodes {
		if math.Abs(x-nodes[0]-float64(i)*step) > step/100 {
			return i
		}
	}
	return -1
}

// divideBySizes turns counts into heights.
func divideBySizes(t Table) error {
	stride := len(t.Values)
	for _, edges := range t.Axes {
		bins := len(edges) - 1
		stride /= bins
		for i, count := range t.Values {
			bin := i / stride % bins
			t.Values[i] /= edges[bin+1] - edges[bin]
			if t.Values[i] > grid.MaxMagnitude || t.Values[i] == 0 && count > 0 {
				return fmt.Errorf("float64 cannot hold the height of the bin from %g to %g: scale the coordinates or the counts", edges[bin], edges[bin+1])
			}
		}
	}
	return nil
}
