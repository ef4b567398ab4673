package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// A journal is a header and then records of one size, each with its own checksum. So a record
// that was cut short or damaged costs only itself. docs/file-formats.md has the layout.
// Files of every released version must go on opening.

const (
	magic   = "hypertile journal\n"
	version = 1

	floatBytes, checksumBytes = 8, 4
)

var order = binary.LittleEndian

// A Run is what a journal is kept for.
type Run struct {
	Seed     uint64
	Log      bool // The values are logarithms.
	Min, Max []float64
}

// fixedHeader is the part of a header that does not grow with the axes.
type fixedHeader struct {
	Magic   [len(magic)]byte
	Version uint32
	Dim     uint32
	Seed    uint64
	Log     bool
}

func (r Run) header() []byte {
	fixed := fixedHeader{[len(magic)]byte([]byte(magic)), version, uint32(len(r.Min)), r.Seed, r.Log}
	header, _ := binary.Append(nil, order, fixed) // It fails only for a type of no fixed size.
	return seal(appendFloats(appendFloats(header, r.Min), r.Max), 0)
}

var errDamaged = errors.New("its header is damaged: remove it to start afresh")

// readHeader returns the run of a journal, and leaves r at its first record.
func readHeader(r io.Reader) (Run, error) {
	checksum := crc32.NewIEEE()
	summed := io.TeeReader(r, checksum)
	var fixed fixedHeader
	err := binary.Read(summed, order, &fixed)
	switch {
	case err != nil && !ended(err):
		return Run{}, err
	case string(fixed.Magic[:]) != magic:
		return Run{}, errors.New("it is some other kind of file, and was left as it is: give another path")
	case fixed.Version > version:
		return Run{}, fmt.Errorf("it has format version %d, and this release reads up to %d: upgrade hypertile",
			fixed.Version, version)
	case fixed.Dim > model.MaxColumns:
		return Run{}, errDamaged
	}

	ends := make([]float64, 2*fixed.Dim)
	var stored uint32
	err = errors.Join(binary.Read(summed, order, ends), binary.Read(r, order, &stored))
	if err != nil && !ended(err) {
		return Run{}, err
	}
	if err != nil || stored != checksum.Sum32() {
		return Run{}, errDamaged
	}
	return Run{Seed: fixed.Seed, Log: fixed.Log, Min: ends[:fixed.Dim], Max: ends[fixed.Dim:]}, nil
}

func ended(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

func recordBytes(dim int) int { return (dim+1)*floatBytes + checksumBytes }

// appendRecord appends that of a point, as appendFloats has written it, and its value.
func appendRecord(dst, point []byte, value float64) []byte {
	start := len(dst)
	dst = order.AppendUint64(append(dst, point...), math.Float64bits(value))
	return seal(dst, start)
}

// parseRecord undoes appendRecord, unless the record is damaged.
func parseRecord(record []byte) (point []byte, value float64, ok bool) {
	body := record[:len(record)-checksumBytes]
	point = body[:len(body)-floatBytes]
	value = math.Float64frombits(order.Uint64(body[len(point):]))
	return point, value, crc32.ChecksumIEEE(body) == order.Uint32(record[len(body):])
}

// seal appends the checksum of b[start:].
func seal(b []byte, start int) []byte { return order.AppendUint32(b, crc32.ChecksumIEEE(b[start:])) }

func appendFloats(dst []byte, values []float64) []byte {
	for _, v := range values {
		dst = order.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

func parseFloats(b []byte) (values []float64) {
	for ; len(b) > 0; b = b[floatBytes:] {
		values = append(values, math.Float64frombits(order.Uint64(b)))
	}
	return values
}
