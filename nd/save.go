package nd

import (
	"errors"
	"fmt"
	"io"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/spotcheck"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tilefile"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Save writes the tiling to w in a portable, checksummed format that every later
// release will read. A formula or a table is saved with it; any other density
// must be given again to [Load].
func (t *Tiling) Save(w io.Writer) error {
	file := &tilefile.File{
		Layout: tiles.Of(t).Layout,
		Report: t.report,
		Names:  t.model.Names,
		Log:    t.model.Log,
		Recipe: t.model.Recipe,
		Family: t.savedFamily(),
	}
	layer := axes.Of(t)
	if layer != nil {
		file.Space = layer.Space
	}
	return tilefile.Write(w, file)
}

// Load reads, to the end of r, a tiling that [Tiling.Save] wrote. It gives the
// same points as the one that was saved. If the file carries its formula or
// table, f may be nil. The density is checked against the stored bounds at some
// hundreds of points, which catches the wrong function or changed parameters.
func Load(r io.Reader, f density.Density) (*Tiling, error) { return LoadWith(r, f) }

// LoadWith is [Load] for a tiling with limits that are functions, which a file cannot carry.
// It takes those from the options, and ignores the rest, so it may be given all those of the build.
func LoadWith(r io.Reader, f density.Density, opts ...Option) (*Tiling, error) {
	if r == nil {
		return nil, errors.New("the reader is nil: open the saved tiling first")
	}
	cfg, err := configure(opts)
	if err != nil {
		return nil, err
	}
	file, err := tilefile.Read(r)
	if err != nil {
		return nil, err
	}
	s, err := cfg.savedSubject(file, f)
	if err != nil {
		return nil, err
	}
	if file.Family != nil {
		return s.loadGiven(file)
	}
	if err := spotcheck.Check(&file.Layout, s.tiledModel(), file.Report); err != nil {
		return nil, s.layer.Explain(err)
	}
	return s.tiling(file.Layout, file.Report), nil
}

// savedSubject returns f, or the density that the file carries, on the file's axes.
func (cfg *config) savedSubject(file *tilefile.File, f density.Density) (s subject, err error) {
	if f == nil {
		f, err = carriedDensity(file)
		if err != nil {
			return s, err
		}
	}
	s = subject{density: f, model: model.Of(f)}
	if s.model.Err != nil {
		return s, s.model.Err
	}
	box := boxOf(&file.Layout)
	if file.Space != nil {
		box.Min, box.Max = file.Space.Ranges()
	}
	if _, err := box.resolve(s.model, nil); err != nil {
		return s, fmt.Errorf("the saved tiling is not of this density: %w", err)
	}
	if s.model.Log != file.Log {
		kind := map[bool]string{false: "a plain density", true: "a log density"}
		return s, fmt.Errorf("the tiling was made for %s and is given %s: give the one it was made for",
			kind[file.Log], kind[s.model.Log])
	}
	if s.model.Names == nil {
		s.model.Names = file.Names
	}
	if file.Space == nil {
		return s, nil
	}
	if err := cfg.Restore(file.Space, s.model); err != nil {
		return s, err
	}
	s.layer, err = axes.NewLayer(file.Space, s.model)
	return s, err
}

func carriedDensity(file *tilefile.File) (density.Density, error) {
	if file.Recipe == nil && file.Space != nil && !file.Log {
		if _, ok := file.Space.Lines.Continuum(file.Layout); !ok {
			return noContinuum(), nil
		}
	}
	if file.Recipe == nil {
		return nil, errors.New("the tiling was made for a function, which a file cannot carry: " +
			"give that density again when loading it")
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
		return density.Tabulated(density.Table{
			Names:         names,
			Axes:          r.Axes,
			Values:        r.Values,
			Interpolation: density.Interpolation(r.Interpolation),
		})
	case log:
		return density.LogFormula(r.Formula, names, r.Params)
	}
	return density.Formula(r.Formula, names, r.Params)
}
