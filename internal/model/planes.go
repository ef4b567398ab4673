package model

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
