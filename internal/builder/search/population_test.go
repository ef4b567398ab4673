package search

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// weightBelow returns the weight of the points whose coordinate k is less than a limit.
func weightBelow(sample []Weighted, k int, limit float64) (weight float64) {
	for _, p := range sample {
		if p.At[k] < limit {
			weight += math.Exp(p.LogWeight)
		}
	}
	return weight
}

// The ground is a lattice of peaks, exp(4 cos 2πx) on each axis, times a smooth factor.
// The lattice has the mean I₀(4) over each period, so the mass is that times the factor's.
// The population favours sparse places, so its weights are good only to a small factor.
func TestThePopulationWeighsRoughGround(t *testing.T) {
	const dim, besselI0 = 2, 11.30192195213633
	for name, c := range map[string]struct {
		box           *geom.Box
		logFactor     func(x float64) float64
		integral      float64 // of the factor
		valley, below float64 // a coordinate, and the share of the mass below it
	}{
		"finite": {cube(dim, 0.5, 12.5), math.Log, 78, 6.5, 21.0 / 78},
		"infinite": {
			cube(dim, logs.Zero, logs.Inf), func(x float64) float64 { return -(x - 20.5) * (x - 20.5) / 18 },
			3 * math.Sqrt(2*math.Pi), 20.5, 0.5,
		},
	} {
		f := model.Of(density.LogFunc(func(x []float64) (log float64) {
			for _, v := range x {
				log += 4*math.Cos(2*math.Pi*v) + c.logFactor(v)
			}
			return log
		}))
		f.Dim = dim
		e := eval.New(f, eval.NewMeter(t.Context(), 0, 0))
		census := NewCensus(e, *c.box, Plan{Effort: 4})
		peak := geom.Point{c.valley + 0.5, c.valley - 0.5} // One known mode sets the scale of the first walkers.
		census.Add(Mode{Probe: geom.Probe{At: peak, Value: e.LogAt(peak)}, Frame: geom.Diagonal(geom.Point{0.1, 0.1})})

		p := census.newPopulation()
		if !p.seed() {
			t.Fatalf("%s: the population cannot start", name)
		}
		sample := p.descend()
		mass, want := weightBelow(sample, 0, logs.Inf), math.Pow(besselI0*c.integral, dim)
		if !(math.Abs(math.Log(mass/want)) < math.Log(3)) || census.Unsettled {
			t.Errorf("%s: the mass is %.4g, want %.4g; Unsettled is %t", name, mass, want, census.Unsettled)
		}
		for k := range dim {
			if share := weightBelow(sample, k, c.valley) / mass; !(math.Abs(share-c.below) < 0.15) {
				t.Errorf("%s: axis %d has %.2f of the mass below %g, want %.2f", name, k, share, c.valley, c.below)
			}
		}
	}
}

func TestAPopulationThatRunsOutOfLevelsIsUnsettled(t *testing.T) {
	f := model.Of(density.LogFunc(func(x []float64) float64 { return -2 * math.Log(x[0]) }))
	f.Dim = 1
	census := NewCensus(eval.New(f, eval.NewMeter(t.Context(), 0, 0)), *cube(1, 0, 1), Plan{Effort: 1})
	census.Add(Mode{Probe: geom.Probe{At: geom.Point{0.5}}, Frame: geom.Diagonal(geom.Ones)})
	p := census.newPopulation()
	p.seed()
	p.descend()
	if !census.Unsettled {
		t.Error("it is settled, though each level holds twice the mass of the last")
	}
}

func TestResamplingKeepsTheMassAndEveryHeavyPoint(t *testing.T) {
	const light, wanted = 20_000, 2000
	sample := make([]Weighted, light) // each of weight 1
	heavy := Weighted{Probe: geom.Probe{At: geom.Point{1}}, LogWeight: math.Log(light)}
	kept := Resample(append(sample, heavy), wanted, geom.NewRandom(0, 0, 0))
	// The light points hold half the mass, and so get half the number wanted.
	lightMass := weightBelow(kept, 0, 1)
	if !slices.Contains(kept, heavy) || math.Abs(lightMass/light-1) > 5/math.Sqrt(wanted/2) || len(kept) > wanted {
		t.Errorf("it keeps %d points, of which the light weigh %.0f, want %d", len(kept), lightMass, light)
	}
}
