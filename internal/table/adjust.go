package table

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/table/grid"
)

// Adjust treats a table given as arrays as Read treats one in a file, in place.
func Adjust(t Table, format Format) (Table, error) {
	if err := format.check(); err != nil {
		return Table{}, err
	}
	layout := format.Interpolation
	if format.BinCentres {
		layout = grid.Linear // There is one coordinate for each value.
	}
	if err := grid.CheckShape(t.Axes, len(t.Values), layout); err != nil {
		return Table{}, err
	}
	for k := 0; format.BinCentres && k < len(t.Axes); k++ {
		var err error
		t.Axes[k], _, err = edgesAround(t.Axes[k])
		if err != nil {
			return Table{}, fmt.Errorf("axis %d of the table: %w", k+1, err)
		}
	}
	if err := t.adjust(format, nil); err != nil {
		return Table{}, err
	}
	return t, grid.CheckValues(t.Axes, t.Values, format.Interpolation)
}

// A locator makes an error of a fault, naming the cell of the file that holds value.
type locator func(value float64, fault string) error

// adjust makes heights of the values as they were read, among which NaN is one
// that is missing. Without a locator it leaves faulty values as they are.
func (t Table) adjust(format Format, locate locator) error {
	missing := 0
	lowest := 0.0
	for i, v := range t.Values {
		if math.IsNaN(v) && format.ZeroMissing {
			t.Values[i] = 0
			missing++
		} else if v < lowest {
			lowest = v
		}
	}
	if missing > 0 {
		format.notef("set %s of %d to zero", counted(missing, "missing value"), len(t.Values))
	}
	isSingle := lowest < 0 && grid.IsSingle(t.Values) // Dividing would hide that.
	if format.BinCounts {
		if err := t.divideBySizes(); err != nil {
			return err
		}
	}
	n := grid.FindNegatives(t.Axes, t.Values, format.Interpolation)
	switch {
	case n.Count == 0:
		return nil
	case n.RoundOff: // too small to mention
	case n.SingleRoundOff && isSingle:
		format.notef("took %s for the round-off of float32, and so for zero: the lowest was %.3g",
			counted(n.Count, "negative value"), lowest)
	case format.ZeroNegative:
		format.notef("set %s of %d to zero: the lowest was %g, and the negative mass was %.3g times the positive",
			counted(n.Count, "negative value"), len(t.Values), lowest, n.Share)
	case locate == nil:
		return nil
	default:
		return locate(lowest, fmt.Sprintf("the value %g is negative, which no density is: "+
			"correct it, or set negative values to zero", lowest))
	}
	grid.ZeroNegatives(t.Values)
	return nil
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// divideBySizes turns counts into heights.
func (t Table) divideBySizes() error {
	stride := len(t.Values)
	for _, edges := range t.Axes {
		bins := len(edges) - 1
		stride /= bins
		for i, count := range t.Values {
			bin := i / stride % bins
			t.Values[i] /= edges[bin+1] - edges[bin]
			if t.Values[i] > grid.MaxMagnitude || t.Values[i] == 0 && count > 0 {
				return fmt.Errorf("float64 cannot hold the height of the bin from %g to %g: "+
					"scale the coordinates or the counts", edges[bin], edges[bin+1])
			}
		}
	}
	return nil
}
