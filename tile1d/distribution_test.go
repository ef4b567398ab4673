package tile1d_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/tile1d"
)

var (
	_ distuv.RandLogProber = (*tile1d.Sampler)(nil)
	_ distuv.Quantiler     = (*tile1d.Sampler)(nil)
)

func TestSamplerIsADistribution(t *testing.T) {
	want := distuv.Gamma{Alpha: 2.5, Beta: 1}
	s, err := tile1d.New(func(x float64) float64 { return 7 * want.Prob(x) }, 0, math.Inf(1), 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range []float64{0.01, 1, 4, 20} {
		for name, off := range map[string]float64{
			"Prob": s.Prob(x) - want.Prob(x), "LogProb": s.LogProb(x) - want.LogProb(x),
			"CDF": s.CDF(x) - want.CDF(x), "Survival": s.Survival(x) - want.Survival(x),
			"Quantile": want.CDF(s.Quantile(want.CDF(x))) - want.CDF(x),
		} {
			if !(math.Abs(off) <= 1e-10) {
				t.Errorf("%s is off by %g at %g", name, off, x)
			}
		}
	}
	if n := testing.AllocsPerRun(10, func() { s.Quantile(s.CDF(1)) }); n != 0 || s.Err() != nil {
		t.Errorf("%v allocations and the error %v", n, s.Err())
	}
}

func TestDistributionKeepsItsFault(t *testing.T) {
	broken := false
	s, err := tile1d.New(func(float64) float64 {
		if broken {
			panic("broken")
		}
		return 1
	}, 0, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	broken = true
	if x := s.Quantile(0.5); !math.IsNaN(x) || s.Err() == nil || !strings.Contains(s.Err().Error(), "broken") {
		t.Errorf("got %v and the error %v", x, s.Err())
	}
}
