package grid

import (
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

const (
	// noiseShare is how far below zero rounding may take a value, as a share of the
	// table's typical height. A formula is allowed as much.
	noiseShare = 1e-12
	// singleNoiseShare is the same for float32 data. Real features can be that faint,
	// so the negative mass must also be within singleNoiseMass of the positive.
	singleNoiseShare = 1e-5
	singleNoiseMass  = 1e-4
)

// Negatives describes the values of a table that are below zero.
type Negatives struct {
	Count  int
	Lowest float64
	// Share is their mass, in size, over that of the positive values.
	Share float64
	// RoundOff is set if all are so small that rounding may have made them.
	RoundOff bool
	// SingleRoundOff is set if rounding may have made them, provided that [IsSingle].
	SingleRoundOff bool
}

// FindNegatives weighs the negative values of a table that passes [CheckShape].
func FindNegatives(axes [][]float64, values []float64, interpolation Interpolation) (n Negatives) {
	peak := 0.0
	for _, v := range values {
		if v < 0 {
			n.Count++
			n.Lowest = min(n.Lowest, v)
		} else if v > peak {
			peak = v
		}
	}
	if n.Count == 0 {
		return n
	}
	// The typical height is the geometric mean over the mass, which a thin spike does not throw.
	var positive, negative, logSum float64
	for i, v := range values {
		mass := v / peak * interpolation.volumeShare(axes, i)
		switch {
		case v > 0:
			positive += mass
			logSum += float64(mass * fmath.Log(v))
		case v < 0:
			negative -= mass
		}
	}
	typical := fmath.Exp(logSum / positive)
	n.Share = negative / positive
	n.RoundOff = -n.Lowest <= noiseShare*typical
	n.SingleRoundOff = -n.Lowest <= singleNoiseShare*typical && n.Share <= singleNoiseMass
	return n
}

// volumeShare returns the share of the table's volume that a value stands for.
func (i Interpolation) volumeShare(axes [][]float64, index int) float64 {
	share := 1.0
	for _, nodes := range slices.Backward(axes) {
		n := i.valuesAlong(nodes)
		last := len(nodes) - 1
		at := index % n
		index /= n
		width := nodes[min(at+1, last)] - nodes[at]
		if i != Histogram {
			width = (width + nodes[at] - nodes[max(at-1, 0)]) / 2
		}
		share *= width / (nodes[last] - nodes[0])
	}
	return share
}

// ZeroNegatives sets the negative values to zero.
func ZeroNegatives(values []float64) {
	for i, v := range values {
		if v < 0 {
			values[i] = 0
		}
	}
}
