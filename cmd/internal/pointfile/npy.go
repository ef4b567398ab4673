package pointfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unsafe"
)

// writeBytes caps a write. Linux took up to four times as long over writes of
// several megabytes, as measured on ext4 in a virtual machine.
const writeBytes = 512 << 10

var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

type npyWriter struct {
	w       io.Writer
	swapped []byte
}

// NewNPY starts a NumPy file, version 1.0, of little-endian float64 with shape
// (n, dim). The caller must write just that many rows.
func NewNPY(w io.Writer, n int64, dim int) (Writer, error) {
	const (
		magic     = "\x93NUMPY\x01\x00"
		alignment = 64
	)
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", n, dim)
	used := len(magic) + 2 + len(header) + len("\n") // Two bytes hold the header's length.
	header += strings.Repeat(" ", -used&(alignment-1)) + "\n"

	start := binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(header)))
	if _, err := w.Write(append(start, header...)); err != nil {
		return nil, err
	}
	return &npyWriter{w: w}, nil
}

func (n *npyWriter) Write(points []float64) error {
	data := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(points))), 8*len(points))
	if !littleEndian {
		n.swapped = appendLittleEndian(n.swapped[:0], points)
		data = n.swapped
	}
	for piece := range slices.Chunk(data, writeBytes) {
		if _, err := n.w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

func appendLittleEndian(dst []byte, values []float64) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}
