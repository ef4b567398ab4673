package cover

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/warp/evolve"
)

// ascents returns the number of starts in a cell. A residual may have a peak in
// each corner, and the more draws there are, the smaller a miss that matters.
func (c *Cover) ascents() int { return 1 + int(max(math.Log10(c.draws)-4.5, 0)*1.5) }

// ascentCost is about how many evaluations a new cell takes.
func (c *Cover) ascentCost() float64 { return float64(c.ascents() * (60 + 50*c.dim)) }

// ascend climbs to the top of every leaf that needs it, and on from leaf to leaf.
func (c *Cover) ascend() error {
	const together, mostCrossings = 128, 32 // leaves; of their faces
	for crossings := 0; ; crossings++ {
		waiting := slices.DeleteFunc(slices.Clone(c.leaves), func(l *leaf) bool { return l.climbed })
		for part := range slices.Chunk(waiting, together) {
			if err := c.ascendAll(part); err != nil {
				return err
			}
		}
		if len(waiting) == 0 || crossings == mostCrossings {
			return nil
		}
		if err := c.lend(waiting); err != nil {
			return err
		}
	}
}

// lend shows the tops of some leaves to the lower ones that they touch. An ascent that
// ends at a face is on a slope that goes on beyond, and a thin ridge has no other sign there.
func (c *Cover) lend(lenders []*leaf) error {
	const touching = 0.1 // in normal deviates
	var b batch
	for _, l := range c.leaves {
		box, roof := c.normalBox(l), c.roof(l)
		for _, other := range lenders {
			if other.channel != l.channel || other.top.Value <= roof {
				continue
			}
			if near := box.Nearest(other.top.At); squaredDistance(&near, &other.top.At) < touching*touching {
				b.add(l, c.toCube(l, near))
			}
		}
	}
	return c.probe(&b, vetNone)
}

func (c *Cover) ascendAll(leaves []*leaf) error {
	const tolerance, firstStep = margin / 8, 0.3
	var searches []*evolve.Search
	var homes []*leaf
	var boxes []geom.Box
	for _, l := range leaves {
		box := c.normalBox(l)
		var steps geom.Point
		for k := range c.dim {
			steps[k] = min(firstStep, box.Width(k)/4)
		}
		for _, from := range c.starts(l) {
			searches, homes, boxes = append(searches, evolve.New(from, steps, tolerance)), append(homes, l), append(boxes, box)
		}
	}
	err := evolve.Run(c.dim, searches, 40+20*c.dim, c.random, func(owners []int, points []geom.Point) ([]float64, error) {
		var b batch
		for i, z := range points {
			b.add(homes[owners[i]], c.toCube(homes[owners[i]], z))
		}
		values, err := c.evaluate(&b, vetNone)
		for i, v := range values {
			if l := b.leaves[i]; v > l.top.Value || i%2 == 0 { // Half are enough to show the peak's extent.
				c.note(l, b.points[i], v)
			}
			// A penalty, lest the search wander over the plain that clamping makes.
			for k, z := range points[i][:c.dim] {
				outside := z - boxes[owners[i]].Clamp(k, z)
				values[i] -= outside * outside
			}
		}
		return values, err
	})
	for _, l := range leaves {
		l.climbed = true
	}
	return err
}

// normalBox returns a leaf's extent in normal deviates.
func (c *Cover) normalBox(l *leaf) geom.Box {
	box := l.tree.Box(l.id)
	return geom.Box{Lo: c.toNormal(box.Lo), Hi: c.toNormal(box.Hi)}
}

// starts returns a leaf's highest probe, and the highest that lie apart from those before.
func (c *Cover) starts(l *leaf) (starts []geom.Probe) {
	const apart = 2 // in normal deviates
	for len(starts) < c.ascents() {
		best := geom.Probe{Value: logs.Zero}
		for _, p := range l.probes {
			if p.Value > best.Value && !slices.ContainsFunc(starts, func(q geom.Probe) bool { return squaredDistance(&p.At, &q.At) < apart*apart }) {
				best = p
			}
		}
		if best.Value == logs.Zero {
			break
		}
		starts = append(starts, best)
	}
	return starts
}

func squaredDistance(p, q *geom.Point) (sum float64) {
	for k := range p {
		sum += (p[k] - q[k]) * (p[k] - q[k])
	}
	return sum
}
