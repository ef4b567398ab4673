package main

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hypertile/hypertile/nd"
)

// A problem is a density with its truth.
type problem struct {
	box        nd.Box
	logDensity func(x []float64) float64
	plain      bool // hypertile is given the density itself, not its logarithm
	logMass    float64
	// uniform is coordinate i of a map that takes exact points to uniform ones in the unit cube.
	// Unless a family says otherwise it is Rosenblatt's: the cdf of axis i given the axes before it.
	uniform func(i int, x []float64) float64
}

// A family makes problems of one kind, with random parameters.
type family struct {
	name string
	make func(r random) problem
}

var families = []family{
	{"eggbox-2d", eggbox},
	{"ripples-3d", ripples(3)},
	{"ripples-4d", ripples(4)},
	{"sine-4d", sine},
	{"sine-and-noise-5d", sineAndNoise},
	{"aliases-4d", aliases},
	{"swapped-waves-6d", swappedWaves},
	{"model-index-4d", modelIndex},
	{"bands-2d", bands},
	{"shells-2d", shells(2)},
	{"shells-5d", shells(5)},
	{"skewed-product-6d", skewedProduct},
	{"curved-chain-8d", curvedChain},
	{"spike-4d", spike},
	{"funnel-5d", funnel},
	{"hierarchy-6d", hierarchy},
	{"steps-3d", steps},
	{"change-point-3d", changePoint},
	{"round-humps-3d", roundHumps(3)},
	{"elliptical-humps-5d", ellipticalHumps},
	{"round-humps-8d", roundHumps(8)},
	{"smooth-decay-3d", decay},
	{"smooth-normal-6d", correlatedNormal},
}

// draw returns the family's problem for a seed, on disguised axes.
func (f family) draw(seed uint64) problem {
	r := f.random(seed)
	return disguise(f.make(r), r)
}

// random depends on the name, so that adding a family changes no other.
func (f family) random(seed uint64) random {
	name := fnv.New64a()
	name.Write([]byte(f.name))
	return random{rand.New(rand.NewPCG(seed, name.Sum64()))}
}

// disguise permutes, reflects, rescales and shifts the axes, so that no search can rely on their order or units.
func disguise(p problem, r random) problem {
	dim := len(p.box.Min)
	place := r.Perm(dim)
	scale, shift := make([]float64, dim), make([]float64, dim)
	q := p
	q.box = cube(dim, 0, 0)
	for i := range dim {
		scale[i] = r.logBetween(0.03, 30)
		q.logMass += math.Log(scale[i])
		if r.IntN(2) == 0 {
			scale[i] = -scale[i]
		}
		shift[i] = scale[i] * r.between(-2, 2)
		a, b := shift[i]+scale[i]*p.box.Min[i], shift[i]+scale[i]*p.box.Max[i]
		q.box.Min[place[i]], q.box.Max[place[i]] = min(a, b), max(a, b)
	}
	x := make([]float64, dim)
	original := func(y []float64) []float64 {
		for i := range x {
			x[i] = (y[place[i]] - shift[i]) / scale[i]
			x[i] = min(max(x[i], p.box.Min[i]), p.box.Max[i]) // Rounding must not leave the box.
		}
		return x
	}
	q.logDensity = func(y []float64) float64 { return p.logDensity(original(y)) }
	q.uniform = func(i int, y []float64) float64 { return p.uniform(i, original(y)) }
	return q
}

type random struct{ *rand.Rand }

func (r random) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

func (r random) logBetween(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }

// list returns n numbers between low and high.
func (r random) list(n int, low, high float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = r.between(low, high)
	}
	return values
}

var inf = math.Inf(1)

func cube(dim int, low, high float64) nd.Box {
	return nd.Box{Min: slices.Repeat([]float64{low}, dim), Max: slices.Repeat([]float64{high}, dim)}
}

func square(x float64) float64 { return x * x }
