package model

import "math"

// Planes are a floor and a parallel roof between which a density lies on a box.
// Their gap shrinks as the square of the box, where that of a Range only
// shrinks in proportion.
type Planes struct {
	// Floor and Roof are their heights at the centre of the box.
	Floor, Roof float64
	// Slopes holds their rise across the box, along each axis.
	Slopes [MaxDim]float64
	// Bends holds the part of their gap that is owed to each axis's width.
	Bends [MaxDim]float64
}

// A SlopedBound is a Bound that also sets p, if it can. The box must have a
// width on every axis. The planes enclose the density itself, never its
// logarithm, in units of the upper bound that is returned.
type SlopedBound func(lo, hi []float64, p *Planes) (r Range, sloped bool)

// MeasurePlanes returns planes, in f's own units, for a smooth and positive
// function of one variable that is computed to 1e-7. They rest on four values,
// so it reports false unless those show a gentle curve.
func MeasurePlanes(f func(float64) float64, lo, hi float64) (p Planes, gentle bool) {
	const (
		narrowest  = 0x1p-24  // of its distance from zero: a narrower range shows only the noise
		leastRatio = 0.75     // of the values at the ends of a gentle curve
		deepestSag = 1.0 / 64 // of its height
		noise      = 1e-6     // ten times the function's own
	)
	width := hi - lo
	if !(width > narrowest*max(math.Abs(lo), math.Abs(hi)) && width <= math.MaxFloat64) {
		return p, false
	}
	left, right := f(lo), f(hi)
	if !(min(left, right) > leastRatio*max(left, right)) {
		return p, false
	}
	rise := right - left
	first, second := f(lo+width/3)-(left+rise/3), f(hi-width/3)-(right-rise/3)
	sag := max(math.Abs(first), math.Abs(second))
	// A cubic strays from its chord by a fifth more than at these points, at most.
	// Where it turns over both sags are small, and the steepness stands for higher terms.
	steepness := math.Abs(rise) / left
	margin := sag/2 + (noise+steepness*steepness*steepness/8)*max(left, right)
	p.Floor = left + rise/2 + min(0, first, second) - margin
	p.Roof = left + rise/2 + max(0, first, second) + margin
	p.Slopes[0] = rise
	p.Bends[0] = p.Roof - p.Floor
	return p, sag < deepestSag*left
}

// Scale multiplies all of p's heights by factor.
func (p *Planes) Scale(factor float64) {
	p.Floor, p.Roof = p.Floor*factor, p.Roof*factor
	for k := range p.Slopes {
		p.Slopes[k] *= factor
		p.Bends[k] *= factor
	}
}
