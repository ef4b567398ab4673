package refine

import "math"

// logDiff returns log(e^high - e^low).
func logDiff(high, low float64) float64 {
	if low >= high {
		return logZero
	}
	return high + math.Log(1-math.Exp(low-high))
}

// A logSum adds numbers given by their logarithms. The zero value is empty.
type logSum struct {
	largest, sum float64 // the total is sum × e^largest
}

func (s *logSum) add(term float64) { s.addTimes(term, 1) }

// addTimes adds factor × e^term.
func (s *logSum) addTimes(term, factor float64) {
	switch {
	case term == logZero || factor == 0:
	case s.sum == 0:
		s.largest, s.sum = term, factor
	case term == s.largest:
		s.sum += factor
	case term < s.largest:
		s.sum += factor * math.Exp(term-s.largest)
	default:
		s.largest, s.sum = term, s.sum*math.Exp(s.largest-term)+factor
	}
}

func (s *logSum) log() float64 { return s.largest + math.Log(s.sum) }
