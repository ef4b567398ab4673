package cover

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/warp/evolve"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Tries seldom land on the top of a breach, or far out where most breaches are. So a hunt
// climbs density/envelope, from the points where that has been seen to be highest.

// A lead is a point from which to climb.
type lead struct {
	breach
	deep  bool // It was once far above the envelope, and may be the edge of more.
	spent bool // A climb from here has found no breach.
}

// byPromise puts the deep leads first, and otherwise those that are nearest to the envelope.
func byPromise(a, b lead) int {
	switch {
	case a.deep == b.deep:
		return cmp.Compare(b.excess(), a.excess())
	case a.deep:
		return -1
	}
	return 1
}

// mostLeads is far more than a hunt can follow.
const mostLeads = 2048

func (c *Cover) note(b breach) {
	if b.Value == logs.Zero {
		return
	}
	c.leads = append(c.leads, lead{breach: b, deep: b.excess() > shallowExcess})
	if len(c.leads) >= 2*mostLeads {
		slices.SortStableFunc(c.leads, byPromise)
		c.leads = c.leads[:mostLeads]
	}
}

// An ascent works in the stretched normal coordinates of the channel nearest to its start.
type ascent struct {
	*evolve.Search
	channel int
	start   geom.Point
	lead    int
	top     geom.Probe // in the box
}

// scout looks at n points far out, and raises the envelope over them.
func (c *Cover) scout(n int) error {
	const farthest = 4 // widths, on each axis
	dim, weights := c.Warp.Dim(), c.logWeights()
	var points []geom.Point
	for i, channel := range c.Warp.Channels {
		normals := make([]geom.Point, int(float64(n)*fmath.Exp(weights[i]-c.LogVolume())+c.random.Uniform()))
		for j := range normals {
			z, identity := c.random.Normal(dim), geom.Diagonal(geom.Ones)
			normals[j] = identity.Step(dim, geom.Point{}, 1+(farthest-1)*c.random.Uniform()*c.random.Uniform(), &z)
		}
		for _, image := range channel.Images(normals, &c.block) {
			points = append(points, image.At)
		}
	}
	probes, err := c.Evaluate(points)
	if err != nil {
		return err
	}
	return c.Raise(probes)
}

// hunt mends the breaches to which the leads go, until a round of ascents finds none or so
// many evaluations are spent. It calls between after each round that found some.
func (c *Cover) hunt(evaluations float64, between func() error) error {
	limit := float64(c.pool.Meter.Count()) + evaluations
	for float64(c.pool.Meter.Count()) < limit {
		repairs := c.Repairs
		deepest, err := c.huntOnce()
		if err != nil || c.Repairs == repairs {
			return err
		}
		if err := between(); err != nil {
			return err
		}
		if !c.Final && deepest < shallowExcess {
			break
		}
	}
	return nil
}

// huntOnce runs a round of ascents, and raises the envelope over their tops. It returns the largest excess.
func (c *Cover) huntOnce() (deepest float64, err error) {
	ascents := c.ascents()
	if err := c.ascend(ascents); err != nil {
		return 0, err
	}
	tops := make([]geom.Probe, len(ascents))
	for i, a := range ascents {
		tops[i] = a.top
		deepest = max(deepest, a.Best.Value)
		if a.Best.Value < -c.margin {
			c.leads[a.lead].spent = true
			c.leads = append(c.leads, lead{breach: breach{Probe: a.top}, spent: true})
		}
	}
	return deepest, c.Raise(tops)
}

// ascents returns some from the highest leads that lie apart, from each other and from those
// that are spent. The more draws there are, the smaller a breach that matters.
func (c *Cover) ascents() (ascents []*ascent) {
	const apart, firstStep = 2, 0.3 // widths
	wanted := int(max(2, 2*math.Log10(c.draws)-5)) + len(c.Warp.Channels)/16

	probes := make([]geom.Probe, len(c.leads))
	for i := range probes {
		probes[i] = c.leads[i].Probe
	}
	heights := c.mixer.Heights(c.Warp.Channels, probes)
	order := make([]int, len(heights))
	for i := range order {
		order[i], c.leads[i].logEnvelope = i, heights[i].Log
	}
	slices.SortStableFunc(order, func(i, j int) int { return byPromise(c.leads[i], c.leads[j]) })

	taken := map[int][]geom.Point{} // by channel
	for _, i := range order {
		channel := heights[i].Nearest
		normal, ok := c.Warp.Channels[channel].Normal(probes[i].At, &c.block)
		near := slices.ContainsFunc(taken[channel], func(other geom.Point) bool {
			identity := geom.Diagonal(geom.Ones)
			return identity.Distance(c.Warp.Dim(), &normal, &other) < apart*apart
		})
		if !ok || near {
			continue
		}
		taken[channel] = append(taken[channel], normal)
		floor := c.logNegligible() + c.Warp.Channels[channel].Images([]geom.Point{normal}, &c.block)[0].Value
		if c.leads[i].spent || floor > heights[i].Log {
			continue
		}
		var steps geom.Point
		for k := range c.Warp.Dim() {
			steps[k] = firstStep
		}
		from := geom.Probe{At: normal, Value: probes[i].Value - logs.Add(heights[i].Log, floor)}
		ascents = append(ascents, &ascent{Search: evolve.New(from, steps, c.margin/4), channel: channel, lead: i, top: probes[i]})
		if len(ascents) == wanted {
			break
		}
	}
	return ascents
}

// ascend runs ascents to their tops, or until they are well into a breach. One that went on
// would pass over the part that has mass, to a vast ratio where there is none.
func (c *Cover) ascend(ascents []*ascent) error {
	for range 40 + 20*c.Warp.Dim() {
		ascents = slices.DeleteFunc(slices.Clone(ascents), func(a *ascent) bool { return a.Done || a.Best.Value > deepExcess })
		var searches []*evolve.Search
		for _, a := range ascents {
			searches = append(searches, a.Search)
		}
		if len(searches) == 0 {
			break
		}
		err := evolve.Run(c.Warp.Dim(), searches, 1, c.random, func(_ []int, normals []geom.Point) ([]float64, error) {
			return c.excesses(ascents, normals)
		})
		if err != nil {
			return err
		}
	}
	return c.Poll()
}

// excesses returns the logarithm of density/envelope at the points of some ascents, of
// which each has as many. A floor under the envelope keeps them from where a breach would be negligible.
func (c *Cover) excesses(ascents []*ascent, normals []geom.Point) ([]float64, error) {
	each := len(normals) / len(ascents)
	var points []geom.Point
	var floors []float64
	for i, a := range ascents {
		for _, image := range c.Warp.Channels[a.channel].Images(normals[i*each:][:each], &c.block) {
			points, floors = append(points, image.At), append(floors, c.logNegligible()+image.Value)
		}
	}
	probes, err := c.Evaluate(points)
	if err != nil {
		return nil, err
	}
	excesses, best := make([]float64, len(probes)), logs.Zero
	for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
		a := ascents[i/each]
		if excesses[i] = probes[i].Value - logs.Add(height.Log, floors[i]); math.IsNaN(excesses[i]) {
			excesses[i] = logs.Zero
		}
		if i%each == 0 {
			best = a.Best.Value
		}
		if excesses[i] > best {
			best, a.top = excesses[i], probes[i]
		}
	}
	return excesses, nil
}
