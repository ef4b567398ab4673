package checks_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/checks"
	"github.com/hypertile/hypertile/internal/model"
)

func TestValues(t *testing.T) {
	for text, phrase := range map[string]string{
		"3+0*x": "", "x-0.2": "negative", "0*x": "zero mass", "1e-315*(1+x)": "underflow", "log:1e15-x": "subtract a constant",
	} {
		buildtest.BothWays(t, 1, text, func(t *testing.T, f model.Model) {
			m, totals := buildtest.Mesh(t, f, buildtest.Cube(1, 0, 1), 50)
			typical, err := checks.Values(m, totals.Squeeze, totals.Envelope(), 1e-12)
			if (err == nil) != (phrase == "") || err == nil && math.Abs(typical-math.Log(3)) > 1e-9 || !strings.Contains(fmt.Sprint(err), phrase) {
				t.Errorf("the typical height is e^%g and the error %v, want %q", typical, err, phrase)
			}
		})
	}
}

func TestNegativeRoundingErrorPassesOnlyWithinTheTailLoss(t *testing.T) {
	// Beyond the hump, the first is rounding error of about 1e-9, and the second truly negative.
	for text, passes := range map[string]bool{"exp(-x^2)+((x+0.3)^2-x^2-0.6*x-0.09)*1e3": true, "exp(-x^2)-1e-9": false} {
		m, totals := buildtest.Mesh(t, buildtest.Probed(buildtest.Formula(t, 1, text)), buildtest.Cube(1, 0, 60.1), 2000)
		for _, tailLoss := range []float64{1e-5, 1e-12} { // A fault is final, so the stricter comes last.
			_, err := checks.Values(m, totals.Squeeze, totals.Envelope(), tailLoss)
			if (err == nil) != (passes && tailLoss > 1e-6) || err != nil && strings.Contains(err.Error(), "rounding") != passes {
				t.Errorf("%s with the tail loss %g gave %v", text, tailLoss, err)
			}
		}
	}
}
