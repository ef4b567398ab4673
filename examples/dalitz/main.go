// Dalitz generates unweighted decays D0 -> K- pi+ pi0 through two interfering
// resonances, K*(892)- and rho(770)+. The amplitude is a sketch, not a fit.
//
// The axes are the squared masses of K- pi0 and of pi+ pi0, in GeV². The
// density is simply zero beyond the kinematic boundary.
package main

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"github.com/hypertile/hypertile/tile2d"
)

// Masses, in GeV.
const (
	mD, mK     = 1.86484, 0.49368
	mPi, mPi0  = 0.13957, 0.13498
	sumOfPairs = mD*mD + mK*mK + mPi*mPi + mPi0*mPi0 // of their squared masses
)

// The box around the Dalitz plot.
const (
	xLo, xHi = (mK + mPi0) * (mK + mPi0), (mD - mPi) * (mD - mPi)
	yLo, yHi = (mPi + mPi0) * (mPi + mPi0), (mD - mK) * (mD - mK)
)

type resonance struct {
	mass, width float64
	coupling    complex128
}

var (
	kStar = resonance{mass: 0.8917, width: 0.0514, coupling: cmplx.Rect(0.4, 2.8)}
	rho   = resonance{mass: 0.7751, width: 0.1491, coupling: 1}
)

// breitWigner returns the amplitude at the squared mass s.
func (r resonance) breitWigner(s float64) complex128 {
	return r.coupling / complex(r.mass*r.mass-s, -r.mass*r.width)
}

// intensity is the squared amplitude. Each resonance has spin 1, and so a
// factor that is linear in the cosine of its decay angle.
func intensity(x, y float64) float64 {
	z := sumOfPairs - x - y
	kStarSpin := y - z + (mD*mD-mPi*mPi)*(mK*mK-mPi0*mPi0)/x
	rhoSpin := x - z + (mD*mD-mK*mK)*(mPi*mPi-mPi0*mPi0)/y
	a := complex(kStarSpin, 0)*kStar.breitWigner(x) + complex(rhoSpin, 0)*rho.breitWigner(y)
	return real(a)*real(a) + imag(a)*imag(a)
}

// allowed reports whether the three momenta, in the rest frame of the D0, can
// close a triangle.
func allowed(x, y float64) bool {
	ePi := (mD*mD + mPi*mPi - x) / (2 * mD)
	eK := (mD*mD + mK*mK - y) / (2 * mD)
	ePi0 := mD - ePi - eK
	a, b, c := ePi*ePi-mPi*mPi, eK*eK-mK*mK, ePi0*ePi0-mPi0*mPi0 // squared momenta
	return ePi0 >= mPi0 && (c-a-b)*(c-a-b) <= 4*a*b
}

func decayRate(x, y float64) float64 {
	if !allowed(x, y) {
		return 0
	}
	return intensity(x, y)
}

// generate returns n events as x, y, x, y and so on, and the integral of the
// rate, which normalises a likelihood fit.
func generate(n int, seed uint64) (events []float64, integral float64, err error) {
	s, err := tile2d.New(decayRate, xLo, xHi, yLo, yHi, seed)
	if err != nil {
		return nil, 0, err
	}
	events = make([]float64, 2*n)
	if err := s.Fill(events); err != nil {
		return nil, 0, err
	}
	return events, math.Exp(s.Tiling().Stats().LogMass), nil
}

// band returns the share of events whose mass on an axis is within a width of r.
func (r resonance) band(events []float64, axis int) float64 {
	inside := 0
	for i := axis; i < len(events); i += 2 {
		if math.Abs(math.Sqrt(events[i])-r.mass) < r.width {
			inside++
		}
	}
	return float64(inside) / float64(len(events)/2)
}

func main() {
	events, integral, err := generate(1_000_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("integral of the rate: %.4g\n", integral)
	fmt.Printf("events in the K* band: %.1f%%\n", 100*kStar.band(events, 0))
	fmt.Printf("events in the rho band: %.1f%%\n", 100*rho.band(events, 1))
}
