package tilefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash"
	"io"
	"math"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A codec moves little-endian values between memory and a file, in whichever
// direction it was made for, so that one list of fields serves both. It writes
// to memory only when reading. After a fault it does nothing.
type codec struct {
	r    *bufio.Reader
	w    *bufio.Writer
	sum  hash.Hash32
	err  error
	word [8]byte
}

const anyLength = math.MaxInt32

func (c *codec) reading() bool { return c.r != nil }

func (c *codec) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *codec) bytes(b []byte) {
	switch {
	case c.err != nil:
		return
	case c.reading():
		_, c.err = io.ReadFull(c.r, b)
		if errors.Is(c.err, io.EOF) || errors.Is(c.err, io.ErrUnexpectedEOF) {
			c.err = errCut
		}
	default:
		_, c.err = c.w.Write(b)
	}
	c.sum.Write(b)
}

// unsigned writes v in the given number of bytes, or returns what it reads.
func (c *codec) unsigned(v uint64, size int) uint64 {
	binary.LittleEndian.PutUint64(c.word[:], v)
	c.bytes(c.word[:size])
	if c.err != nil {
		return 0
	}
	return binary.LittleEndian.Uint64(c.word[:])
}

func store[T any](c *codec, field *T, v T) {
	if c.reading() {
		*field = v
	}
}

func (c *codec) uint32(v *uint32) { store(c, v, uint32(c.unsigned(uint64(*v), 4))) }
func (c *codec) uint64(v *uint64) { store(c, v, c.unsigned(*v, 8)) }
func (c *codec) int64(v *int64)   { store(c, v, int64(c.unsigned(uint64(*v), 8))) }
func (c *codec) int(v *int)       { store(c, v, int(int32(c.unsigned(uint64(*v), 4)))) }

func (c *codec) float(v *float64) {
	store(c, v, math.Float64frombits(c.unsigned(math.Float64bits(*v), 8)))
}

func (c *codec) bool(v *bool) {
	var n uint64
	if *v {
		n = 1
	}
	store(c, v, c.unsigned(n, 4) != 0)
}

func (c *codec) span(s *tiles.Span) {
	c.float(&s.Lo)
	c.float(&s.Hi)
}

func (c *codec) floats(v *[]float64) { list(c, v, anyLength, c.float) }

func (c *codec) string(s *string) {
	b := []byte(*s)
	list(c, &b, anyLength, func(v *byte) { store(c, v, byte(c.unsigned(uint64(*v), 1))) })
	store(c, s, string(b))
}

// list moves a count and then the items.
func list[T any](c *codec, items *[]T, most uint64, item func(*T)) {
	n := c.unsigned(uint64(len(*items)), 4)
	if n > most {
		c.fail(damaged("a list is too long"))
	}
	for i := 0; i < int(n) && c.err == nil; i++ {
		if c.reading() {
			if i == cap(*items) { // Double, up to the count: it is not yet to be trusted.
				*items = append(make([]T, 0, min(n, 2*uint64(i)+256)), *items...)
			}
			*items = (*items)[:i+1]
		}
		item(&(*items)[i])
	}
}
