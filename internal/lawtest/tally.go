package lawtest

import (
	"fmt"
	"math"
	"slices"
)

const (
	fineBins = 1 << 16
	// leastExpected keeps chi-square's approximation good far into its tail.
	leastExpected = 64
	// history must exceed the longest lag, in coordinates.
	history = 1 << 19
)

// A Tally tests a stream of points against a law, in constant memory.
type Tally struct {
	law    Law
	u      []float64
	points int64
	stray  []float64 // the first point that the law does not have

	axes  []axisTally
	side  int // of the joint grid
	joint []int64

	lags   []int
	serial []Pairs
	past   []uint8 // a ring of the coordinates' coarse bins
	seen   int64
}

type axisTally struct {
	bins [fineBins]int64
	// tails[side][j] counts the numbers within 10^-(j+2) of that end.
	tails [2][8]int64
}

// NewTally returns a tally suited to n points, which should be 10,000 or more.
func NewTally(law Law, dim int, n int64) *Tally {
	t := &Tally{law: law, u: make([]float64, dim), axes: make([]axisTally, dim), past: make([]uint8, history)}
	t.side = max(2, int(math.Pow(min(float64(n)/leastExpected, fineBins), 1/float64(dim))))
	t.joint = make([]int64, int(math.Round(math.Pow(float64(t.side), float64(dim)))))
	// The next number and point, and a sampler's lanes, blocks and runs.
	for _, lag := range []int{1, dim, 8, 16, 512 * dim, 32768 * dim} {
		if int64(2*lag) <= n*int64(dim) && !slices.Contains(t.lags, lag) {
			t.lags = append(t.lags, lag)
		}
	}
	t.serial = make([]Pairs, len(t.lags))
	return t
}

// Add counts whole rows.
func (t *Tally) Add(points []float64) {
	const rounding = 1e-12
	for x := range slices.Chunk(points, len(t.u)) {
		t.law(t.u, x)
		cell := 0
		for k, u := range t.u {
			if !(u >= -rounding && u <= 1+rounding) && t.stray == nil {
				t.stray = slices.Clone(x)
			}
			t.axes[k].add(u)
			t.addSerial(u)
			cell = cell*t.side + bin(u, t.side)
		}
		t.joint[cell]++
		t.points++
	}
}

func (a *axisTally) add(u float64) {
	a.bins[bin(u, fineBins)]++
	for j, share := 0, 1e-2; j < len(a.tails[0]) && min(u, 1-u) < share; j, share = j+1, share/10 {
		a.tails[bin(u, 2)][j]++
	}
}

func (t *Tally) addSerial(u float64) {
	now := uint8(bin(u, pairBins))
	for i, lag := range t.lags {
		if then := t.seen - int64(lag); then >= 0 {
			t.serial[i].counts[t.past[then&(history-1)]][now]++
		}
	}
	t.past[t.seen&(history-1)] = now
	t.seen++
}

// A Result is the p-value of one test.
type Result struct {
	Test, Detail string
	P            float64
}

// Results returns the p-value of every test.
func (t *Tally) Results() (results []Result) {
	note := func(test string, p float64, format string, args ...any) {
		results = append(results, Result{test, fmt.Sprintf(format, args...), p})
	}
	for k := range t.axes {
		a := &t.axes[k]
		note("Kolmogorov-Smirnov", kolmogorov(a.bins[:], t.points), "axis %d", k+1)
		for bins := 16; bins <= fineBins && int64(bins)*leastExpected <= t.points; bins *= 16 {
			merged := make([]int64, bins)
			for i, c := range a.bins[:] {
				merged[i/(fineBins/bins)] += c
			}
			note("chi-square", even(merged, t.points), "axis %d, %d bins", k+1, bins)
		}
		for side, name := range []string{"lower", "upper"} {
			for j, count := range a.tails[side] {
				if share := math.Pow10(-j - 2); share*float64(t.points) >= 1 {
					note("tail count", Count(count, share*float64(t.points)), "axis %d, %s %g", k+1, name, share)
				}
			}
		}
	}
	if len(t.axes) > 1 {
		note("joint chi-square", even(t.joint, t.points), "%d cells", len(t.joint))
	}
	for i, lag := range t.lags {
		note("serial", t.serial[i].P(), "lag %d", lag)
	}
	return results
}

// Err says how the points differ from the law, if they do. For points of the
// law it is nil but for a chance of [Alpha].
func (t *Tally) Err() error {
	if t.stray != nil {
		return fmt.Errorf("the point %v is outside the law's support", t.stray)
	}
	results := t.Results()
	for _, r := range results {
		if !(r.P >= Alpha/float64(len(results))) {
			return fmt.Errorf("%d points fail the %s test (%s): p = %.3g", t.points, r.Test, r.Detail, r.P)
		}
	}
	return nil
}

// Fit is [Tally.Err] for points that are all at hand.
func Fit(points []float64, dim int, law Law) error {
	t := NewTally(law, dim, int64(len(points)/dim))
	t.Add(points)
	return t.Err()
}
