package tile2d_test

import (
	"fmt"
	"log"
	"math"

	"github.com/hypertile/hypertile/tile2d"
)

// A cone of unit radius has a mean radius of one half.
func Example() {
	cone := func(x, y float64) float64 { return max(0, 1-math.Hypot(x, y)) }
	s, err := tile2d.New(cone, -1, 1, -1, 1, 42)
	if err != nil {
		log.Fatal(err)
	}
	sum := 0.0
	for range 100_000 {
		sum += math.Hypot(s.Rand())
	}
	if err := s.Err(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean radius %.2f\n", sum/1e5)
	// Output: mean radius 0.50
}
