package poles_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/poles"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// closed returns a mesh of f whose poles have been closed in on.
func closed(t *testing.T, f model.Model, x geom.Box) (*poles.Closer, error) {
	m, _ := buildtest.Mesh(t, f, x, 1)
	c := poles.New(m, false)
	_, err := m.Settle(c.Close)
	return c, err
}

func TestLastCellKeepsTheMassOfAPowerLaw(t *testing.T) {
	random := geom.NewRandom(0, 1, 0)
	for range 5 {
		at, power := 1+random.Uniform(), 0.5+0.4*random.Uniform()
		buildtest.BothWays(t, 1, fmt.Sprintf("(%v-x)^-%v", at, power), func(t *testing.T, f model.Model) {
			c, err := closed(t, f, buildtest.Cube(1, 0, at))
			buildtest.Must(t, err)
			width := 0.0
			for id := range c.Leaves() {
				if x := c.Box(id); c.Bounds(id).Flat {
					width += x.Width(0)
				}
			}
			_, mass, err := c.Weigh(0)
			if want := math.Pow(width, 1-power) / (1 - power); err != nil || len(c.Unbounded) > 0 || !(math.Abs(mass/want-1) < 0.05) {
				t.Errorf("flat cells %g wide hold %g, want %g; the error is %v", width, mass, want, err)
			}
		})
	}
}

func TestInfiniteMassIsRefused(t *testing.T) {
	buildtest.BothWays(t, 1, "1/(1-x)", func(t *testing.T, f model.Model) {
		if _, err := closed(t, f, buildtest.Cube(1, 0, 1)); !errors.Is(err, spec.ErrNotIntegrable) {
			t.Errorf("the error is %v", err)
		}
	})
}

func TestOnlySlantingPolesAreCalledSo(t *testing.T) {
	buildtest.Seeds(t, 2, func(t *testing.T, r buildtest.Random) {
		for text, want := range map[string]string{"max(1-x-y-z-u,0)*(x*y*z*u)^-%v": "planes of the axes", "abs(x-y+z/2-u/3)^-%v": "slanting"} {
			m, _ := buildtest.Mesh(t, buildtest.Formula(t, 4, fmt.Sprintf(text, r.Between(0.3, 0.7))), buildtest.Cube(4, 0, 1), 1)
			c := poles.New(m, true)
			c.Splits = 1<<17 - 5000 // so that it soon gives up
			if _, err := m.Settle(c.Close); !errors.Is(err, spec.ErrTooLoose) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "warp it") {
				t.Errorf("%s gave %v", text, err)
			}
		}
	})
}
