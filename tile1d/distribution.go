package tile1d

// These methods have the names that gonum's distuv uses, and so cannot return an
// error: after one they return NaN, and Err tells why. The block forms, on
// [Sampler.Tiling], return it, are faster, and say how exact the values are.

// Prob returns the normalised density at x.
func (s *Sampler) Prob(x float64) float64 {
	v := [1]float64{x}
	s.note(s.tiling.PDF(v[:], v[:]))
	return v[0]
}

// LogProb returns the logarithm of the normalised density at x.
func (s *Sampler) LogProb(x float64) float64 {
	v := [1]float64{x}
	s.note(s.tiling.LogPDF(v[:], v[:]))
	return v[0]
}

// CDF returns the probability of a value up to x, within 1e-10.
func (s *Sampler) CDF(x float64) float64 {
	v := [1]float64{x}
	s.note(s.tiling.CDF(v[:], v[:]))
	return v[0]
}

// Survival returns the probability of a value above x, within 1e-10.
func (s *Sampler) Survival(x float64) float64 {
	v := [1]float64{x}
	s.note(s.tiling.Survival(v[:], v[:]))
	return v[0]
}

// Quantile returns the value at which the CDF is p, within 1e-10. It never
// decreases as p rises, and is NaN outside [0, 1].
func (s *Sampler) Quantile(p float64) float64 {
	v := [1]float64{p}
	s.note(s.tiling.Quantile(v[:], v[:]))
	return v[0]
}

func (s *Sampler) note(err error) {
	if err != nil {
		s.noted.CompareAndSwap(nil, new(err))
	}
}
