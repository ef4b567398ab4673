package hypertile_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

func ExampleSample() {
	// A rate with a gamma law, and a reading that follows it closely.
	f := density.LogFunc(func(x []float64) float64 {
		rate, reading := x[0], x[1]
		return 2*math.Log(rate) - rate - 50*(reading-rate)*(reading-rate)
	})
	inf := math.Inf(1)
	r, err := hypertile.Sample(context.Background(), f, nd.Box{Min: []float64{0, -inf}, Max: []float64{inf, inf}}, 100_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean reading %.1f, log evidence %.1f\n", stat.Mean(mat.Col(nil, 1, r.Points), nil), r.LogMass)
	// Output: mean reading 3.0, log evidence -0.7
}
