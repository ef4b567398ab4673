package formula

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/formula/syntax"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

func TestATrialBelievesOnlyIdentitiesThatHoldEverywhere(t *testing.T) {
	for difference, isZero := range map[string]bool{
		"sin(x)^2+cos(x)^2-1":     true,
		"(abs(x)+1)*2-2*abs(x)-2": true,
		"min(x,5)-x":              false, // though it is 0 at every point of the trial
		"x^2-x":                   false,
	} {
		root, err := syntax.Parse(difference, []string{"x"}, nil, NewComposer())
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range NewTrial([]geom.Point{{0.3}, {1.7}}).Values(root) {
			if (math.Abs(v) < 1e-14) != isZero {
				t.Errorf("%s has the trial value %g", difference, v)
			}
		}
	}
}
