package main

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A rowReader stores the values of a file's next row, and returns the number of
// its line, or io.EOF.
type rowReader func(values []float64) (line int, err error)

// A completer makes whole points of given values.
type completer struct {
	*givenFlags
	sampler *sampler.Sampler
	read    rowReader // nil if all values are fixed
	done    int64
	lines   []int // of the rows at hand
	spooled *os.File
}

// uncounted stands for the number of rows in a file that is still to be read.
const uncounted = math.MaxInt64

// start returns the number of points to make: count, unless they come from a file.
func (c *completer) start(count int64, mustCount bool) (int64, error) {
	if c.rows == nil {
		return count, nil
	}
	c.read = c.rows.Read
	if mustCount {
		return c.spool()
	}
	return uncounted, nil
}

// fill makes points with their axes in the user's order, and returns those that it
// made: fewer if the file has ended.
func (c *completer) fill(points []float64) ([]float64, error) {
	points, err := c.give(points)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputName(c.path), err)
	}
	if err := c.sampler.Fill(points); err != nil {
		return nil, c.explain(err)
	}
	c.done += int64(len(points) / len(c.order))
	if !slices.IsSorted(c.order) {
		old := make([]float64, len(c.order))
		for point := range slices.Chunk(points, len(c.order)) {
			c.restore(point, old)
		}
	}
	return points, nil
}

// restore puts a point of the tiling in the user's order.
func (c *completer) restore(point, scratch []float64) {
	copy(scratch, point)
	for i, k := range c.order {
		point[k] = scratch[i]
	}
}

// give fills the given columns.
func (c *completer) give(points []float64) ([]float64, error) {
	dim := len(c.order)
	given := make([]float64, dim) // in the user's order
	for k, value := range c.fixed {
		given[k] = value
	}
	values := make([]float64, dim)
	c.lines = c.lines[:0]
	for at := 0; at < len(points); at += dim {
		if c.read != nil {
			line, err := c.read(values[:len(c.rows.Axes)])
			if errors.Is(err, io.EOF) {
				return points[:at], nil
			} else if err != nil {
				return nil, err
			}
			for i, k := range c.rows.Axes {
				given[k] = values[i]
			}
			c.lines = append(c.lines, line)
		}
		for i, k := range c.order[:c.count] {
			points[at+i] = given[k]
		}
	}
	return points, nil
}

// explain words an error of the sampler's in terms of the user's file and axes.
func (c *completer) explain(err error) error {
	if bound, ok := errors.AsType[*sampler.BoundError](err); ok {
		c.restore(bound.Point, make([]float64, len(c.order)))
		return err
	}
	row := int(c.sampler.Stats().Points - c.done)
	where := "--given"
	if c.read != nil && row < len(c.lines) {
		where = fmt.Sprintf("%s: row %d (line %d):", inputName(c.path), c.done+int64(row)+1, c.lines[row])
	}
	bad, ok := errors.AsType[*sampler.GivenError](err)
	if !ok {
		if errors.Is(err, nd.ErrNotIntegrable) || errors.Is(err, nd.ErrTooLoose) ||
			errors.As(err, new(*density.ValueError)) {
			err = errors.Unwrap(err) // The library's row counts from 0, and within a batch.
		}
		if c.read == nil {
			return err
		}
		return fmt.Errorf("%s %w", where, err)
	}
	var all []string
	for i, a := range pick(c.axes, c.order[:c.count]) {
		value := bad.Values[i]
		all = append(all, fmt.Sprintf("%s=%v", a.Name, value))
		if !a.holds(value) {
			return fmt.Errorf("%s %s is outside the box, %v: leave the row out, or widen the box", where, all[i], a)
		}
		if a.Integer && value != math.Floor(value) {
			return fmt.Errorf("%s %s is not whole, and %s is an integer axis: round it", where, all[i], a.Name)
		}
	}
	if bad.Outside {
		return fmt.Errorf("%s %s is outside the limits in --box: leave the row out", where, strings.Join(all, ","))
	}
	return fmt.Errorf("%s %s has no mass, since the density is zero there: "+
		"give other values or, if it only underflows, give it as a log density", where, strings.Join(all, ","))
}

// spool reads all the rows into a temporary file, for a format that starts with
// their number, and has c read them from there.
func (c *completer) spool() (rows int64, err error) {
	const remedy = "counting the rows for .npy: %w; write CSV, or set TMPDIR to a folder with room"
	file, err := os.CreateTemp("", "hypertile-given-*")
	if err != nil {
		return 0, fmt.Errorf(remedy, err)
	}
	c.spooled = file
	_ = os.Remove(file.Name()) // at once where the system allows, so that a signal leaves nothing

	record := make([]float64, 1+len(c.rows.Axes)) // a line's number and its values
	bytes := make([]byte, 8*len(record))
	w := bufio.NewWriter(file)
	for ; ; rows++ {
		line, err := c.read(record[1:])
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return 0, fmt.Errorf("%s: %w", inputName(c.path), err)
		}
		record[0] = float64(line)
		_, _ = binary.Encode(bytes, binary.NativeEndian, record) // It fits.
		_, _ = w.Write(bytes)                                    // Flush reports a failure.
	}
	if err := w.Flush(); err != nil {
		return 0, fmt.Errorf(remedy, err)
	}

	r := bufio.NewReader(io.NewSectionReader(file, 0, rows*int64(len(bytes))))
	c.read = func(values []float64) (int, error) {
		if _, err := io.ReadFull(r, bytes); err != nil {
			return 0, err
		}
		_, err := binary.Decode(bytes, binary.NativeEndian, record)
		copy(values, record[1:])
		return int(record[0]), err
	}
	return rows, nil
}

func (c *completer) discardSpool() {
	if c.spooled != nil {
		c.spooled.Close()
		_ = os.Remove(c.spooled.Name()) // It may be gone already.
	}
}
