package density_test

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
)

func TestStableBoundsHoldAndAreTight(t *testing.T) {
	for _, p := range [][2]float64{{1, 0.7}, {0.5, -1}, {0.3, 0.4}, {1.7, -0.2}, {2, 0}} {
		f, err := density.Stable(p[0], p[1])
		if err != nil {
			t.Fatal(err)
		}
		m := model.Of(f)
		if m.Proven || m.Dim != 1 {
			t.Errorf("model %+v: want one axis and no proof", m)
		}
		for _, box := range [][2]float64{{-1, 1.5}, {-9, -2}, {1, 30}, {0.5, 0.5}} {
			xs := []float64{max(box[0], min(box[1], m.Hints[0][0]))}
			for i := range 101 {
				xs = append(xs, box[0]+(box[1]-box[0])*float64(i)/100)
			}
			low, high := math.Inf(1), 0.0
			for _, v := range valuesAt(t, f, xs...) {
				low, high = min(low, v), max(high, v)
			}
			r := m.NewBound()(box[:1], box[1:])
			if !(low*0.9999 <= r.Lo && r.Lo <= low && high <= r.Hi && r.Hi <= high*1.0001) {
				t.Errorf("stable %v on %v: bounds %+v, values from %v to %v", p, box, r, low, high)
			}
		}
	}
	if _, err := density.Stable(3, 0); err == nil {
		t.Error("alpha = 3 gave no error")
	}
}
