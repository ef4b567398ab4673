// Dalitz generates unweighted decays D0 -> K- pi+ pi0 through two interfering
// resonances, K*(892)- and rho(770)+. The amplitude is a sketch, not a fit.
//
// The axes are the squared masses of K- pi0 and of pi+ pi0, in GeV². The
// kinematic boundary gives the limits of the second at each value of the first.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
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

// boundary returns the range of y at x. In the rest frame of K- pi0, its ends are
// where the two pions fly the same way and opposite ways.
func boundary(x float64) (lo, hi float64) {
	ePi0 := (x - mK*mK + mPi0*mPi0) / (2 * math.Sqrt(x))
	ePi := (mD*mD - x - mPi*mPi) / (2 * math.Sqrt(x))
	momenta := math.Sqrt(max(0, (ePi0*ePi0-mPi0*mPi0)*(ePi*ePi-mPi*mPi))) // At the ends it may round below 0.
	middle := mPi0*mPi0 + mPi*mPi + 2*ePi0*ePi
	return middle - 2*momenta, middle + 2*momenta
}

func lowest(earlier []float64) float64 {
	lo, _ := boundary(earlier[0])
	return lo
}

func highest(earlier []float64) float64 {
	_, hi := boundary(earlier[0])
	return hi
}

// generate returns n events as x, y, x, y and so on, and the integral of the
// rate, which normalises a likelihood fit.
func generate(n int, seed uint64) (events []float64, integral float64, err error) {
	rate := density.Func(func(p []float64) float64 { return intensity(p[0], p[1]) })
	box := nd.Box{Min: []float64{xLo, yLo}, Max: []float64{xHi, yHi}}
	r, err := hypertile.Sample(context.Background(), rate, box, n, seed,
		nd.LowerLimit(1, lowest), nd.UpperLimit(1, highest))
	if err != nil {
		return nil, 0, err
	}
	return r.Points.RawMatrix().Data, math.Exp(r.LogMass), nil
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
