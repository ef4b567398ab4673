// Package npy reads arrays of real numbers from NumPy's .npy files.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Magic starts every file.
const Magic = "\x93NUMPY"

// maxHeaderBytes is far more than any array of numbers needs.
const maxHeaderBytes = 1 << 16

// complex64Bytes is the size of a complex number whose parts are float32.
const complex64Bytes = 8

// A Header describes the array that follows it.
type Header struct {
	Shape   []int
	count   int
	fortran bool // the first axis runs fastest
	element
}

// The header is a Python dictionary with these three keys, in any order.
var (
	descrKey   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	fortranKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

var errDamaged = errors.New("the header of the .npy file is damaged: save the array again with numpy.save")

// ReadHeader reads the start of a file, whose array may have up to most values.
func ReadHeader(r io.Reader, most int) (h Header, err error) {
	text, err := readDictionary(r)
	if err != nil {
		return h, err
	}
	descr := descrKey.FindStringSubmatch(text)
	fortran := fortranKey.FindStringSubmatch(text)
	shape := shapeKey.FindStringSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return h, errDamaged
	}
	h.element, err = elementOf(descr[1])
	if err != nil {
		return h, err
	}
	h.fortran = fortran[1] == "True"
	h.count = 1
	for _, digits := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(digits)
		switch {
		case err != nil || n > most/h.count:
			return h, fmt.Errorf("the array is past the size limit of %d values: use a coarser grid", most)
		case n == 0:
			return h, errors.New("the array is empty: give it at least one value along each axis")
		}
		h.Shape = append(h.Shape, n)
		h.count = h.count * n
	}
	return h, nil
}

func readDictionary(r io.Reader) (string, error) {
	start := make([]byte, len(Magic)+2)
	if err := fill(r, start); err != nil {
		return "", err
	}
	version := start[len(Magic)]
	if string(start[:len(Magic)]) != Magic || version < 1 || version > 3 {
		return "", errDamaged
	}
	var length [4]byte // two bytes in version 1
	if err := fill(r, length[:2*min(version, 2)]); err != nil {
		return "", err
	}
	n := binary.LittleEndian.Uint32(length[:])
	if n > maxHeaderBytes {
		return "", errDamaged
	}
	text := make([]byte, n)
	err := fill(r, text)
	return string(text), err
}

func fill(r io.Reader, dst []byte) error {
	_, err := io.ReadFull(r, dst)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the .npy file is cut short: copy it again")
	case err != nil:
		return fmt.Errorf("reading the array: %w", err)
	}
	return nil
}

// ReadValues reads the rest of the file, and returns the array with its last
// axis running fastest. It takes memory as the values arrive.
func (h Header) ReadValues(r io.Reader) ([]float64, error) {
	const batch = 8192 // values read at once
	var values []float64
	var largestImaginary float64
	buffer := make([]byte, min(batch, h.count)*h.size)
	for len(values) < h.count {
		n := min(batch, h.count-len(values))
		if err := fill(r, buffer[:n*h.size]); err != nil {
			return nil, err
		}
		if len(values)+n > cap(values) {
			values = append(make([]float64, 0, min(4*len(values)+n, h.count)), values...)
		}
		for raw := range slices.Chunk(buffer[:n*h.size], h.size) {
			re, im, err := h.decode(raw)
			if err != nil {
				return nil, err
			}
			values = append(values, re)
			largestImaginary = max(largestImaginary, math.Abs(im))
		}
	}
	n, _ := io.ReadFull(r, buffer[:1])
	if n > 0 {
		return nil, errors.New("the .npy file goes on after its array: save one array in each file")
	}
	// An inverse Fourier transform leaves round-off in the imaginary parts.
	roundOff := 1e-12
	if h.size == complex64Bytes {
		roundOff = 1e-5
	}
	dwarfsImaginary := func(v float64) bool { return largestImaginary <= roundOff*v }
	if largestImaginary != 0 && !slices.ContainsFunc(values, dwarfsImaginary) {
		return nil, errors.New("the array has imaginary parts, which no density has: " +
			"save its real part, or its squared modulus")
	}
	if h.fortran {
		values = transposed(values, h.Shape)
	}
	return values, nil
}

// transposed reorders values whose first axis runs fastest, so that the last does.
func transposed(values []float64, shape []int) []float64 {
	shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	out := make([]float64, len(values))
	for i, v := range values {
		at := 0
		for _, n := range shape {
			at, i = at*n+i%n, i/n
		}
		out[at] = v
	}
	return out
}
