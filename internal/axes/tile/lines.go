package tile

import (
	"errors"
	"math"
	"math/bits"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Each line gets one squeeze tile past the end of the continuum, with its weight for a volume.
// Rejection then gives the lines their exact share, though the continuum's integral is not known.

// spectrum tiles the continuum, if there is one, and then the lines.
func (j *job) spectrum() (layout tiles.Layout, report spec.Report, err error) {
	const negligible = -100 // the logarithm of a share that no number of draws would show
	switch {
	case j.goal.Warp == spec.Always:
		return layout, report,
			errors.New("lines cannot be had with a warp: plain tiles serve any spectrum, so leave it out")
	case j.goal.Equal:
		return layout, report, errors.New("lines cannot be had with equal tiles: use fitted tiles, the default")
	}
	var mass logs.Sum
	for _, weight := range j.layer.Lines.Weights {
		mass.Add(fmath.Log(weight))
	}
	report = spec.Report{Certified: true, LogMass: logs.Zero}
	if j.hasContinuum() {
		layout, report, err = j.continuum()
	}
	if errors.Is(err, spec.ErrZeroMass) {
		report = spec.Report{Certified: j.layer.Density.Proven, LogMass: logs.Zero}
	} else if err != nil {
		return layout, report, err
	}
	mass.Add(report.LogMass)
	logShare := report.LogMass - mass.Log()
	if logShare < negligible {
		layout = tiles.Layout{Min: []float64{0}, Max: []float64{1}}
		report.PoleCells = 0
		if j.layer.Density.Log {
			layout.LogScale = mass.Log()
		}
	}
	share := fmath.Exp(logShare)
	report.LogMass = mass.Log()
	report.LogMassError *= share
	report.Misplaced *= share
	report.PoleMass *= share
	report.TailLoss *= share
	return layout, report, layLines(&layout, &j.layer.Lines, j.layer.Density.Log)
}

// hasContinuum reports false if bounds show the density to be zero throughout.
func (j *job) hasContinuum() bool {
	const farthest = math.MaxFloat64 / 2
	m := j.layer.Continuum()
	if m.NewBound == nil {
		return true
	}
	lo, hi := j.layer.TiledBox()
	r := m.NewBound()([]float64{max(lo[0], -farthest)}, []float64{min(hi[0], farthest)})
	zero := 0.0
	if m.Log {
		zero = logs.Zero
	}
	return r.MaybeNaN || r.Lo != zero || r.Hi != zero
}

// layLines gives the lines their place past the end of a layout, and adds their cells.
func layLines(layout *tiles.Layout, lines *axes.Lines, log bool) error {
	// Together they are about as wide as the box is far from zero, so each has nearly all of float64's digits.
	_, exponent := math.Frexp(max(-layout.Min[0], layout.Max[0]))
	lines.Start = math.Ldexp(1, exponent)
	lines.Step = math.Ldexp(1, exponent-bits.Len(uint(len(lines.Values))))
	lines.ContinuumEnd = layout.Max[0]
	layout.Max = []float64{lines.Start + lines.Step*float64(len(lines.Values))}
	outOfRange := errors.New("the weights of the lines are out of float64's range on this box: " +
		"scale them and the density, or narrow the box")
	for i := range lines.Values {
		height := lines.Height(i, log)
		if log {
			height = fmath.Exp(height - layout.LogScale)
		}
		span := tiles.Span{Lo: lines.Start + lines.Step*float64(i), Hi: lines.Start + lines.Step*float64(i+1)}
		if math.IsInf(height, 1) {
			return outOfRange
		}
		if height == 0 {
			continue
		}
		layout.Cells = append(layout.Cells, uint32(len(layout.Spans)))
		layout.Spans = append(layout.Spans, span)
		layout.Bounds = append(layout.Bounds, tiles.Span{Lo: height, Hi: height})
		if layout.Bands != nil {
			level := make(tiles.Band, tiles.BandWidth(1))
			level.Set(nil, tiles.Span{})
			layout.Bands = append(layout.Bands, level...)
		}
	}
	if len(layout.Bounds) == 0 || !lines.IsValid() {
		return outOfRange
	}
	return nil
}
