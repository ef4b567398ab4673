package fit

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A knownLaw can be drawn from directly, and has a normalised log density.
type knownLaw struct {
	links []transport.Link
	draw  func(*geom.Random) geom.Probe
}

// standard returns a standard normal point in 2D, with its log density.
func standard(random *geom.Random) (geom.Point, float64) {
	z := random.Normal(2)
	return z, -z.Squared()/2 - math.Log(2*math.Pi)
}

var plane = []transport.Link{transport.Identity, transport.Identity}

var knownLaws = map[string]knownLaw{
	"a lattice of nine": {plane, func(random *geom.Random) geom.Probe {
		z, log := standard(random)
		x := geom.Point{z[0] + 20*float64(random.Below(3)), z[1] + 20*float64(random.Below(3))}
		return geom.Probe{At: x, Value: log - math.Log(9)}
	}},
	"a thin banana": {plane, func(random *geom.Random) geom.Probe {
		z, log := standard(random)
		return geom.Probe{At: geom.Point{z[0], z[0]*z[0] + z[1]/10}, Value: log + math.Log(10)}
	}},
	"a log-normal law": {[]transport.Link{{Hi: math.Inf(1)}, transport.Identity}, func(random *geom.Random) geom.Probe {
		z, log := standard(random)
		return geom.Probe{At: geom.Point{math.Exp(3 * z[0]), z[0] + z[1]}, Value: log - 3*z[0] - math.Log(3)}
	}},
}

func TestHumpsLieOverTheLawOfTheirSample(t *testing.T) {
	const size, logMass = 4000, 7
	for name, law := range knownLaws {
		random := geom.NewRandom(0, 0, 0)
		sample, fresh := make([]search.Weighted, size), make([]geom.Probe, size)
		for i := range size {
			sample[i] = search.Weighted{Probe: law.draw(random), LogWeight: logMass - math.Log(size)}
			fresh[i] = law.draw(random)
		}
		channels := Humps(sample, law.links)
		var weight logs.Sum
		for _, c := range channels {
			weight.Add(c.LogWeight)
		}
		if !(math.Abs(weight.Log()-logMass) < 0.05) {
			t.Fatalf("%s: %d humps have the log weight %.2f, want %d", name, len(channels), weight.Log(), logMass)
		}

		// Three times the mixture must cover nearly all of the law. No one hump could do that
		// for the lattice or the banana.
		covered := 0.0
		for i, height := range new(transport.Mixer).Heights(channels, fresh) {
			if height.Log-logMass+math.Log(3) > fresh[i].Value {
				covered++
			}
		}
		if covered < 0.98*size {
			t.Errorf("%s: three times the %d humps cover %.3f of fresh points", name, len(channels), covered/size)
		}
	}
}

func TestAFlatOrTinySampleGetsNoHumps(t *testing.T) {
	onALine := make([]search.Weighted, 100)
	for i := range onALine {
		onALine[i].At[0] = float64(i)
	}
	three := slices.Clone(onALine[:3])
	three[1].At[1] = 1
	for name, sample := range map[string][]search.Weighted{"no points": nil, "three points": three, "a line": onALine} {
		if channels := Humps(sample, plane); len(channels) != 0 {
			t.Errorf("%s: there are %d humps", name, len(channels))
		}
	}
}
