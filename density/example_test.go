package density_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

func ExampleFunc() {
	f := density.Func(func(x []float64) float64 { return math.Exp(-x[0]*x[0] - x[1]*x[1]) })
	t, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{-5, -5}, Max: []float64{5, 5}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("integral %.2f, certified %t\n", math.Exp(t.Stats().LogMass), t.Stats().Certified)
	// Output: integral 3.14, certified false
}

// The likelihood of 3,000 heads in 10,000 tosses underflows; its logarithm does not.
func ExampleLogFunc() {
	f := density.LogFunc(func(p []float64) float64 { return 3000*math.Log(p[0]) + 7000*math.Log1p(-p[0]) })
	t, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{0}, Max: []float64{1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("log evidence %.1f\n", t.Stats().LogMass)
	// Output: log evidence -6113.1
}

func ExampleFormula() {
	f, err := density.Formula("x^2 + y^2 < r^2", []string{"x", "y"}, map[string]float64{"r": 2})
	if err != nil {
		log.Fatal(err)
	}
	t, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{-3, -3}, Max: []float64{3, 3}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("area %.1f, certified %t\n", math.Exp(t.Stats().LogMass), t.Stats().Certified)
	// Output: area 12.6, certified true
}

// A ramp up to 1, a jump, and a step.
func ExampleTabulated() {
	f, err := density.Tabulated(density.Table{
		Axes:   [][]float64{{0, 1, 1, 3}},
		Values: []float64{0, 4, 1, 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	t, err := nd.Build(context.Background(), f, nd.Box{}) // the table's own range
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("box %v, integral %.2f\n", t.Box(), math.Exp(t.Stats().LogMass))
	// Output: box {[0] [3]}, integral 4.00
}

// A falling density has its bounds at the ends of each cell.
func ExampleWithBounds() {
	decay := func(x []float64) float64 { return math.Exp(-x[0]) }
	f := density.WithBounds(density.Func(decay), func(lo, hi []float64) (low, high float64) {
		return decay(hi), decay(lo)
	})
	t, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{0}, Max: []float64{30}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("integral %.2f, certified %t\n", math.Exp(t.Stats().LogMass), t.Stats().Certified)
	// Output: integral 1.00, certified true
}
