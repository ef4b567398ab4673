package cover

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A job of many draws gets floors under its heavy channels: see package transport. The floor of
// a shell lies some way below the lowest of the thousands of soundings that the audits take there.

// A floorSurvey gathers the soundings of one channel.
type floorSurvey struct {
	channel int
	shells  [transport.MaxShells]shell
	// void is the depth of the nearest point where the density is as good as zero.
	void float64
}

// A shell sums up the logarithms of the weights that its soundings gave.
type shell struct {
	tries       int
	sum, lowest float64
}

// surveyFloors begins a survey for each heavy channel, if the draws are many, with some probes
// that are not its tries.
func (c *Cover) surveyFloors(probes []geom.Probe) {
	const heavy = 0.05 // a share of the envelope
	if c.draws <= transport.CheckedDraws {
		return
	}
	for i, channel := range c.Warp.Channels {
		if c.shareOf(channel) < heavy {
			continue
		}
		s := &floorSurvey{channel: i, void: math.Inf(1)}
		for j := range s.shells {
			s.shells[j].lowest = math.Inf(1)
		}
		c.sound(s, probes, false)
		c.surveys = append(c.surveys, s)
	}
}

// soundTries adds some tries to the surveys of their channels.
func (c *Cover) soundTries(t *Tries) {
	for _, s := range c.surveys {
		var own []geom.Probe
		for i, channel := range t.channels {
			if int(channel) == s.channel {
				own = append(own, t.Probe(i))
			}
		}
		c.sound(s, own, true)
	}
}

// sound adds probes to a survey. Only tries are a fair sample of their shells.
func (c *Cover) sound(s *floorSurvey, probes []geom.Probe, tries bool) {
	const voidFall = 700 // in the logarithm, as far as a plain function can fall
	channel := &c.Warp.Channels[s.channel]
	box := geom.Box{Lo: geom.PointOf(c.Warp.Min), Hi: geom.PointOf(c.Warp.Max)}
	for i, sounding := range c.mixer.Soundings(channel.Map, probes) {
		if !(sounding.LogWeight > channel.LogWeight-voidFall) {
			if box.Contains(probes[i].At) && sounding.Depth < s.void { // No try outside it is ever accepted.
				s.void = sounding.Depth
			}
			continue
		}
		if !(sounding.Depth < transport.MaxShells) {
			continue
		}
		sh := &s.shells[int(sounding.Depth)]
		sh.lowest = min(sh.lowest, sounding.LogWeight)
		if tries {
			sh.tries++
			sh.sum += sounding.LogWeight
		}
	}
}

// layFloors gives the channels the floors that their surveys support.
func (c *Cover) layFloors() {
	const (
		// A tenth of the tries at least is evaluated, to keep watch.
		logHighest = -0.1
		// A channel needs a floor of a tenth somewhere for the risk to be worth taking.
		logUseful = -2.3
	)
	c.Warp.DropFloors()
	for _, s := range c.surveys {
		channel := &c.Warp.Channels[s.channel]
		floors := s.floors()
		if len(floors) == 0 || slices.Max(floors) < channel.LogWeight+logUseful {
			continue
		}
		for i := range floors {
			floors[i] = min(floors[i], channel.LogWeight+logHighest-c.margin)
		}
		channel.Floors = floors
	}
}

// floors returns the logarithm of the floor of each shell, from the centre outward.
func (s *floorSurvey) floors() (floors []float64) {
	const (
		none        = -math.MaxFloat64
		fewestTries = 300
		// The floor is lower than any sounding by a share of the way from their mean to the lowest,
		// and by a little more.
		spreadShare, spare = 0.4, 0.01
		// A hole or a constraint reaches farther in than any sounding has shown. So floors
		// end at half its radius, which is a quarter of its depth.
		voidShare = 0.25
	)
	for i, sh := range s.shells {
		if float64(i+1) > voidShare*s.void {
			break
		}
		if sh.tries < fewestTries {
			floors = append(floors, none)
			continue
		}
		mean := sh.sum / float64(sh.tries)
		floors = append(floors, sh.lowest-spreadShare*(mean-sh.lowest)-spare)
	}
	for len(floors) > 0 && floors[len(floors)-1] == none {
		floors = floors[:len(floors)-1]
	}
	return floors
}

// filledIn estimates the number of points that were squeezed where the density is below its
// floor. Only the tries above a floor can show that. It is +Inf if any met a density of zero.
func (t *Tries) filledIn() (points float64) {
	for i, logFloor := range t.logFloors {
		if t.LogHeights[i] >= logFloor {
			continue
		}
		height, floor := heightOf(t.LogHeights[i]), heightOf(logFloor)
		if height == 0 && floor > 0 {
			return math.Inf(1)
		}
		points += (floor - height) / (1 - floor)
	}
	return points
}
