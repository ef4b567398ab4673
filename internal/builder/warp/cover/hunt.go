package cover

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/warp/evolve"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Tries seldom land on the top of a breach, or far out where most breaches are. So a hunt
// climbs density/envelope, from the points where that has been seen to be highest.

// A lead is a point from which to climb.
type lead struct {
	breach
	promising bool // It was once more than a ripple above the envelope, and may be the edge of more.
	spent     bool // A climb from here has found no breach.
}

// byPromise puts the promising leads first, and otherwise those that are nearest to the envelope.
func byPromise(a, b lead) int {
	switch {
	case a.promising == b.promising:
		return cmp.Compare(b.excess(), a.excess())
	case a.promising:
		return -1
	}
	return 1
}

// note keeps a probe as a lead, for as long as it is among the best.
func (c *Cover) note(b breach) {
	const mostLeads = 2048 // far more than a hunt can follow
	if b.Value == logs.Zero {
		return
	}
	c.leads = append(c.leads, lead{breach: b, promising: b.excess() > shallowExcess})
	if len(c.leads) >= 2*mostLeads {
		slices.SortStableFunc(c.leads, byPromise)
		c.leads = c.leads[:mostLeads]
	}
}

// An ascent climbs in the stretched normal coordinates of the channel nearest to its lead.
type ascent struct {
	*evolve.Search
	channel int
	lead    int
	top     geom.Probe // in the box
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

// ascentsWanted grows with the draws, since smaller breaches then matter, and with the channels.
func (c *Cover) ascentsWanted() int {
	const (
		fewest, eachDecade = 2, 2 // of the draws
		fewDraws           = 3.5  // as a power of ten
		channelsEach       = 16
	)
	decades := max(math.Log10(c.draws)-fewDraws, 0)
	return fewest + int(eachDecade*decades) + len(c.Warp.Channels)/channelsEach
}

// ascents starts an ascent from each of the best leads that lie apart, from each other and from
// those that are spent.
func (c *Cover) ascents() (ascents []*ascent) {
	wanted := c.ascentsWanted()
	nearest, order := c.rankLeads()
	taken := map[int][]geom.Point{} // by channel
	for _, i := range order {
		l := &c.leads[i]
		channel := &c.Warp.Channels[nearest[i]]
		normal, ok := channel.Normal(l.At, &c.block)
		if !ok || c.nearAny(normal, taken[nearest[i]]) {
			continue
		}
		taken[nearest[i]] = append(taken[nearest[i]], normal)
		floor := c.floor(channel.Images([]geom.Point{normal}, &c.block)[0])
		if l.spent || floor > l.logEnvelope {
			continue
		}

		const firstStep = 0.3 // widths
		var steps geom.Point
		for k := range c.Warp.Dim() {
			steps[k] = firstStep
		}
		from := geom.Probe{At: normal, Value: l.Value - logs.Add(l.logEnvelope, floor)}
		search := evolve.New(from, steps, c.margin/4)
		ascents = append(ascents, &ascent{Search: search, channel: nearest[i], lead: i, top: l.Probe})
		if len(ascents) == wanted {
			break
		}
	}
	return ascents
}

// rankLeads brings the leads up to date with the envelope. It returns the channel that is
// nearest to each, and their indices, the best first.
func (c *Cover) rankLeads() (nearest, order []int) {
	probes := make([]geom.Probe, len(c.leads))
	for i := range probes {
		probes[i] = c.leads[i].Probe
	}
	for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
		c.leads[i].logEnvelope = height.Log
		nearest = append(nearest, height.Nearest)
		order = append(order, i)
	}
	slices.SortStableFunc(order, func(i, j int) int { return byPromise(c.leads[i], c.leads[j]) })
	return nearest, order
}

// nearAny reports whether an ascent from one normal point would go the way of one from the others.
func (c *Cover) nearAny(normal geom.Point, others []geom.Point) bool {
	const apart = 2 // widths
	identity := geom.Diagonal(geom.Ones)
	return slices.ContainsFunc(others, func(other geom.Point) bool {
		return identity.Distance(c.Warp.Dim(), &normal, &other) < apart*apart
	})
}

// floor returns the logarithm of the height that a negligible hump would have at the image of
// a normal point. Added to the envelope, it keeps ascents from where no breach could matter.
// It has nothing to do with the floors of floors.go.
func (c *Cover) floor(image geom.Probe) float64 { return c.logNegligible() + image.Value }

// ascend runs ascents to their tops, or until they are deep in a breach. One that went on
// would pass over the part that has mass, to a vast ratio where there is none.
func (c *Cover) ascend(ascents []*ascent) error {
	const generations, generationsEach = 40, 20 // and for each axis
	ascents = slices.Clone(ascents)
	objective := func(normals []geom.Point) ([]float64, error) { return c.excesses(ascents, normals) }
	for range generations + generationsEach*c.Warp.Dim() {
		ascents = slices.DeleteFunc(ascents, func(a *ascent) bool { return a.Done || a.Best.Value > deepExcess })
		if len(ascents) == 0 {
			break
		}
		var searches []*evolve.Search
		for _, a := range ascents {
			searches = append(searches, a.Search)
		}
		if err := evolve.Run(c.Warp.Dim(), searches, 1, c.random, objective); err != nil {
			return err
		}
	}
	return c.Poll()
}

// excesses returns the logarithm of density/envelope at the points of some ascents, of
// which each has as many. It keeps the top of each up to date.
func (c *Cover) excesses(ascents []*ascent, normals []geom.Point) ([]float64, error) {
	each := len(normals) / len(ascents)
	var points []geom.Point
	var floors []float64
	for i, a := range ascents {
		for _, image := range c.Warp.Channels[a.channel].Images(normals[i*each:][:each], &c.block) {
			points = append(points, image.At)
			floors = append(floors, c.floor(image))
		}
	}
	probes, err := c.Evaluate(points)
	if err != nil {
		return nil, err
	}

	excesses := make([]float64, len(probes))
	for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
		excesses[i] = probes[i].Value - logs.Add(height.Log, floors[i])
		if math.IsNaN(excesses[i]) {
			excesses[i] = logs.Zero
		}
	}
	for i, a := range ascents {
		own := excesses[i*each:][:each]
		best := floats.MaxIdx(own)
		if own[best] > a.Best.Value {
			a.top = probes[i*each+best]
		}
	}
	return excesses, nil
}
