package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/hypertile/hypertile/cmd/internal/atomicfile"
	"github.com/hypertile/hypertile/cmd/internal/pointfile"
	"github.com/hypertile/hypertile/internal/heal"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/spf13/cobra"
)

// An attempt is one go at drawing all the points.
type attempt struct {
	*nd.Tiling
	mending bool // its roofs are known to fail
	search  *searchFlags
}

// healing loads or builds the tiling, and calls draw with it. With proven bounds, as a
// table has, that is all. If a bound fails, and recall can take back all that was drawn,
// it starts afresh: first mending the roofs of a warped tiling, and then with the density
// tiled again around that point.
func (t *tilingFlags) healing(cmd *cobra.Command, recall func() bool, draw func(attempt) error) error {
	var fatal error
	// try returns a BoundError only if another attempt may follow.
	try := func(a attempt, remedy string) error {
		err := draw(a)
		if broken, ok := errors.AsType[*sampler.BoundError](err); ok && remedy != "" && recall() {
			notef(cmd, "a bound failed at %.6g, so %s and the points drawn afresh", broken.Point, remedy)
			return err
		}
		fatal = err
		return nil
	}
	drawFrom := func(tiling *nd.Tiling, lastRemedy string) error {
		if tiling.Stats().Warped && try(attempt{tiling, false, &t.search}, "the roofs are mended") == nil {
			return nil
		}
		return try(attempt{tiling, tiling.Stats().Warped, &t.search}, lastRemedy)
	}

	if cmd.Flags().Changed("tiling") {
		saved, err := t.tiling(cmd)
		if err != nil {
			return err
		}
		err = drawFrom(saved, "")
		return cmp.Or(err, fatal)
	}
	p, err := t.problem(cmd)
	if err != nil {
		return err
	}
	_, err = heal.Retry(func(hints nd.Option) (*nd.Tiling, error) { return t.build(cmd, p, hints) },
		func(tiling *nd.Tiling) error { return drawFrom(tiling, "the density is tiled again") })
	return cmp.Or(err, fatal)
}

// A delivery holds back the start of an output until it is released.
type delivery struct {
	w        io.Writer
	held     []byte
	released bool
}

func (d *delivery) Write(p []byte) (int, error) {
	if d.released {
		return d.w.Write(p)
	}
	d.held = append(d.held, p...)
	return len(p), nil
}

func (d *delivery) release() error {
	if d.released {
		return nil
	}
	d.released = true
	_, err := d.w.Write(d.held)
	return err
}

// guard returns a fill that releases d once it has drawn sound points.
func (d *delivery) guard(fill pointfile.Filler) pointfile.Filler {
	return func(points []float64) ([]float64, error) {
		filled, err := fill(points)
		if err != nil {
			return nil, err
		}
		return filled, d.release()
	}
}

// recall takes back all that was written, if no reader can have seen it.
func (d *delivery) recall() bool {
	if draft, ok := d.w.(*atomicfile.File); d.released && (!ok || !draft.Rewind()) {
		return false
	}
	d.held = nil
	d.released = false
	return true
}
