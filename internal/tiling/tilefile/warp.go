package tilefile

import (
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// mostTerms exceeds the number of products of two features.
const mostTerms = transport.Features * transport.Features

func (c *codec) warp(f *File) {
	warped := f.Warp != nil
	c.bool(&warped)
	if !warped {
		return
	}
	store(c, &f.Warp, new(transport.Warp))
	w := f.Warp
	c.floats(&w.Min)
	c.floats(&w.Max)
	c.float(&w.LogMass)
	c.float(&w.LogPeak)
	list(c, &w.Channels, transport.MaxChannels, func(channel *transport.Channel) {
		c.float(&channel.LogWeight)
		c.int((*int)(&channel.Base))
		list(c, &channel.Steps, model.MaxWarpDim, c.step)
	})
	list(c, &f.Channels, anyLength, func(v *uint16) { store(c, v, uint16(c.unsigned(uint64(*v), 2))) })
}

func (c *codec) floors(w *transport.Warp) {
	for i := range w.Channels {
		list(c, &w.Channels[i].Floors, transport.MaxShells, c.float)
	}
}

func (c *codec) step(s *transport.Step) {
	c.int(&s.Axis)
	for _, v := range []*float64{&s.Skew, &s.Lightness, &s.Mean, &s.Link.Lo, &s.Link.Hi} {
		c.float(v)
	}
	c.floats(&s.Loadings)
	for _, terms := range []*[]transport.Term{&s.Shift, &s.Scale} {
		list(c, terms, mostTerms, func(t *transport.Term) {
			c.int((*int)(&t.A))
			c.int((*int)(&t.B))
			c.float(&t.Coefficient)
		})
	}
}

func (f *File) warpFault() string {
	w := f.Warp
	switch {
	case w == nil:
		return ""
	case !w.Valid() || w.Dim() != f.Dim() || slices.Min(f.Min) < -transport.Edge || slices.Max(f.Max) > transport.Edge:
		return "its warp is not valid"
	case len(f.Channels) != len(f.Bounds) || int(slices.Max(f.Channels)) >= len(w.Channels):
		return "its cells do not agree with its warp"
	case f.Level != 0 || f.Bands != nil || f.Flat != nil:
		return "its warped tiles are not plain"
	}
	for _, b := range f.Bounds {
		if b.Lo != 0 {
			return "a warped cell has a floor"
		}
	}
	return ""
}
