package cover

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// An Audit sums up the tries under one envelope. The mean of their heights, times the
// envelope's volume, is an unbiased estimate of the mass, whether or not the envelope holds.
type Audit struct {
	LogMass, LogMassError float64
	// Misplaced estimates the share of the mass that was above the envelope.
	Misplaced float64
	Tries     int64
	Worst     geom.Point // the try that was highest above it, if any was
}

// Passed reports whether too little was above the envelope to put the mass in doubt.
func (a Audit) Passed() bool {
	const alwaysTolerable = 1e-3
	return a.Misplaced <= max(a.LogMassError/2, alwaysTolerable)
}

// A tally counts the heights of tries under one envelope.
type tally struct {
	tries        int64
	sum, squares float64
	overrun      float64 // the sum of their parts above the envelope
	highest      float64
	worst        geom.Point
	high         []geom.Probe // those that the envelope does not clear by its margin
}

// add counts try i, and returns its height.
func (t *tally) add(tries *Tries, i int, margin float64) float64 {
	height := heightOf(tries.LogHeights[i])
	t.tries++
	t.sum += height
	t.squares += height * height
	if tries.LogHeights[i] > -margin {
		evaluated := 1.0 // the share of the tries there that could have shown it
		if tries.judged {
			evaluated -= heightOf(tries.logFloors[i])
		}
		t.overrun += max(height-1, 0) / evaluated
		t.high = append(t.high, tries.Probe(i))
		if height > t.highest {
			t.highest = height
			t.worst = tries.Probe(i).At
		}
	}
	return height
}

func heightOf(logHeight float64) float64 {
	const most = 300 // Even its square is finite.
	return fmath.Exp(min(logHeight, most))
}

func (t *tally) audit(logVolume float64) Audit {
	n := float64(t.tries)
	spread := math.Sqrt(max(t.squares-t.sum*t.sum/n, 0))
	return Audit{
		LogMass:      logVolume + fmath.Log(t.sum/n),
		LogMassError: spread / t.sum,
		Misplaced:    t.overrun / t.sum,
		Tries:        t.tries,
		Worst:        t.worst,
	}
}

// audit makes n tries, which measure the mass, and then mends the breaches that they show.
func (c *Cover) audit(n int) (Audit, error) {
	var tries Tries
	var all tally
	for ; n > 0; n -= batchTries {
		if err := c.try(&tries, min(n, batchTries), c.Warp.Channels, vetNear); err != nil {
			return Audit{}, err
		}
		c.soundTries(&tries)
		for i := range tries.LogHeights {
			all.add(&tries, i, c.margin)
		}
	}
	a := all.audit(tries.LogVolume)
	if a.LogMass > logs.Zero {
		c.Warp.LogMass = min(a.LogMass, tries.LogVolume)
	}
	return a, c.mendTally(&all)
}

// mendTally raises the envelope over the high tries, and over whatever they may be the edge of.
func (c *Cover) mendTally(t *tally) error {
	const huntShare = 0.1 // of the tries
	if len(t.high) == 0 {
		return nil
	}
	if err := c.raise(t.high, logs.Zero); err != nil {
		return err
	}
	return c.hunt(huntShare*float64(t.tries), c.Poll)
}
