package nd

import (
	"context"
	"errors"
	"fmt"

	"github.com/hypertile/hypertile/internal/axes/tile"
	"github.com/hypertile/hypertile/internal/builder/conditional"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/tiling/tilefile"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Given makes the first k axes conditions. A sampler of the tiling reads them
// from each row that it is handed, and draws the other axes from the density's
// conditional law at those values, however little of the joint mass lies there.
// The density need not be integrable over the given axes.
//
// Build tiles the given range in a few hundred slabs. Where those are too coarse,
// as far out on an infinite range, samplers tile finer ones on first use and share
// them; the points do not depend on that. The tiling's Box keeps its infinite ends,
// it has no mass, and its Tiles yields nothing.
//
// Given excludes [Equal], [Level] and a warp.
func Given(k int) Option {
	return func(cfg *config) error {
		if k < 1 {
			return fmt.Errorf("the number of given axes is %d: it must be at least 1, or leave the option out", k)
		}
		cfg.Given = k
		return nil
	}
}

type familyHandle = conditional.Handle

func (cfg *config) checkGiven(box Box) error {
	switch {
	case cfg.Given == 0:
		return nil
	case cfg.Given >= len(box.Min):
		return fmt.Errorf("%d of the %d axes are given: leave at least one to be drawn", cfg.Given, len(box.Min))
	case cfg.Equal:
		return errors.New("equal tiles cannot have given axes: use fitted tiles, the default")
	case cfg.Level > 0:
		return errors.New("a tiling with given axes has no level: size it by a rate or by the expected draws")
	}
	return nil
}

func (s subject) buildGiven(ctx context.Context, box Box, goal spec.Goal) (_ *Tiling, err error) {
	var family *conditional.Family
	var report spec.Report
	if s.layer == nil {
		family, report, err = conditional.Build(ctx, s.model, box.Min, box.Max, goal)
	} else {
		family, report, err = tile.BuildFamily(ctx, s.layer, goal)
		box.Min, box.Max = s.layer.TiledBox()
	}
	if err != nil {
		return nil, err
	}
	return s.givenTiling(family, box, report), nil
}

func (s subject) loadGiven(file *tilefile.File) (*Tiling, error) {
	family := conditional.New(*file.Family, s.tiledModel(), file.Min, file.Max)
	if err := family.SpotCheck(file.Report); err != nil {
		return nil, s.layer.Explain(err)
	}
	return s.givenTiling(family, Box{file.Min, file.Max}, file.Report), nil
}

// givenTiling returns the tiling of a family whose tiles lie in box.
func (s subject) givenTiling(family *conditional.Family, box Box, r spec.Report) *Tiling {
	sum := family.Summary()
	t := s.newTiling(&tiles.Set{Layout: tiles.Layout{Min: box.Min, Max: box.Max}, Model: family.Model}, r, Stats{
		Dim: len(box.Min), Given: family.Given, Cells: sum.Cells, Tiles: sum.Tiles, Bytes: sum.Bytes,
		Rejection: sum.Rejection, Evaluation: sum.Evaluation, PoleCells: sum.PoleCells,
		Certified: r.Certified, Evaluations: r.Evaluations, TailLoss: r.TailLoss, Unsettled: r.Unsettled,
	})
	t.familyHandle = conditional.Wrap(family)
	return t
}

// savedFamily returns what Save writes of the given axes, or nil if there are none.
func (t *Tiling) savedFamily() *tiles.Family {
	family := conditional.Of(t)
	if family != nil {
		return &family.Family
	}
	return nil
}
