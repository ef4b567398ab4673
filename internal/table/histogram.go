package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/table/grid"
	"github.com/hypertile/hypertile/internal/table/sheet"
)

// histogram arranges rows that are bins. One coordinate a bin may be its centre
// or an edge, so that is never assumed.
func (r *rows) histogram() (table Table, err error) {
	switch {
	case r.format.BinCentres:
		table, err = r.binsFromCentres()
	case len(r.coordinates) == 1 && slices.ContainsFunc(r.value.Values, math.IsNaN):
		table, err = r.binsFromEdges()
	case len(r.coordinates)%2 == 0:
		table, err = r.binsFromPairs()
	default:
		err = r.coordinates[0].ErrorAt(r.line(0), "it is ambiguous whether %g is a bin's centre or its edge: %s",
			r.coordinates[0].Values[0], binForms)
	}
	if err != nil {
		return Table{}, err
	}
	return table, checkHeights(table, r.format, &r.value, r.line(0))
}

// checkHeights refuses to take the values of uneven bins for heights unasked,
// if their heading suggests counts.
func checkHeights(table Table, format Format, value *sheet.Column, line int) error {
	if format.Interpolation != grid.Histogram || format.BinCounts || format.BinHeights {
		return nil
	}
	suggestsCounts := countsHeading.MatchString(value.Name) && !heightsHeading.MatchString(value.Name)
	isUneven := func(edges []float64) bool { return offStep(edges) >= 0 }
	if suggestsCounts && slices.ContainsFunc(table.Axes, isUneven) {
		return value.ErrorAt(line, "the bins differ in size, and the heading suggests counts: "+
			"state that the values are counts, or that they are heights")
	}
	return nil
}

const binForms = "give a low and a high edge for each axis, or state that the coordinates are centres, or, " +
	"with one axis, end with a row that has the top edge and no value"

var (
	// countsHeading matches a heading that suggests the contents of bins.
	countsHeading = regexp.MustCompile(`(?i:count|event|evt|entr(y|ies)|yield|content|freq|hits|tally|number|` +
		`candidate|weight|sumw|prob|fraction|proportion|percent|share|total|population|cases|occurr|observ|` +
		`anzahl|häufig|[#%]|(/|per) ?_?(bin|chan)|` +
		`(^|[^a-z])(n|num|no|nb|nobs|cnts?|cts|sum)($|[^a-z]))|^[nN][A-Z]`)
	// Beside such a word, these say that the counts have been divided by the widths.
	heightsHeading = regexp.MustCompile(`(?i)densit|height|width|` +
		`(/|per)[ _(]*(d[a-z]\b|dp_?t|Δ|unit|[\d.]*\s*([kmgt]?ev|[nµμ]m|deg|rad)\b)|ev\^?-1`)
	// edgeWords matches what marks a heading as that of a low edge.
	edgeWords = regexp.MustCompile(`(?i)^(low|lower|lo|min|left)([ _.-]|$)|` +
		`[ _.-]?(low|lower|lo|min|left)([ _.-]?edge)?$`)
)

// binsFromEdges reads the low edges of bins on one axis, and a top edge with no value.
func (r *rows) binsFromEdges() (Table, error) {
	c := &r.coordinates[0]
	r.sortByCoordinate()
	edges := c.Values
	last := len(c.Values) - 1
	if !math.IsNaN(r.value.Values[last]) {
		i := slices.IndexFunc(r.value.Values, math.IsNaN)
		return Table{}, r.value.ErrorAt(r.line(i), "the cell is empty, and that beside the top edge is not: "+
			"fill it in, and %s", binForms)
	}
	if last == 0 {
		return Table{}, r.noWidth(c)
	}
	for i := range last {
		if edges[i] == edges[i+1] {
			return Table{}, c.ErrorAt(r.line(i+1), "the edge %g is repeated from line %d: remove one of the rows",
				edges[i], r.line(i))
		}
	}
	return Table{[]string{c.Name}, [][]float64{edges}, slices.Clone(r.value.Values[:last])}, nil
}

// edgeSlack is the share of a bin by which edges that were computed apart may differ.
const edgeSlack = 1e-6

// edgeTolerance returns how far apart two edges may be and still meet, for a bin of
// some width on an axis with these nodes. Edges in float32 are only good to a few of
// its steps at the far end of the axis.
func edgeTolerance(width float64, nodes []float64) float64 {
	const (
		singleSteps = 0x1p-22 // a few steps of float32, as a share of the number
		mostShare   = 0.01    // of the bin; more is a true gap, whatever the precision
	)
	farthest := max(-nodes[0], nodes[len(nodes)-1])
	return max(edgeSlack*width, min(singleSteps*farthest, mostShare*width))
}

// binsFromPairs reads a low and a high edge for each axis.
func (r *rows) binsFromPairs() (Table, error) {
	var axes []rankedAxis
	var edges [][]float64
	var names []string
	for pair := range slices.Chunk(r.coordinates, 2) {
		low := rankedAxis{Column: &pair[0]}
		high := pair[1]
		low.nodes, low.ranks = rank(low.Values)
		if r.format.ZeroMissing {
			low.widen(withGaps(low, high.Values))
		}
		// The edges are the low ones, and the high edge of the last bin.
		top := high.Values[slices.Index(low.ranks, int32(len(low.nodes)-1))]
		nodes := append(slices.Clone(low.nodes), top)
		for row, i := range low.ranks {
			lo, hi := low.Values[row], high.Values[row]
			if !(hi > lo) || math.Abs(hi-nodes[i+1]) > edgeTolerance(hi-lo, nodes) {
				remedy := binForms
				if hi > lo && hi < nodes[i+1] && !r.format.ZeroMissing {
					remedy = "set missing values to zero if the gap is empty; otherwise " + remedy
				}
				return Table{}, high.ErrorAt(r.line(row), "the bin from %g to %g does not fit its neighbours, "+
					"which must meet it with no gap or overlap: %s", lo, hi, remedy)
			}
		}
		axes = append(axes, low)
		edges = append(edges, nodes)
		names = append(names, axisName(low.Column, &high))
	}
	table, err := r.arrange(axes)
	return Table{names, edges, table.Values}, err
}

// withGaps returns the low edges of the bins, and of the gaps between them.
func withGaps(low rankedAxis, highs []float64) []float64 {
	nodes := slices.Clone(low.nodes)
	seen := make([]bool, len(low.nodes)-1)
	for row, i := range low.ranks {
		lo, hi := low.Values[row], highs[row]
		if int(i) < len(seen) && !seen[i] && hi > lo && low.nodes[i+1]-hi > edgeTolerance(hi-lo, low.nodes) {
			nodes = append(nodes, hi)
			seen[i] = true
		}
	}
	slices.Sort(nodes)
	return nodes
}

// axisName finds the x in headings such as x_low and x_high, or returns "".
func axisName(low, high *sheet.Column) string {
	name := edgeWords.ReplaceAllString(low.BareName(), "")
	if strings.Contains(high.Name, name) {
		return name
	}
	return ""
}

func (r *rows) binsFromCentres() (Table, error) {
	table, err := r.nodes()
	if err != nil {
		return Table{}, err
	}
	for k, centres := range table.Axes {
		var at int
		table.Axes[k], at, err = edgesAround(centres)
		if err != nil {
			c := &r.coordinates[k]
			return Table{}, c.ErrorAt(r.line(max(0, slices.Index(c.Values, centres[at]))), "%v", err)
		}
	}
	return table, nil
}

// edgesAround returns the edges of bins, or an error and the centre at fault.
// It needs even steps, since only then do centres fix the edges.
func edgesAround(centres []float64) (edges []float64, at int, err error) {
	i := offStep(centres)
	if i >= 0 {
		return nil, i, fmt.Errorf("the centre %g is not evenly spaced, so the edges are ambiguous: "+
			"give every bin, or set missing values to zero, or give the edges", centres[i])
	}
	step := (centres[len(centres)-1] - centres[0]) / float64(len(centres)-1)
	edges = make([]float64, len(centres)+1)
	for i := range edges {
		edges[i] = centres[0] + float64((float64(i)-0.5)*step)
		if math.Abs(edges[i]) > grid.MaxMagnitude || i > 0 && edges[i] <= edges[i-1] {
			return nil, 0, errors.New("float64 cannot hold the edges of these bins: shift or scale the coordinates")
		}
	}
	return edges, 0, nil
}

// fillSteps returns ascending nodes with those that even steps would put
// between them. If they do not lie on such steps, it returns them as they are.
func fillSteps(nodes []float64) []float64 {
	const mostSteps = 1 << 20 // Two close nodes must not make a huge axis.
	least := math.Inf(1)
	for i := 1; i < len(nodes); i++ {
		least = min(least, nodes[i]-nodes[i-1])
	}
	if (nodes[len(nodes)-1]-nodes[0])/least > mostSteps {
		return nodes
	}
	filled := []float64{nodes[0]}
	for i := 1; i < len(nodes); i++ {
		gap := nodes[i] - nodes[i-1]
		steps := math.Round(gap / least)
		for step := 1.0; step < steps; step++ {
			filled = append(filled, nodes[i-1]+float64(step*(gap/steps)))
		}
		filled = append(filled, nodes[i])
	}
	if !isEven(filled) {
		return nodes
	}
	return filled
}

// stepSlack is the share of a step by which a node may be off, for having few printed digits.
const stepSlack = 0.01

// offStep returns the index of a node that is not where even steps would put it, or -1.
func offStep(nodes []float64) int {
	step := (nodes[len(nodes)-1] - nodes[0]) / float64(len(nodes)-1)
	for i, x := range nodes {
		if math.Abs(x-nodes[0]-float64(i)*step) > stepSlack*step {
			return i
		}
	}
	return -1
}
