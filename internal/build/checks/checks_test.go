package checks_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/build/buildtest"
	"github.com/hypertile/hypertile/internal/build/checks"
	"github.com/hypertile/hypertile/internal/model"
)

func TestValues(t *testing.T) {
	for text, phrase := range map[string]string{
		"3+0*x": "", "x-0.2": "negative", "0*x": "zero mass", "1e-315*(1+x)": "underflow", "log:1e15-x": "subtract a constant",
	} {
		buildtest.BothWays(t, 1, text, func(t *testing.T, f model.Model) {
			m, totals := buildtest.Mesh(t, f, buildtest.Cube(1, 0, 1), 50)
			typical, err := checks.Values(m, totals.Squeeze, totals.Envelope())
			if (err == nil) != (phrase == "") || err == nil && math.Abs(typical-math.Log(3)) > 1e-9 || !strings.Contains(fmt.Sprint(err), phrase) {
				t.Errorf("the typical height is e^%g and the error %v, want %q", typical, err, phrase)
			}
		})
	}
}
