package figure

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// A span is a range on an axis.
type span struct{ lo, hi float64 }

func (s span) width() float64 { return s.hi - s.lo }

// share maps the span to [0, 1], and at maps it back.
func (s span) share(x float64) float64  { return (x - s.lo) / s.width() }
func (s span) at(share float64) float64 { return min(s.lo+share*s.width(), s.hi) }

// part returns the shares of s that [lo, hi] covers, and whether it covers any.
func (s span) part(lo, hi float64) (span, bool) {
	return span{max(s.share(lo), 0), min(s.share(hi), 1)}, hi > s.lo && lo < s.hi
}

// bin returns which of n equal bins holds x, and whether any does.
func (s span) bin(x float64, n int) (int, bool) {
	if x < s.lo || x > s.hi {
		return 0, false
	}
	return min(int(s.share(x)*float64(n)), n-1), true
}

// pixels returns the first of n pixels that a part of the unit span covers,
// and the one after the last. However narrow, it gets one.
func (s span) pixels(n int) (first, end int) {
	first = min(int(s.lo*float64(n)), n-1)
	return first, max(int(s.hi*float64(n)), first+1)
}

// frame returns the part of the box to show for these coordinates: all of it,
// unless they fill only a small part. Heavy tails are left out.
func frame(box span, coordinates []float64) span {
	sorted := slices.Sorted(slices.Values(coordinates))
	trim := func(share float64) span {
		skip := int(share * float64(len(sorted)))
		return span{sorted[skip], sorted[len(sorted)-1-skip]}
	}
	// Show nearly all the points, but none further from their bulk than its own width.
	const outsideBulk, outliers = 0.02, 0.0005 // at each end
	bulk, all := trim(outsideBulk), trim(outliers)
	view := span{max(all.lo, bulk.lo-bulk.width()), min(all.hi, bulk.hi+bulk.width())}
	margin := view.width() / 10
	view = span{max(view.lo-margin, box.lo), min(view.hi+margin, box.hi)}
	if view.width() == 0 || view.width() > box.width()/2 {
		return box
	}
	return view
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten. Unlike gonum's
// default, it copes with any scale and with a range far from zero.
type roundTicks struct {
	most  int     // ticks
	room  int     // the characters that fit along the axis, or 0 for any number
	inset float64 // the share of the axis at each end that is kept clear, for a neighbour's labels
	blank bool    // leaves the labels out
}

func (r roundTicks) Ticks(lo, hi float64) []plot.Tick {
	marked := span{lo + r.inset*(hi-lo), hi - r.inset*(hi-lo)}
	ticks := ticksWithin(marked, r.most)
	for most := r.most - 1; most >= 2 && r.room > 0 && labelLength(ticks) > r.room; most-- {
		ticks = ticksWithin(marked, most)
	}
	if r.blank {
		for i := range ticks {
			ticks[i].Label = ""
		}
	}
	return ticks
}

func labelLength(ticks []plot.Tick) int {
	longest := 0
	for _, t := range ticks {
		longest = max(longest, len([]rune(t.Label)))
	}
	return len(ticks) * (longest + 2)
}

// roundOff keeps a number that should be whole from being rounded to its neighbour.
const roundOff = 1e-9

// ticksWithin marks s with the finest round step that cuts it into no more than most parts.
func ticksWithin(s span, most int) (ticks []plot.Tick) {
	least := s.width() / float64(most)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if factor*power >= least {
			step = factor * power
		}
	}
	first := math.Ceil(s.lo/step - roundOff)
	for i := range most + 1 {
		x := (first + float64(i)) * step
		if !(x <= s.hi+roundOff*step) || i > 0 && x == ticks[i-1].Value {
			break
		}
		ticks = append(ticks, plot.Tick{Value: min(max(x, s.lo), s.hi), Label: tickLabel(x, step)})
	}
	return ticks
}

// idleDigits matches what 1.0e+07 has and 1e7 has not.
var idleDigits = regexp.MustCompile(`(?:\.0+)?e\+?(-?)0?`)

// tickLabel writes x with just the digits that tell it from its neighbours.
func tickLabel(x, step float64) string {
	if x == 0 {
		return "0"
	}
	last := int(math.Floor(math.Log10(step) + roundOff))
	digits := int(math.Floor(math.Log10(math.Abs(x))+roundOff)) - last + 1
	label := strconv.FormatFloat(x, 'f', max(-last, 0), 64)
	if last >= 5 || last+digits < -3 {
		label = idleDigits.ReplaceAllString(strconv.FormatFloat(x, 'e', digits-1, 64), "e$1")
	}
	return strings.ReplaceAll(label, "-", "−")
}
