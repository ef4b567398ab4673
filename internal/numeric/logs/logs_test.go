package logs

import (
	"math"
	"testing"
)

func TestSumsOfNumbersBeyondFloat64(t *testing.T) {
	for _, shift := range []float64{0, 1e5, -1e5} {
		var s Sum
		for _, v := range []float64{3, 0, 7, 7, 1} {
			s.Add(math.Log(v) + shift)
		}
		s.AddTimes(math.Log(4)+shift, 0.5)
		for name, pair := range map[string][2]float64{
			"Sum": {s.Log(), 20}, "Add": {Add(shift, shift+math.Ln2), 3}, "Diff": {Diff(shift+math.Log(5), shift), 4},
		} {
			if got := math.Exp(pair[0] - shift); !(math.Abs(got-pair[1]) < 1e-9) {
				t.Errorf("%s at e^%g gives %g, want %g", name, shift, got, pair[1])
			}
		}
	}
	if empty := new(Sum).Log(); empty != Zero || Diff(1, 2) != Zero || Diff(Zero, Zero) != Zero {
		t.Error("an empty sum or a negative difference is not Zero")
	}
}

func TestIntervals(t *testing.T) {
	a, b, far := Interval{0, 2}, Interval{1, 3}, Interval{5, 6}
	if a.Meet(b) != (Interval{1, 2}) || a.Hull(b) != (Interval{0, 3}) || a.Meet(far) != a || UpTo(2).Gap() != 2 {
		t.Errorf("Meet, Hull, Meet when apart and Gap are %v, %v, %v and %v", a.Meet(b), a.Hull(b), a.Meet(far), UpTo(2).Gap())
	}
}
