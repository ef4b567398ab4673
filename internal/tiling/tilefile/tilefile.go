// Package tilefile reads and writes saved tilings. docs/file-formats.md
// specifies the format.
//
// A file holds cells and bounds, never a kernel's tables, which are rebuilt on
// loading. Files of every released version must go on loading: add a version
// beside this one, and never change it.
package tilefile

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// As in PNG, the signature shows damage by a transfer in text mode.
const (
	signature = "\x89HYPTILE\r\n\x1a\n"
	version   = 3
)

// What the file carries of its density.
const (
	carriesNothing uint32 = iota
	carriesFormula
	carriesTable
)

// A File is the content of a saved tiling.
type File struct {
	tiles.Layout
	Report spec.Report
	Names  []string
	Log    bool
	Recipe *model.Recipe
	Family *tiles.Family // nil unless axes are given; Layout then holds only the box
	Space  *axes.Space   // nil if the axes are a plain box; otherwise Layout is in the tiled coordinates
}

// Write writes f to w.
func Write(w io.Writer, f *File) error {
	if w == nil {
		return errors.New("the writer is nil: create the file first")
	}
	buffered := bufio.NewWriter(w)
	c := &codec{w: buffered, sum: crc32.NewIEEE()}
	c.bytes([]byte(signature))
	c.uint32(new(uint32(version)))
	c.file(f, version)
	c.uint32(new(c.sum.Sum32()))
	if c.err != nil {
		return c.err
	}
	return buffered.Flush()
}

// Read reads r to its end. Its memory grows only with the bytes that really
// arrive, whatever lengths the file claims.
func Read(r io.Reader) (*File, error) {
	c := &codec{r: bufio.NewReader(r), sum: crc32.NewIEEE()}
	head := make([]byte, len(signature))
	c.bytes(head)
	if c.err != nil && !errors.Is(c.err, errCut) {
		return nil, c.err
	}
	if string(head) != signature {
		return nil, errors.New("this is not a saved tiling, or its start is damaged: " +
			"make one with hypertile build or Tiling.Save")
	}
	var fileVersion, stored uint32
	c.uint32(&fileVersion)
	if c.err == nil && (fileVersion < 1 || fileVersion > version) {
		return nil, fmt.Errorf("the saved tiling has format version %d, and this release reads up to %d: "+
			"upgrade hypertile, or build the tiling again", fileVersion, version)
	}
	f := new(File)
	c.file(f, fileVersion)
	computed := c.sum.Sum32()
	c.uint32(&stored)
	if stored != computed {
		c.fail(damaged("its checksum is wrong"))
	}
	if c.err != nil {
		return nil, c.err
	}
	if _, err := c.r.ReadByte(); err == nil {
		return nil, damaged("more data follows its end")
	}
	for _, check := range []func() string{f.fault, f.spaceFault} {
		fault := check()
		if fault != "" {
			return nil, damaged(fault)
		}
	}
	return f, nil
}

var errCut = damaged("it is cut short")

func damaged(how string) error {
	return fmt.Errorf("the saved tiling is damaged: %s; copy or build it again", how)
}

// file lists the fields in their order, for reading and writing alike.
func (c *codec) file(f *File, version uint32) {
	c.floats(&f.Min)
	c.floats(&f.Max)
	list(c, &f.Names, model.MaxColumns, c.string)
	c.bool(&f.Log)
	c.recipe(&f.Recipe)

	r := &f.Report
	c.bool(&r.Certified)
	for _, v := range []*float64{&r.LogMass, &r.Misplaced, &r.PoleMass, &r.TailLoss} {
		c.float(v)
	}
	c.int64(&r.Evaluations)
	c.int64(&r.AuditPoints)
	c.int(&r.AuditRepairs)
	c.int(&r.PoleCells)

	c.int(&f.Level)
	for _, v := range []*float64{&f.Step, &f.LogScale, &f.Noise} {
		c.float(v)
	}
	c.cells(&f.Layout)
	if version < 2 {
		return
	}

	c.float(&r.LogMassError)
	c.int(&r.Modes)
	c.bool(&r.TailCertified)
	c.slopes(f)
	c.warp(f)
	c.given(f)
	if version < 3 {
		if f.Warp != nil {
			f.Warp.RoughShares = true
		}
		return
	}

	c.bool(&r.Unsettled)
	c.familySearch(f.Family)
	if f.Warp != nil {
		c.bool(&f.Warp.RoughShares)
		c.floors(f.Warp)
	}
	c.space(f)
}

func (c *codec) recipe(recipe **model.Recipe) {
	kind := carriesNothing
	r := *recipe
	if r != nil {
		kind = carriesFormula
	}
	if r != nil && r.Formula == "" {
		kind = carriesTable
	}
	c.uint32(&kind)
	if kind == carriesNothing {
		return
	}
	if c.reading() {
		r = new(model.Recipe)
		*recipe = r
	}
	switch kind {
	case carriesFormula:
		c.string(&r.Formula)
		c.params(&r.Params)
	case carriesTable:
		c.int(&r.Interpolation)
		list(c, &r.Axes, model.MaxDim, c.floats)
		c.floats(&r.Values)
	default:
		c.fail(damaged("its density is of no known kind"))
	}
}

func (c *codec) params(params *map[string]float64) {
	if c.reading() {
		*params = map[string]float64{}
	}
	names := slices.Sorted(maps.Keys(*params))
	list(c, &names, anyLength, func(name *string) {
		c.string(name)
		value := (*params)[*name]
		c.float(&value)
		if c.reading() {
			(*params)[*name] = value
		}
	})
}
