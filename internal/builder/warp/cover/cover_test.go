package cover_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp/cover"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

const dim = 2

// standard returns a cover of a log density whose one channel is the standard normal law.
func standard(t *testing.T, f func([]float64) float64, draws float64, seed uint64) *cover.Cover {
	inf := math.Inf(1)
	identity := geom.Diagonal(geom.Ones)
	links := slices.Repeat([]transport.Link{transport.Identity}, dim)
	w := &transport.Warp{
		Min:      []float64{-inf, -inf},
		Max:      []float64{inf, inf},
		Channels: []transport.Channel{{Map: transport.Straight(transport.Normal, links, geom.Point{}, &identity)}},
	}
	return cover.New(w, eval.NewPool(buildtest.LogFunc(dim, f), buildtest.Meter(t), 1), draws, geom.NewRandom(seed, 0, 0))
}

// spiked is the standard normal law with a narrow hump, which has a fifth of the mass.
func spiked() (f func([]float64) float64, law lawtest.Law) {
	wide, narrow := distuv.UnitNormal, distuv.Normal{Mu: 1, Sigma: 0.05}
	f = func(x []float64) float64 {
		return math.Log(0.8*wide.Prob(x[0])*wide.Prob(x[1]) + 0.2*narrow.Prob(x[0])*narrow.Prob(x[1]))
	}
	law, _ = lawtest.Mixture([]lawtest.Component{
		{Weight: 0.8, Axes: []lawtest.Margin{wide, wide}},
		{Weight: 0.2, Axes: []lawtest.Margin{narrow, narrow}},
	}, []float64{-40, -40}, []float64{40, 40})
	return f, law
}

func TestDrawHealsAHumpThatTheEnvelopeLacks(t *testing.T) {
	const n = 40_000
	f, law := spiked()
	for seed := range uint64(3) {
		c := standard(t, f, n, seed)
		c.Scale(0.2)
		rows := make([]float64, n*dim)
		a, err := c.Draw(rows)
		buildtest.Must(t, err)
		// A half alone is right only if the later points were shuffled in.
		for _, part := range [][]float64{rows, rows[:n], rows[n:]} {
			buildtest.Must(t, lawtest.Fit(part, dim, law))
		}
		if a.Misplaced < 0.1 || math.Abs(a.LogMass) > 5*a.LogMassError || a.LogMassError > 0.01 {
			t.Errorf("the audit is %+v, want a log mass of 0 of which a fifth was misplaced", a)
		}
	}
}

func TestTriesThatAreNotHealedFailThatTest(t *testing.T) {
	f, law := spiked()
	c := standard(t, f, 1e4, 1)
	c.Scale(0.2)
	tries, err := c.Try(40_000)
	buildtest.Must(t, err)
	var rows []float64
	random := geom.NewRandom(1, 1, 0)
	for i, logHeight := range tries.LogHeights {
		if logHeight > math.Log(random.Uniform()) {
			rows = append(rows, tries.Rows[i*dim:][:dim]...)
		}
	}
	if lawtest.Fit(rows, dim, law) == nil {
		t.Error("the missing hump goes unnoticed")
	}
}

func TestOnePointIsEnoughToCoverItsHump(t *testing.T) {
	const n = 100_000
	f, _ := spiked()
	c := standard(t, f, n, 1)
	c.Final = true
	flank, err := c.Evaluate([]geom.Point{{1.1, 1}})
	buildtest.Must(t, errors.Join(err, c.Begin(flank)))
	a, err := c.Draw(make([]float64, n*dim))
	buildtest.Must(t, err)
	if a.Misplaced > 1e-4 || c.Cost() > 3 || math.Abs(a.LogMass) > 5*a.LogMassError {
		t.Errorf("a point takes %.3g tries, and the audit is %+v", c.Cost(), a)
	}
}

// The ripples rise above the mixture in hundreds of places.
func TestRipplesGetATallerEnvelopeAndNotAHumpEach(t *testing.T) {
	c := standard(t, func(x []float64) float64 {
		return lawtest.LogBell(x) - math.Log(2*math.Pi) + 0.5*math.Sin(9*x[0])*math.Sin(9*x[1])
	}, 1e6, 1)
	c.Final = true
	buildtest.Must(t, c.Begin(nil))
	_, err := c.Settle()
	buildtest.Must(t, err)
	if len(c.Warp.Channels) > 5 || c.Cost() > 3 {
		t.Errorf("there are %d channels, and a point takes %.3g tries", len(c.Warp.Channels), c.Cost())
	}
}

func TestDrawGivesUpOnADensityThatHasVanished(t *testing.T) {
	c := standard(t, func([]float64) float64 { return math.Inf(-1) }, 100, 1)
	if _, err := c.Draw(make([]float64, 100*dim)); !errors.Is(err, spec.ErrTooLoose) {
		t.Errorf("the error is %v, want ErrTooLoose", err)
	}
}

// Most tries in the hump are then squeezed, so nothing shows that they too were above the envelope.
func TestDrawHealsAHumpOverAFloor(t *testing.T) {
	const n = 100_000
	wide, narrow := distuv.UnitNormal, distuv.Normal{Mu: 0.5, Sigma: 0.2}
	f := func(x []float64) float64 {
		return math.Log(0.95*wide.Prob(x[0])*wide.Prob(x[1]) + 0.05*narrow.Prob(x[0])*narrow.Prob(x[1]))
	}
	c := standard(t, f, n, 1)
	c.Scale(0.2)
	c.Warp.Channels[0].Floors = slices.Repeat([]float64{0}, 4)
	rows := make([]float64, n*dim)
	_, err := c.Draw(rows)
	buildtest.Must(t, err)

	const lo, hi = 0.3, 0.7
	var inside int64
	for x := range slices.Chunk(rows, dim) {
		if min(x[0], x[1]) > lo && max(x[0], x[1]) < hi {
			inside++
		}
	}
	share := func(law distuv.Normal) float64 { return math.Pow(law.CDF(hi)-law.CDF(lo), dim) }
	want := n * (0.95*share(wide) + 0.05*share(narrow))
	if lawtest.Count(inside, want) < lawtest.Alpha || !c.Warp.HasFloors() {
		t.Errorf("%d points lie on the hump, want about %.0f with the floors kept", inside, want)
	}
}
