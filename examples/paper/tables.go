package main

import (
	"fmt"
	"io"

	"github.com/hypertile/hypertile/density"
)

// A row gives a level's number of tiles N, rejection rate R and evaluation rate E.
type row struct {
	tiles                 int
	rejection, evaluation float64
}

// A table is one of the paper's. The paper does not give its supports
// correctly, so lo and hi were fitted to its counts.
type table struct {
	title   string
	formula string
	lo, hi  float64
	paper   []row // from level 1
}

var table1 = table{
	title:   "Table 1",
	formula: "stable(x,1,0.7)",
	lo:      -2.3, hi: 14.2,
	paper: []row{
		{1, 0.813, 1},
		{3, 0.750, 1},
		{8, 0.627, 1},
		{24, 0.502, 0.910},
		{70, 0.317, 0.650},
		{238, 0.196, 0.390},
		{857, 0.108, 0.220},
		{3_246, 0.058, 0.110},
		{12_609, 0.029, 0.058},
		{49_685, 0.015, 0.029},
		{197_233, 0.007, 0.013},
		{785_936, 0.002, 0.005},
	},
}

var table2 = table{
	title:   "Table 2",
	formula: "x<10 ? stable(x,1,0.7) : stable(10,1,0.7)*exp(((10-14.25)^2-(x-14.25)^2)/4)",
	lo:      -7, hi: 30,
	paper: []row{
		{1, 0.858, 1},
		{4, 0.858, 1},
		{9, 0.747, 1},
		{23, 0.605, 0.956},
		{70, 0.481, 0.871},
		{213, 0.317, 0.582},
		{718, 0.189, 0.356},
		{2_602, 0.106, 0.195},
		{9_859, 0.056, 0.104},
		{38_324, 0.029, 0.053},
		{151_068, 0.014, 0.025},
		{599_819, 0.007, 0.011},
	},
}

func (t table) density() (density.Density, error) {
	return density.Formula(t.formula, []string{"x"}, nil)
}

func (t table) print(w io.Writer) error {
	f, err := t.density()
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%s: %s on [%g, %g]\n", t.title, t.formula, t.lo, t.hi)
	fmt.Fprintln(w, "level        N   paper         R  paper         E  paper")
	for i, paper := range t.paper {
		s, err := equalTiles(f, t.lo, t.hi, i+1)
		if err != nil {
			return err
		}
		ours := s.Tiling().Stats()
		fmt.Fprintf(w, "%5d %8d %7d %9.4f %6.3f %9.4f %6.3f\n", ours.Level,
			ours.Tiles, paper.tiles, ours.Rejection, paper.rejection, ours.Evaluation, paper.evaluation)
	}
	return nil
}
