package nd_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// Two humps, of which intervals alone can find the far one.
const farHumps = "exp(-(x^2+y^2)/2)+exp(-((x-3000)^2+(y+500)^2)/8)"

func warpedHumps(t *testing.T) (*nd.Tiling, lawtest.Law) {
	t.Helper()
	box := lawtest.Cube(2, math.Inf(-1), math.Inf(1))
	law, _ := lawtest.Mixture([]lawtest.Component{
		{Weight: 1, Axes: []lawtest.Margin{distuv.UnitNormal, distuv.UnitNormal}},
		{Weight: 4, Axes: []lawtest.Margin{distuv.Normal{Mu: 3000, Sigma: 2}, distuv.Normal{Mu: -500, Sigma: 2}}},
	}, box.Min, box.Max)
	return lawtest.Build(t, lawtest.Formula(t, 2, farHumps), box, nd.Warp(), nd.ExpectedDraws(1e5)), law
}

func TestAWarpedTilingServesAsAnyOther(t *testing.T) {
	const n = 70_000
	tiling, law := warpedHumps(t)
	if s := tiling.Stats(); !s.Warped || s.Certified || s.Modes != 2 || s.Evaluation != 1 || s.Rejection > 0.3 || !math.IsInf(tiling.Box().Max[0], 1) {
		t.Errorf("the statistics are %+v, on %v", s, tiling.Box())
	}
	points := lawtest.Draw(t, tiling, 1, n)
	if err := lawtest.Fit(points, 2, law); err != nil {
		t.Error(err)
	}
	lawtest.EachKernel(t, func(t *testing.T) {
		if !slices.Equal(lawtest.Draw(t, tiling, 1, n, sampler.Workers(3)), points) {
			t.Error("the points depend on the kernel or the workers")
		}
	})
	if slices.Equal(lawtest.Draw(t, tiling, 1, 10, sampler.Stream(1)), points[:20]) {
		t.Error("another stream has the same points")
	}

	s := sampler.New(tiling, 1)
	if err := s.Fill(points); err != nil {
		t.Fatal(err)
	}
	if allocations := testing.AllocsPerRun(3, func() { _ = s.Fill(points[:20_000]) }); allocations > 0 && !lawtest.Race {
		t.Errorf("Fill allocates %v times", allocations)
	}
}

func TestAWarpedTilingIsSavedAndChecked(t *testing.T) {
	tiling, _ := warpedHumps(t)
	var file bytes.Buffer
	if err := tiling.Save(&file); err != nil {
		t.Fatal(err)
	}
	loaded, err := nd.Load(bytes.NewReader(file.Bytes()), nil)
	if err != nil {
		t.Fatal(err)
	}
	if loaded.Stats() != tiling.Stats() || !slices.Equal(lawtest.Draw(t, loaded, 1, 2000), lawtest.Draw(t, tiling, 1, 2000)) {
		t.Error("the loaded tiling differs")
	}
	// The last two keep under every roof.
	for _, other := range []string{"2*(" + farHumps + ")", "(" + farHumps + ")/2", "exp(-(x^2+y^2)/2)"} {
		_, err := nd.Load(bytes.NewReader(file.Bytes()), lawtest.Formula(t, 2, other))
		lawtest.WantError(t, err, "not of this density")
	}
}

func TestAWarpedBoundErrorLeadsToAMendedTiling(t *testing.T) {
	bump := 0.0
	f := density.Func(func(x []float64) float64 {
		return lawtest.Bell(x) + bump*lawtest.Bell([]float64{(x[0] - 1) * 20, x[1] * 20})
	})
	box := lawtest.Cube(2, -8, 8)
	tiling := lawtest.Build(t, f, box, nd.Warp(), nd.ExpectedDraws(1e4))
	bump = 10
	err := sampler.New(tiling, 1).Fill(make([]float64, 2*50_000))
	broken, ok := errors.AsType[*sampler.BoundError](err)
	if !ok || math.Abs(broken.Value/f(broken.Point)-1) > 1e-9 || !(broken.High < broken.Value) {
		t.Fatalf("the error is %v, want a BoundError in the density's own terms", err)
	}
	mended := lawtest.Build(t, f, box, nd.Warp(), nd.ExpectedDraws(5e4), nd.PointsOfInterest(broken.Point))
	lawtest.Draw(t, mended, 1, 50_000)
	if s := mended.Stats(); math.Abs(s.LogMass-math.Log(2*math.Pi*1.025)) > 5*s.LogMassError {
		t.Errorf("the log mass is %v ± %v", s.LogMass, s.LogMassError)
	}
}

func TestAWarpTakesNoLevelOrRate(t *testing.T) {
	for _, option := range []nd.Option{nd.Equal(), nd.Level(3), nd.Rejection(0.1), nd.Evaluation(0.1), nd.Given(1)} {
		_, err := nd.Build(t.Context(), density.Func(lawtest.Bell), lawtest.Cube(2, -5, 5), nd.Warp(), option)
		lawtest.WantError(t, err, "warp")
	}
}
