package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// A law is a density to sample, with what is known of it.
type law struct {
	name    string
	title   string // for the manual
	box     nd.Box
	f       density.Func // nil for the stable law, which has no closed form
	formula string       // in the leading axisNames
	exact   []expectation

	// The rest serves the peers.
	family     string      // its name in c/densities.h, if it is there
	modes      [][]float64 // the highest first
	slopes     []float64   // in 1D, the ends of each monotone stretch, the higher first
	mass       float64
	logConcave bool
	cdf        func(x float64) float64 // of the humps in 1D
}

var axisNames = []string{"x", "y", "z", "a", "b", "c", "d", "f", "g", "h", "i", "j", "k", "l", "m", "n"}

const (
	gammaShape              = 2.5
	stableAlpha, stableBeta = 1, 0.7 // the paper's; at alpha = 1, gonum's parametrisation is S0 too
)

// The release is timed on its own copy of these functions, so they must stay as they are.
var laws = []*law{
	normal(1), bimodal(), normal(2), normal(3), banana(), camel(2), camel(3), normal(6), normal(8),
	exponential(), gamma(), stable(),
}

func (l *law) dim() int { return len(l.box.Min) }

// plain returns the density as Go code.
func (l *law) plain() (density.Density, error) {
	if l.f == nil {
		return density.Stable(stableAlpha, stableBeta)
	}
	return l.f, nil
}

func (l *law) compiled() (density.Density, error) {
	return density.Formula(l.formula, axisNames[:l.dim()], nil)
}

// A form is a way to give hypertile a law.
type form struct {
	name     string
	describe func() (density.Density, error)
}

func (l *law) forms() []form {
	if l.formula == "" {
		return []form{{"function", l.plain}}
	}
	return []form{{"function", l.plain}, {"formula", l.compiled}}
}

func (l *law) String() string {
	ranges := make([]string, l.dim())
	for k := range ranges {
		ranges[k] = fmt.Sprintf("%s=%g:%g", axisNames[k], l.box.Min[k], l.box.Max[k])
	}
	text := l.formula
	if l.f == nil {
		text = fmt.Sprintf("stable(x,%v,%v)", stableAlpha, stableBeta)
	}
	return fmt.Sprintf("`%s` on `%s`", text, strings.ToLower(strings.Join(ranges, ",")))
}

func diagonal(dim int, x float64) []float64 { return slices.Repeat([]float64{x}, dim) }

func cube(dim int, lo, hi float64) nd.Box {
	return nd.Box{Min: diagonal(dim, lo), Max: diagonal(dim, hi)}
}

// sumOver writes a sum with one term for each axis.
func sumOver(dim int, term string) string {
	return strings.Join(texts(axisNames[:dim], func(axis string) string { return fmt.Sprintf(term, axis) }), "+")
}

// ofHumps completes a law that is a sum of round normal humps on a cube.
func ofHumps(l law, dim int, m mixture) *law {
	l.box = cube(dim, m.lo, m.hi)
	l.exact = monomials(dim, m.moment)
	if dim == 1 {
		l.cdf = m.cdf
	}
	l.mass = m.integral(make([]int, dim))
	for _, h := range m.humps {
		l.modes = append(l.modes, diagonal(dim, h.mean))
	}
	return &l
}

var standardNormal = mixture{-5, 5, []hump{{1, 0, 1}}}

func normal(dim int) *law {
	l := law{
		name: fmt.Sprint("normal", dim), title: fmt.Sprintf("Normal, %dD", dim), family: "normal", logConcave: true,
		formula: "exp(-(" + sumOver(dim, "%s^2") + ")/2)",
		f: func(x []float64) float64 {
			var sum float64
			for _, v := range x {
				sum += v * v
			}
			return math.Exp(-sum / 2)
		},
	}
	if dim == 1 {
		l.slopes = []float64{0, -5, 0, 5}
	}
	return ofHumps(l, dim, standardNormal)
}

func bimodal() *law {
	const trough, lowerMode = 4.0 / 3, 2.999990682950 // where the derivative vanishes
	return ofHumps(law{
		name: "bimodal", title: "Two humps, 1D", family: "bimodal",
		formula: "exp(-(x+2)^2/2)+0.5*exp(-2*(x-3)^2)",
		f: func(x []float64) float64 {
			a, b := x[0]+2, x[0]-3
			return math.Exp(-a*a/2) + 0.5*math.Exp(-2*b*b)
		},
		slopes: []float64{-2, -8, -2, trough, lowerMode, trough, lowerMode, 8},
	}, 1, mixture{-8, 8, []hump{{1, -2, 1}, {0.5, 3, 0.5}}})
}

func camel(dim int) *law {
	sd := 1 / math.Sqrt(200)
	return ofHumps(law{
		name: fmt.Sprint("camel", dim), title: fmt.Sprintf("Two humps, %dD", dim), family: "camel",
		formula: "exp(-100*(" + sumOver(dim, "(%s-1/3)^2") + "))+exp(-100*(" + sumOver(dim, "(%s-2/3)^2") + "))",
		f: func(x []float64) float64 {
			var a, b float64
			for _, v := range x {
				a += (v - 1.0/3) * (v - 1.0/3)
				b += (v - 2.0/3) * (v - 2.0/3)
			}
			return math.Exp(-100*a) + math.Exp(-100*b)
		},
	}, dim, mixture{0, 1, []hump{{1, 1.0 / 3, sd}, {1, 2.0 / 3, sd}}})
}

// banana is y = x²/2 + e, for independent normals x and e. The box cuts e at
// eight deviations or more, which no sample can show.
func banana() *law {
	e := mixture{-4, 4, []hump{{1, 0, 0.5}}}
	return &law{
		name: "banana", title: "Banana, 2D", family: "banana",
		box:     nd.Box{Min: []float64{-5, -4}, Max: []float64{5, 17}},
		formula: "exp(-x^2/2-2*(y-x^2/2)^2)",
		f: func(x []float64) float64 {
			bend := x[1] - x[0]*x[0]/2
			return math.Exp(-x[0]*x[0]/2 - 2*bend*bend)
		},
		exact: monomials(2, func(powers []int) float64 { return bentMoment(standardNormal, e, powers[0], powers[1]) }),
		modes: [][]float64{{0, 0}},
		mass:  standardNormal.integral([]int{0}) * e.integral([]int{0}),
	}
}

func exponential() *law {
	return &law{
		name: "exponential", title: "Exponential", box: cube(1, 0, math.Inf(1)), formula: "exp(-x)",
		f:     func(x []float64) float64 { return math.Exp(-x[0]) },
		exact: gammaMoments(1),
	}
}

func gamma() *law {
	return &law{
		name: "gamma", title: "Gamma", box: cube(1, 0, math.Inf(1)), formula: fmt.Sprintf("x^%v*exp(-x)", gammaShape-1),
		f:     func(x []float64) float64 { return math.Pow(x[0], gammaShape-1) * math.Exp(-x[0]) },
		exact: gammaMoments(gammaShape),
	}
}

func stable() *law {
	return &law{name: "stable", title: "Stable", box: cube(1, math.Inf(-1), math.Inf(1)), exact: stableWaves(stableBeta)}
}
