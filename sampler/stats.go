package sampler

import (
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// Stats counts a sampler's work. Tries are made a block at a time, so they run
// a little ahead of the points delivered.
type Stats struct {
	Points      int64 `json:"points"`      // delivered
	Tries       int64 `json:"tries"`       // accepted or not
	Evaluations int64 `json:"evaluations"` // of the density
	Violations  int64 `json:"violations"`  // evaluations outside their cell's bounds
	// Misplaced estimates, from the violations, the share of the mass that is
	// missing where the density is above its bounds, or extra where it is below.
	Misplaced float64 `json:"misplaced"`
}

// A BoundError reports that the density left its bounds by more than the
// [Tolerance], so the points drawn, earlier ones too, are not of its law.
type BoundError struct {
	// Point is where it mattered most. Pass it to nd.PointsOfInterest and build again.
	Point []float64
	// Value is the density there, and Low and High are the bounds it should have
	// kept. They are logarithms if the density is given by its logarithm. Where limits
	// depend on earlier axes, all three are multiplied by the widths of those ranges.
	Value, Low, High float64
	// Misplaced is as in [Stats].
	Misplaced float64
}

func (e *BoundError) Error() string {
	return fmt.Sprintf("the density is %g at %s, outside its bounds [%g, %g], which misplaces about %.2g of the mass: "+
		"build again with that point as a point of interest, or with proven bounds",
		e.Value, model.FormatPoint(e.Point), e.Low, e.High, e.Misplaced)
}

// A violation is one evaluation outside its bounds.
type violation struct {
	point            [model.MaxWarpDim]float64
	value, low, high float64
	// weight is the excess in units of the border tile's height. Tries fall in
	// that tile in proportion to its height, so the weights sum to an unbiased
	// estimate of the number of points misplaced.
	weight float64
}

// A tally counts the work of an engine, or of a whole sampler.
type tally struct {
	tries, accepted, evaluations, violations int64

	misplaced float64 // the estimated number of points that are missing or extra
	worst     violation
}

func (t *tally) add(other *tally) {
	t.tries += other.tries
	t.accepted += other.accepted
	t.evaluations += other.evaluations
	t.violations += other.violations
	t.misplaced += other.misplaced
	if other.worst.weight > t.worst.weight {
		t.worst = other.worst
	}
}

// record counts one violation.
func (t *tally) record(v violation) {
	t.add(&tally{violations: 1, misplaced: v.weight, worst: v})
}

func (t *tally) stats(points int64) Stats {
	return Stats{
		Points:      points,
		Tries:       t.tries,
		Evaluations: t.evaluations,
		Violations:  t.violations,
		Misplaced:   t.misplacedShare(),
	}
}

// misplacedShare returns misplaced / (misplaced + accepted), in a form that allows
// misplaced to be infinite.
func (t *tally) misplacedShare() float64 {
	if t.misplaced == 0 {
		return 0
	}
	return 1 / (1 + float64(t.accepted)/t.misplaced)
}

// verdict returns a *BoundError if more has been misplaced than [Tolerance] allows.
func (t *tally) verdict(tolerance float64, dim int) error {
	share := t.misplacedShare()
	if share <= tolerance || (t.misplaced < 1 && tolerance > 0) {
		return nil
	}
	w := &t.worst
	return &BoundError{Point: slices.Clone(w.point[:dim]), Value: w.value, Low: w.low, High: w.high, Misplaced: share}
}
