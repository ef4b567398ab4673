package benchmarks

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/hypertile/hypertile/internal/model"
)

// grow returns the rows of Fitted and of Equal in the study's highest dimension.
func grow(t *testing.T, study Study) (fitted, equal Row) {
	t.Helper()
	var rows []Row
	for row, err := range Growth(t.Context(), study) {
		if err != nil {
			t.Fatal(err)
		}
		if want := len(rows)%study.MaxDim + 1; row.Dim != want || row.Equal != (len(rows) >= study.MaxDim) {
			t.Fatalf("row %d is %+v", len(rows), row)
		}
		if !row.Extrapolated && (study.rate(row) > study.target() || row.Bytes > float64(study.MaxMemory)) {
			t.Errorf("a measured row misses its target or its budget: %+v", row)
		}
		rows = append(rows, row)
	}
	return rows[study.MaxDim-1], rows[2*study.MaxDim-1]
}

func measure(t *testing.T, study Study, dim int, rule rule) Row {
	t.Helper()
	row, err := study.row(t.Context(), dim, rule, nil)
	if err != nil {
		t.Fatal(err)
	}
	return row
}

func TestGrowthExponentsFollowTheory(t *testing.T) {
	normal, ball := Families()[0], Families()[2]
	fittedBall, equalBall := grow(t, Study{Family: ball, MaxDim: 2, Rejection: 0.08, MaxMemory: 1 << 28})
	for _, c := range []struct {
		name     string
		row      Row
		exponent float64
	}{
		{"an edge, d-1", fittedBall, 1},
		{"an edge under Equal, d+1", equalBall, 3},
		{"Equal, d+1", measure(t, Study{Family: normal, Rejection: 0.08, MaxMemory: 1 << 28}, 2, equal), 3},
		{"sloped in 2D, d/2", measure(t, Study{Family: normal, Rejection: 0.005, MaxMemory: 1 << 28}, 2, fitted), 1},
		{"sloped in 3D, d/2", measure(t, Study{Family: normal, Rejection: 0.05, MaxMemory: 1 << 28}, 3, fitted), 1.5},
	} {
		if !(math.Abs(c.row.Exponent-c.exponent) < 0.3) {
			t.Errorf("%s: the exponent is %.2f, want %g", c.name, c.row.Exponent, c.exponent)
		}
	}
}

func TestWarpsAreBlindToCorrelation(t *testing.T) {
	for _, family := range Families()[3:5] {
		study := Study{Family: family, Rejection: 0.5, MaxMemory: 1 << 28}
		plain, through := measure(t, study, 3, fitted), measure(t, study, 3, warped)
		if !through.Warped || through.Unmet || !(through.Rejection <= 0.5 && 10*through.Tiles < plain.Tiles) {
			t.Errorf("%s: warped %+v\nfitted %+v", family.Name, through, plain)
		}
	}
}

func TestHopelessTilingIsExtrapolated(t *testing.T) {
	study := Study{Family: Families()[3], Rejection: 0.5, MaxMemory: 8 << 20}
	row, err := study.row(t.Context(), 8, fitted, []Row{{Tiles: 1e6}, {Tiles: 1e8}})
	if err != nil || !row.Extrapolated || !(row.Tiles > 1e8) {
		t.Errorf("got %+v, %v", row, err)
	}
}

func TestWarpedRowReachesItsFloors(t *testing.T) {
	row := measure(t, Study{Family: Families()[0], Evaluation: 0.5, MaxMemory: 1 << 28}, 2, warped)
	if row.Unmet || !(row.Evaluation <= 0.5) {
		t.Errorf("got %+v", row)
	}
}

// A warp's floors always leave some tries to be evaluated.
func TestWarpedRowOwnsUpToAnUnmetTarget(t *testing.T) {
	row := measure(t, Study{Family: Families()[0], Evaluation: 0.01, MaxMemory: 1 << 28}, 2, warped)
	if !row.Unmet || row.Extrapolated || !(row.Evaluation > 0.01 && row.Bytes > 0) {
		t.Errorf("got %+v", row)
	}
}

func TestCorrelatedFamilyHasItsCovariance(t *testing.T) {
	covariance := mat.NewSymDense(3, []float64{1, 0.9, 0.9, 0.9, 1, 0.9, 0.9, 0.9, 1})
	normal, _ := distmv.NewNormal(make([]float64, 3), covariance, nil)
	f, _, err := Families()[3].in(3)
	if err != nil {
		t.Fatal(err)
	}
	x, got := []float64{0.3, -1, 2}, []float64{0}
	want := normal.LogProb(x) - normal.LogProb(make([]float64, 3))
	if err := model.Of(f).NewEval()(got, x); err != nil || math.Abs(got[0]-want) > 1e-12 {
		t.Errorf("the logarithm is %v (%v), want %v", got[0], err, want)
	}
}

func TestGrowthExtrapolatesToWhatALargerBudgetMeasures(t *testing.T) {
	for _, c := range []struct {
		study    Study
		rule     rule
		exponent float64
	}{
		{Study{Rejection: 0.001}, fitted, 1}, {Study{Evaluation: 0.002}, fitted, 1},
		{Study{Rejection: 0.08}, equal, 3}, {Study{Evaluation: 0.13}, equal, 3},
	} {
		within := func(memory int64) Row {
			c.study.Family, c.study.MaxMemory = Families()[0], memory
			return measure(t, c.study, 2, c.rule)
		}
		// Sizes come in steps, so the two may stop at different rates below the target.
		guess, truth := within(1<<20), within(1<<30)
		ratio := guess.Tiles / truth.Tiles * math.Pow(c.study.rate(guess)/c.study.rate(truth), c.exponent)
		if !guess.Extrapolated || truth.Extrapolated || !(1/1.5 < ratio && ratio < 1.5) {
			t.Errorf("extrapolated %+v\nmeasured %+v", guess, truth)
		}
	}
}

func TestFamilyFormulas(t *testing.T) {
	for formula, want := range map[string]float64{ // at (2, 3, 5)
		"exp(-sum(x^2)/2)":                    math.Exp(-19),
		"prod (x+1)^2":                        72 * 72,
		"sum(i*max(x, 3))/d + x1":             10,
		"let m = sum(x)/10; prod(x-m) + xmax": 8 + 7,
	} {
		f, _, err := Family{Formula: formula, Params: map[string]float64{"xmax": 7}}.in(3)
		if err != nil {
			t.Fatalf("%s: %v", formula, err)
		}
		got := []float64{0}
		if err := model.Of(f).NewEval()(got, []float64{2, 3, 5}); err != nil || math.Abs(got[0]/want-1) > 1e-12 {
			t.Errorf("%s is %v (%v), want %v", formula, got[0], err, want)
		}
	}
}

func TestGrowthRefusals(t *testing.T) {
	firstError := func(ctx context.Context, study Study) error {
		for _, err := range Growth(ctx, study) {
			return err
		}
		return nil
	}
	for cause, study := range map[string]Study{
		"from 1 to 8":     {MaxDim: 9, Rejection: 0.5},
		"or to 16":        {MaxDim: 17, Rejection: 0.5, Warped: true},
		"two targets":     {MaxDim: 1, Rejection: 0.5, Evaluation: 0.1},
		"above 0":         {MaxDim: 1},
		"every dimension": {MaxDim: 1, Rejection: 0.5, Family: Family{Formula: "exp(-x)"}},
		"never closed":    {MaxDim: 1, Rejection: 0.5, Family: Family{Formula: "sum((x)"}},
		"inner":           {MaxDim: 1, Rejection: 0.5, Family: Family{Formula: "sum(x*sum(x))"}},
	} {
		if err := firstError(t.Context(), study); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := firstError(ctx, Study{Family: Families()[0], MaxDim: 1, Rejection: 0.5, MaxMemory: 1 << 20}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestOnlyWarpsGoPastEightDimensions(t *testing.T) {
	study := Study{Family: Families()[0], MaxDim: 9, Rejection: 0.99, MaxMemory: 2 << 20, Warped: true}
	var plain, warps int
	for row, err := range Growth(t.Context(), study) {
		switch {
		case err != nil:
			t.Fatal(err)
		case row.Warped:
			warps = row.Dim
		default:
			plain = max(plain, row.Dim)
		}
	}
	if plain != 8 || warps != 9 {
		t.Errorf("plain rows go to %dD, and warped ones to %dD", plain, warps)
	}
}
