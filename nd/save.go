package nd

import (
	"errors"
	"fmt"
	"io"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder/spotcheck"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tilefile"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Save writes the tiling to w in a portable, checksummed format that every later
// release will read. A formula or a table is saved with it; any other density
// must be given again to [Load].
func (t *Tiling) Save(w io.Writer) error {
	set := tiles.Of(t)
	return tilefile.Write(w, &tilefile.File{
		Layout: set.Layout, Report: t.report,
		Names: set.Model.Names, Log: set.Model.Log, Recipe: set.Model.Recipe, Family: t.savedFamily(),
	})
}

// Load reads, to the end of r, a tiling that [Tiling.Save] wrote. It gives the
// same points as the one that was saved. If the file carries its formula or
// table, f may be nil. The density is checked against the stored bounds at some
// hundreds of points, which catches the wrong function or changed parameters.
func Load(r io.Reader, f density.Density) (*Tiling, error) {
	if r == nil {
		return nil, errors.New("the reader is nil: open the saved tiling first")
	}
	file, err := tilefile.Read(r)
	if err != nil {
		return nil, err
	}
	if f == nil {
		if f, err = carriedDensity(file); err != nil {
			return nil, err
		}
	}
	m := model.Of(f)
	if m.Err != nil {
		return nil, m.Err
	}
	if _, err := boxOf(&file.Layout).resolve(m); err != nil {
		return nil, fmt.Errorf("the saved tiling is not of this density: %w", err)
	}
	if m.Log != file.Log {
		kind := map[bool]string{false: "a plain density", true: "a log density"}
		return nil, fmt.Errorf("the tiling was made for %s and is given %s: give the one it was made for", kind[file.Log], kind[m.Log])
	}
	if m.Names == nil {
		m.Names = file.Names
	}
	if file.Family != nil {
		return loadGiven(f, m, file)
	}
	if err := spotcheck.Check(&file.Layout, m, file.Report); err != nil {
		return nil, err
	}
	return newTiling(f, tiles.New(file.Layout, m), file.Report), nil
}

func carriedDensity(file *tilefile.File) (density.Density, error) {
	if file.Recipe == nil {
		return nil, errors.New("the tiling was made for a function, which a file cannot carry: give that density again when loading it")
	}
	f, err := fromRecipe(file.Recipe, file.Names, file.Log)
	if err != nil {
		return nil, fmt.Errorf("the density in the saved tiling is not valid, so build it again: %w", err)
	}
	return f, nil
}

func fromRecipe(r *model.Recipe, names []string, log bool) (density.Density, error) {
	switch {
	case r.Formula == "":
		return density.Tabulated(density.Table{Names: names, Axes: r.Axes, Values: r.Values, Interpolation: density.Interpolation(r.Interpolation)})
	case log:
		return density.LogFormula(r.Formula, names, r.Params)
	}
	return density.Formula(r.Formula, names, r.Params)
}
