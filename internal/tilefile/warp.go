package tilefile

import (
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/warp"
)

// mostTerms exceeds the number of products of two features.
const mostTerms = warp.Features * warp.Features

func (c *codec) warp(f *File) {
	warped := f.Warp != nil
	if c.bool(&warped); !warped {
		return
	}
	store(c, &f.Warp, new(warp.Warp))
	w := f.Warp
	c.floats(&w.Min)
	c.floats(&w.Max)
	c.float(&w.LogMass)
	c.float(&w.LogPeak)
	list(c, &w.Channels, warp.MaxChannels, func(channel *warp.Channel) {
		c.float(&channel.LogWeight)
		c.int((*int)(&channel.Base))
		list(c, &channel.Steps, model.MaxDim, c.step)
	})
	list(c, &f.Channels, anyLength, func(v *uint16) { store(c, v, uint16(c.unsigned(uint64(*v), 2))) })
}

func (c *codec) step(s *warp.Step) {
	c.int(&s.Axis)
	for _, v := range []*float64{&s.Skew, &s.Lightness, &s.Mean, &s.Link.Lo, &s.Link.Hi} {
		c.float(v)
	}
	c.floats(&s.Loadings)
	for _, terms := range []*[]warp.Term{&s.Shift, &s.Scale} {
		list(c, terms, mostTerms, func(t *warp.Term) {
			c.int((*int)(&t.A))
			c.int((*int)(&t.B))
			c.float(&t.Coefficient)
		})
	}
}

func (f *File) warpFault() string {
	switch w := f.Warp; {
	case w == nil:
		return ""
	case !w.Valid() || w.Dim() != f.Dim() || slices.Min(f.Min) < -warp.Edge || slices.Max(f.Max) > warp.Edge:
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
