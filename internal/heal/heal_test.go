package heal

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// lowered returns a warped tiling of the normal law in 3D whose roofs are too low.
func lowered(t *testing.T, factor float64) *nd.Tiling {
	inf := math.Inf(1)
	tiling := lawtest.Build(t, density.LogFunc(lawtest.LogBell), lawtest.Cube(3, -inf, inf), nd.Warp(), nd.ExpectedDraws(1e4))
	set := tiles.Of(tiling)
	for cell := range set.Bounds {
		set.Bounds[cell].Hi *= factor
		set.Warp.Channels[set.Channels[cell]].LogWeight += math.Log(factor)
	}
	*set = *tiles.New(set.Layout, set.Model)
	return tiling
}

func TestASourceMendsARoofThatIsTooLow(t *testing.T) {
	const n = 100_000
	tiling, law := lowered(t, 0.6), lawtest.Product(lawtest.Normal)
	if lawtest.Fit(lawtest.Draw(t, tiling, 5, n, sampler.Tolerance(1)), 3, law) == nil {
		t.Fatal("the low roofs do not show in points that are not healed")
	}
	if _, broken := errors.AsType[*sampler.BoundError](sampler.New(tiling, 5).Fill(make([]float64, 3*n))); !broken {
		t.Error("a sampler of its own does not report the low roofs")
	}

	points, shared := make([]float64, 3*n), make([]float64, 3*n)
	if err := errors.Join(NewSource(tiling, 5, 0, 1).Fill(t.Context(), points), NewSource(tiling, 5, 0, 3).Fill(t.Context(), shared)); err != nil {
		t.Fatal(err)
	}
	// A part alone is right only if the added points were shuffled in.
	for _, part := range [][]float64{points, points[:n/2*3], points[n/2*3:]} {
		if err := lawtest.Fit(part, 3, law); err != nil {
			t.Error(err)
		}
	}
	if !slices.Equal(points, shared) {
		t.Error("the healed points depend on the workers")
	}
}

func TestEveryBatchOfASourceIsMended(t *testing.T) {
	const n = 100_000
	source, points := NewSource(lowered(t, 0.6), 5, 0, 1), make([]float64, 3*n)
	for batch := range 3 {
		if err := errors.Join(source.Fill(t.Context(), points), lawtest.Fit(points, 3, lawtest.Product(lawtest.Normal))); err != nil {
			t.Errorf("batch %d: %v", batch, err)
		}
	}
}

func TestRetryTilesAgainAroundWhatWasMissed(t *testing.T) {
	const n = 400_000
	law, _ := lawtest.Mixture([]lawtest.Component{
		{Weight: 1, Axes: []lawtest.Margin{distuv.UnitNormal}},
		{Weight: 0.05, Axes: []lawtest.Margin{distuv.Normal{Mu: 0.5, Sigma: 0.05}}},
	}, []float64{-6}, []float64{6})
	builds, points := 0, make([]float64, n)
	hidden := true // from the first build
	f := density.Func(func(x []float64) float64 {
		if hidden {
			return distuv.UnitNormal.Prob(x[0])
		}
		return distuv.UnitNormal.Prob(x[0]) + 0.05*distuv.Normal{Mu: 0.5, Sigma: 0.05}.Prob(x[0])
	})
	_, err := Retry(func(hints nd.Option) (*nd.Tiling, error) {
		defer func() { builds, hidden = builds+1, false }()
		return nd.Build(t.Context(), f, lawtest.Box(-6, 6), hints)
	}, func(tiling *nd.Tiling) error { return NewSource(tiling, 5, 0, 1).Fill(t.Context(), points) })
	if err != nil || builds != 2 {
		t.Fatalf("there were %d builds, and the error is %v", builds, err)
	}
	if err := lawtest.Fit(points, 1, law); err != nil {
		t.Error(err)
	}
}

func TestRetryGivesUpWithNoBoundError(t *testing.T) {
	_, err := Retry(func(nd.Option) (*nd.Tiling, error) { return new(nd.Tiling), nil },
		func(*nd.Tiling) error { return &sampler.BoundError{Point: []float64{1}} })
	if _, broken := errors.AsType[*sampler.BoundError](err); broken || !errors.Is(err, nd.ErrTooLoose) {
		t.Errorf("the error is %v, want ErrTooLoose", err)
	}
}

func TestDrawsThatFindMuchNewMassSaySo(t *testing.T) {
	source := NewSource(lowered(t, 0.5), 5, 0, 1)
	if err := source.Fill(t.Context(), make([]float64, 3*10_000)); err != nil {
		t.Fatal(err)
	}
	s, want := source.Stats, 1.5*math.Log(2*math.Pi)
	if !s.Unsettled || math.Abs(s.LogMass-want) > 5*s.LogMassError {
		t.Errorf("the stats are %+v, want them unsettled, with a log mass of %.3f", s, want)
	}
}

// The batches that have been handed over lack that mass, so they must be drawn afresh.
func TestABreachInALaterBatchIsABoundError(t *testing.T) {
	inf, logStep := math.Inf(1), 0.0
	f := density.LogFunc(func(x []float64) float64 {
		if x[0] > 1 {
			return lawtest.LogBell(x) + logStep
		}
		return lawtest.LogBell(x)
	})
	source := NewSource(lawtest.Build(t, f, lawtest.Cube(3, -inf, inf), nd.Warp(), nd.ExpectedDraws(1e4)), 5, 0, 1)
	points := make([]float64, 3*10_000)
	if err := source.Fill(t.Context(), points); err != nil {
		t.Fatal(err)
	}
	logStep = 1
	broken, ok := errors.AsType[*sampler.BoundError](source.Fill(t.Context(), points))
	if !ok || broken.Point[0] <= 1 {
		t.Errorf("the error is %v, want a bound that fails on the step", broken)
	}
}
