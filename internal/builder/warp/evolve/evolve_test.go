package evolve

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

func TestSearchesInStepClimbARidgeAndSlideAlongAWall(t *testing.T) {
	ridge := func(p geom.Point) float64 { return -1e8*(p[0]-p[1])*(p[0]-p[1]) - (p[0]+p[1]-20)*(p[0]+p[1]-20) }
	walled := func(p geom.Point) float64 {
		if p[0]+p[1] > 2 {
			return math.Inf(-1)
		}
		return -(p[0]-5)*(p[0]-5) - (p[1]-3)*(p[1]-3)
	}
	const apart = 1e4 // The wall lies so far along the first axis that neither search sees the other's ground.
	f := func(p geom.Point) float64 {
		if p[0] < apart/2 {
			return ridge(p)
		}
		return walled(geom.Point{p[0] - apart, p[1]})
	}
	tops := []geom.Point{{10, 10}, {apart + 2, 0}}
	var searches []*Search
	for _, from := range []geom.Point{{-3, 1}, {apart - 3, 1}} {
		searches = append(searches, New(geom.Probe{At: from, Value: f(from)}, geom.Point{0.1, 0.1}, 1e-7))
	}
	err := Run(2, searches, 1000, geom.NewRandom(0, 1, 1), func(points []geom.Point) (values []float64, _ error) {
		for _, p := range points {
			values = append(values, f(p))
		}
		return values, nil
	})
	for i, s := range searches {
		if at := s.Best.At; err != nil || !s.Done || math.Hypot(at[0]-tops[i][0], at[1]-tops[i][1]) > 0.01 {
			t.Errorf("search %d ends at %v (done: %t, %v), want %v", i, at[:2], s.Done, err, tops[i][:2])
		}
	}
}
