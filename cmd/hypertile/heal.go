package main

import (
	"errors"
	"io"

	"github.com/hypertile/hypertile/internal/atomicfile"
	"github.com/hypertile/hypertile/internal/heal"
	"github.com/hypertile/hypertile/internal/pointfile"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/spf13/cobra"
)

// healing calls draw with the tiling. If a bound fails, and recall can take back all
// that was drawn, it tiles the density again around that point and starts afresh.
func (t *tilingFlags) healing(cmd *cobra.Command, recall func() bool, draw func(*nd.Tiling) error) error {
	if cmd.Flags().Changed("tiling") {
		saved, err := t.tiling(cmd)
		if err != nil {
			return err
		}
		return draw(saved)
	}
	p, err := t.problem(cmd)
	if err != nil {
		return err
	}
	var delivered error
	_, err = heal.Retry(func(hints nd.Option) (*nd.Tiling, error) { return t.build(cmd, p, hints) }, func(tiling *nd.Tiling) error {
		err := draw(tiling)
		broken, ok := errors.AsType[*sampler.BoundError](err)
		if ok && !recall() {
			delivered = err
			return nil
		}
		if ok {
			notef(cmd, "a bound failed at %.6g, so the density is tiled again and the points drawn afresh", broken.Point)
		}
		return err
	})
	return errors.Join(err, delivered)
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
	d.held, d.released = nil, false
	return true
}
