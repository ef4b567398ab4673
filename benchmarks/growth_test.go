package benchmarks

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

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

func TestGrowthExponentsFollowTheory(t *testing.T) {
	normal, ball := Families()[0], Families()[2]
	for _, c := range []struct {
		family        Family
		fitted, equal float64
	}{{normal, 2, 3}, {ball, 1, 3}} {
		fitted, equal := grow(t, Study{Family: c.family, MaxDim: 2, Rejection: 0.08, MaxMemory: 1 << 28})
		if !(math.Abs(fitted.Exponent-c.fitted) < 0.3 && math.Abs(equal.Exponent-c.equal) < 0.3) {
			t.Errorf("%s: the exponents are %.2f and %.2f, want %g and %g", c.family.Name, fitted.Exponent, equal.Exponent, c.fitted, c.equal)
		}
	}
}

func TestGrowthExtrapolatesToWhatALargerBudgetMeasures(t *testing.T) {
	for _, c := range []struct {
		study    Study
		equal    bool
		exponent float64
	}{
		{Study{Rejection: 0.03}, false, 2}, {Study{Evaluation: 0.06}, false, 2},
		{Study{Rejection: 0.08}, true, 3}, {Study{Evaluation: 0.13}, true, 3},
	} {
		within := func(memory int64) Row {
			c.study.Family, c.study.MaxMemory = Families()[0], memory
			row, err := c.study.row(t.Context(), 2, c.equal, nil)
			if err != nil {
				t.Fatal(err)
			}
			return row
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
