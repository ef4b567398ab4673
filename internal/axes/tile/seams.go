package tile

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp/evolve"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A hump on the seams of d angles is 2^d humps to a builder. So a few rough climbs go over the
// torus first, where it has no seams, and each seam is put as far from their peaks as it can be.
// A poor seam costs time and nothing else.

// seamStream is the round of the build's random numbers that is this search's.
const seamStream = -200

// moveSeams moves the seams, unless the tiles will not care where they are.
func (j *job) moveSeams() error {
	m := j.layer.Continuum()
	periodic := j.drawn(axes.Periodic)
	byBounds := m.NewBound != nil && j.goal.Warp == spec.Never
	if len(periodic) == 0 || m.Dim == 1 || j.goal.Given > 0 || byBounds {
		return nil
	}
	t := torus{box: j.box(), periodic: periodic, random: j.meter.Random(seamStream, 0)}
	var seams []float64
	err := eval.NewPool(m, j.meter, 1).Do(func(e *eval.Evaluator) {
		t.e = e
		peaks := t.climb(t.starts(j.hints))
		for _, k := range periodic {
			seams = append(seams, t.seam(k, peaks))
		}
	})
	for i, seam := range seams {
		j.layer.Axes[j.layer.Free()[periodic[i]]].Seam = seam
	}
	return err
}

// A torus is a box whose periodic axes have their ends joined. It leaves its faults in e.
type torus struct {
	e        *eval.Evaluator
	box      geom.Box
	periodic []int
	random   *geom.Random
}

// wrap brings the periodic axes of p into the box.
func (t *torus) wrap(p geom.Point) geom.Point {
	for _, k := range t.periodic {
		turns := (p[k] - t.box.Lo[k]) / t.box.Width(k)
		p[k] = t.box.At(k, turns-math.Floor(turns))
	}
	return p
}

// values returns the log density at points. It reads zero outside the box, and at a pole.
func (t *torus) values(points []geom.Point) []float64 {
	var inside []int
	for i, p := range points {
		p = t.wrap(p)
		if t.box.Contains(p) {
			t.e.Queue(&p)
			inside = append(inside, i)
		}
	}
	values := slices.Repeat([]float64{logs.Zero}, len(points))
	for i, v := range t.e.LogsOrZero() {
		if v < logs.Inf {
			values[inside[i]] = v
		}
	}
	return values
}

// starts returns the hints, and some of the highest points of a scan.
func (t *torus) starts(hints [][]float64) []geom.Probe {
	const (
		scanned   = 512
		climbs    = 12
		stride    = 4 // in rank: the very highest are often all on one hump
		mostHints = 16
	)
	points := make([]geom.Point, scanned)
	for i := range points {
		points[i] = t.scatter()
	}
	for _, hint := range hints[:min(len(hints), mostHints)] {
		points = append(points, geom.PointOf(hint))
	}
	var probes []geom.Probe
	for i, v := range t.values(points) {
		probes = append(probes, geom.Probe{At: points[i], Value: v})
	}
	starts := slices.Clone(probes[scanned:])
	search.HighestFirst(probes[:scanned])
	for i := range climbs {
		starts = append(starts, probes[i*stride])
	}
	return slices.DeleteFunc(starts, func(p geom.Probe) bool { return p.Value == logs.Zero })
}

// scatter returns a random point. Nothing tells the scale of an infinite axis, so that is random too.
func (t *torus) scatter() (p geom.Point) {
	const leastReach, reaches = 0.1, 1e4
	reach := leastReach * fmath.Pow(reaches, t.random.Uniform())
	for k := range t.e.Dim {
		lo, hi := t.box.Lo[k], t.box.Hi[k]
		if t.box.Infinite(k) {
			origin := t.box.Clamp(k, 0)
			lo, hi = t.box.Clamp(k, origin-reach), t.box.Clamp(k, origin+reach)
		}
		p[k] = lo + (hi-lo)*t.random.Uniform()
	}
	return p
}

// climb returns the peaks to which the starts lead, less those that are too low to matter.
func (t *torus) climb(starts []geom.Probe) (peaks []geom.Probe) {
	const (
		firstStep   = 0.1 // of an axis's width
		tolerance   = 0.5 // in the logarithm: a peak's place is wanted only roughly
		generations = 30  // for each axis
		lowest      = -20 // in the logarithm, below the highest peak
	)
	var searches []*evolve.Search
	for _, start := range starts {
		steps := t.box.Widths(firstStep)
		for k := range t.e.Dim {
			if t.box.Infinite(k) {
				steps[k] = firstStep * (1 + math.Abs(start.At[k]))
			}
		}
		searches = append(searches, evolve.New(start, steps, tolerance))
	}
	objective := func(points []geom.Point) ([]float64, error) { return t.values(points), t.e.Err() }
	t.e.Fail(evolve.Run(t.e.Dim, searches, generations*t.e.Dim, t.random, objective))
	highest := logs.Zero
	for _, s := range searches {
		highest = max(highest, s.Best.Value)
	}
	for _, s := range searches {
		if s.Best.Value > highest+lowest {
			peaks = append(peaks, geom.Probe{At: t.wrap(s.Best.At), Value: s.Best.Value})
		}
	}
	return peaks
}

// places is the number of points at which a turn is read, and of those where a seam may go.
const places = 32

// seam returns where axis k has least mass near it, on the lines that run through the peaks.
func (t *torus) seam(k int, peaks []geom.Probe) float64 {
	const (
		falloff = 32 // Mass counts for e^-falloff less with each turn of distance.
		// A seam stays where it is if it has so little mass near it, or not twice the least.
		harmless    = 1e-4
		worthMoving = 2
	)
	var nearby [places]float64
	for _, peak := range peaks {
		start := (peak.At[k] - t.box.Lo[k]) / t.box.Width(k)
		for i, share := range t.profile(k, peak) {
			for seam := range nearby {
				distance := math.Remainder(start+float64(i-seam)/places, 1)
				nearby[seam] += float64(share * fmath.Exp(-falloff*math.Abs(distance)))
			}
		}
	}
	least := slices.Min(nearby[:])
	if nearby[0] <= max(harmless, worthMoving*least) {
		return t.box.Lo[k]
	}
	return t.box.At(k, float64(slices.Index(nearby[:], least))/places)
}

// profile returns the share of the mass at each place of one turn along axis k, from a peak on.
func (t *torus) profile(k int, peak geom.Probe) []float64 {
	points := slices.Repeat([]geom.Point{peak.At}, places)
	for i := range points {
		points[i][k] += t.box.Width(k) * float64(i) / places
	}
	shares := t.values(points)
	shares[0] = peak.Value
	var total logs.Sum
	for _, v := range shares {
		total.Add(v)
	}
	for i, v := range shares {
		shares[i] = fmath.Exp(v - total.Log())
	}
	return shares
}
