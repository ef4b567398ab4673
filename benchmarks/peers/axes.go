package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// axes races discrete laws against UNU.RAN's two tables, and other kinds of axis against a plain box.
func (s *bench) axes(ctx context.Context) ([]target, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	s.heading(2, "Axes")
	discrete, err := s.discreteLaws(ctx)
	if err != nil {
		return nil, err
	}
	mapped, err := s.mappedAxes(ctx)
	return append(discrete, mapped...), err
}

// A discreteLaw has the mass f(k) at each whole number from first to last. Its name is that in c/densities.h.
type discreteLaw struct {
	name, title string
	first, last float64
	f           func(k float64) float64
}

func poisson(k float64) float64 {
	const mean = 20
	logFactorial, _ := math.Lgamma(k + 1)
	return math.Exp(k*math.Log(mean) - mean - logFactorial)
}

var discreteLaws = []discreteLaw{
	{"poisson", "Poisson's law with mean 20", 0, 100, poisson},
	{"zipf", "Zipf's law on 10,000 values", 1, 10_000, func(k float64) float64 { return 1 / k }},
	{"jagged", "1,000 jagged weights", 0, 999, func(k float64) float64 { return 1 + math.Mod(k*k*k, 101) }},
}

func (d discreteLaw) law() *law {
	l := &law{name: d.name, box: nd.Box{Min: []float64{d.first}, Max: []float64{d.last}}}
	l.f = func(x []float64) float64 { return d.f(x[0]) }
	l.exact = momentsOn(l, []rule{summed(d.first, d.last)})
	return l
}

func (s *bench) discreteLaws(ctx context.Context) (targets []target, err error) {
	for _, d := range discreteLaws {
		l := d.law()
		f := field{ourEntry(l, "an integer axis", building(l, nd.Integer(0)), plainly, teamOurs)}
		for _, m := range []method{
			{name: "DAU", settings: "dau"}, {name: "DAU, tuned", settings: "dau; urnfactor=4"},
			{name: "DGT", settings: "dgt"}, {name: "DGT, tuned", settings: "dgt; guidefactor=16"},
		} {
			if s.unuran == nil {
				break
			}
			peer := s.unuran.with(l, "discrete=1", "density="+d.name,
				list("min", l.box.Min), list("max", l.box.Max), "method=method="+m.settings)
			f = append(f, &entry{name: "UNU.RAN " + m.name, teams: []team{teamUnuran}, law: l, contender: peer})
		}
		if err := f.race(ctx, s.effort); err != nil {
			return nil, err
		}
		s.printField(d.name, d.title+", as a Go function. UNU.RAN is given its table.", f)
		speedUp := f.speedUp(teamOurs, teamUnuran)
		targets = append(targets, atLeast("A discrete law: speed over DAU's and DGT's", d.name, speedUp, 3))
		s.manual.addAxes(d.title, f.leader(teamOurs).points(), "UNU.RAN DAU or DGT", f.leader(teamUnuran).points())
	}
	return targets, nil
}

// A mappedCase is a density on a box, and on other axes within it.
type mappedCase struct {
	name   string
	f      density.Func
	box    nd.Box
	option nd.Option
	rules  []rule // of the other axes
}

func mappedCases() []mappedCase {
	slope := func(x []float64) float64 { return math.Exp(-x[0] - 2*x[1]) }
	count := func(x []float64) float64 { return poisson(x[0]) }
	countAndRate := func(x []float64) float64 { return poisson(x[0]) * math.Exp(-x[1]*x[0]/20) }
	rest := func(x []float64) float64 { return 1 - x[0] }
	square := nd.Box{Min: []float64{0, 0}, Max: []float64{1, 1}}
	triangle := []rule{integrated(0, 1), func(x []float64) ([]float64, []float64) { return integrated(0, rest(x))(x) }}
	return []mappedCase{
		{"A triangle", slope, square, nd.UpperLimit(1, "1-x1"), triangle},
		{"A triangle whose limit is a Go function", slope, square, nd.UpperLimit(1, rest), triangle},
		{"An integer axis", count, nd.Box{Min: []float64{0}, Max: []float64{100}}, nd.Integer(0),
			[]rule{summed(0, 100)}},
		{
			"An integer axis beside a real one", countAndRate, nd.Box{Min: []float64{0, 0}, Max: []float64{100, 1}},
			nd.Integer(0), []rule{summed(0, 100), integrated(0, 1)},
		},
	}
}

// teamPlainBox is the same density on the box alone.
const teamPlainBox team = "plain box"

func (s *bench) mappedAxes(ctx context.Context) (targets []target, err error) {
	for _, c := range mappedCases() {
		mapped := &law{box: c.box, f: c.f}
		plain := &law{box: c.box, f: c.f}
		var whole []rule
		for k := range c.box.Min {
			whole = append(whole, integrated(c.box.Min[k], c.box.Max[k]))
		}
		mapped.exact = momentsOn(mapped, c.rules)
		plain.exact = momentsOn(plain, whole)
		f := field{
			ourEntry(mapped, "on these axes", building(mapped, c.option), plainly, teamOurs),
			ourEntry(plain, "on the plain box", building(plain, nil), plainly, teamPlainBox),
		}
		if err := f.race(ctx, s.effort); err != nil {
			return nil, err
		}
		s.printField(c.name, fmt.Sprintf("The box runs from %v to %v.", c.box.Min, c.box.Max), f)
		slowDown := f.speedUp(teamPlainBox, teamOurs)
		targets = append(targets, atMost("`Fill`: time over that on a plain box", c.name, slowDown, 1.5))
		s.manual.addAxes(c.name, f.leader(teamOurs).points(), "A plain box", f.leader(teamPlainBox).points())
	}
	return targets, nil
}

func building(l *law, option nd.Option) func(context.Context) (*nd.Tiling, error) {
	return (&tiler{describe: l.plain, box: l.box, option: option}).build
}

// A rule gives the nodes and weights by which to sum or integrate over an axis, given the earlier ones.
type rule func(earlier []float64) (nodes, weights []float64)

func summed(first, last float64) rule {
	return func([]float64) (nodes, weights []float64) {
		for k := first; k <= last; k++ {
			nodes = append(nodes, k)
		}
		return nodes, slices.Repeat([]float64{1}, len(nodes))
	}
}

func integrated(lo, hi float64) rule {
	const order = 100
	return func([]float64) (nodes, weights []float64) {
		nodes, weights = make([]float64, order), make([]float64, order)
		quad.Legendre{}.FixedLocations(nodes, weights, lo, hi)
		return nodes, weights
	}
}

// momentsOn returns the moments of l, with a rule for each axis.
func momentsOn(l *law, rules []rule) []expectation {
	var integral func(x []float64, powers []int) float64
	integral = func(x []float64, powers []int) (sum float64) {
		k := len(x)
		if k == len(rules) {
			return l.f(x)
		}
		nodes, weights := rules[k](x)
		for i, node := range nodes {
			sum += weights[i] * math.Pow(node, float64(powers[k])) * integral(append(x, node), powers)
		}
		return sum
	}
	mass := integral(nil, make([]int, len(rules)))
	return monomials(len(rules), func(powers []int) float64 { return integral(nil, powers) / mass })
}
