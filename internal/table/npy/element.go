package npy

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// An element is the type of an array's values.
type element struct {
	kind      byte // NumPy's letter for it
	size      int  // in bytes
	bigEndian bool
}

// sizesOfKind lists the sizes of booleans, signed and unsigned integers, floats and complex numbers.
var sizesOfKind = map[string][]int{
	"b": {1},
	"i": {1, 2, 4, 8},
	"u": {1, 2, 4, 8},
	"f": {2, 4, 8, 16},
	"c": {8, 16, 32},
}

var typeString = regexp.MustCompile(`^([<>|=]?)([a-z])(\d{1,2})$`)

// elementOf reads a type such as <f8. That of records is given as "".
func elementOf(descr string) (element, error) {
	parts := typeString.FindStringSubmatch(descr)
	if parts != nil {
		order, kind := parts[1], parts[2]
		size, _ := strconv.Atoi(parts[3])
		if slices.Contains(sizesOfKind[kind], size) {
			return element{kind: kind[0], size: size, bigEndian: order == ">"}, nil
		}
	}
	return element{}, fmt.Errorf("the array holds %.20q, not plain numbers: "+
		"save array.astype(float), or one field of it", cmp.Or(descr, "records"))
}

// decode returns the parts of one value. It may reorder raw.
func (e element) decode(raw []byte) (re, im float64, err error) {
	if e.kind != 'c' {
		re, err = e.part(raw)
		return re, 0, err
	}
	re, errRe := e.part(raw[:e.size/2])
	im, errIm := e.part(raw[e.size/2:])
	return re, im, cmp.Or(errRe, errIm)
}

// part decodes one real number.
func (e element) part(raw []byte) (float64, error) {
	if e.bigEndian {
		slices.Reverse(raw)
	}
	var low [8]byte
	copy(low[:], raw)
	bits := binary.LittleEndian.Uint64(low[:])
	size := len(raw)
	switch {
	case e.kind == 'b':
		return float64(min(bits, 1)), nil
	case e.kind == 'u':
		return float64(bits), nil
	case e.kind == 'i':
		unused := 64 - 8*size
		return float64(int64(bits<<unused) >> unused), nil
	case size == 2:
		return half(uint16(bits)), nil
	case size == 4:
		return float64(math.Float32frombits(uint32(bits))), nil
	case size == 8:
		return math.Float64frombits(bits), nil
	}
	return extended(bits, binary.LittleEndian.Uint16(raw[8:]))
}

// half decodes a float16: a sign, 5 bits of exponent and 10 of fraction.
func half(bits uint16) float64 {
	exponent := int(bits >> 10 & 0x1f)
	fraction := float64(bits & 0x3ff)
	size := math.Ldexp(1024+fraction, exponent-25)
	switch exponent {
	case 0:
		size = math.Ldexp(fraction, -24)
	case 0x1f:
		size = nonFinite(fraction != 0)
	}
	return withSign(size, bits)
}

// extended decodes the long double of x86. Other processors give the same name
// to another format, whose values mostly lack this one's leading bit.
func extended(significand uint64, top uint16) (float64, error) {
	exponent := int(top & 0x7fff)
	switch {
	case (exponent != 0) != (significand>>63 == 1):
		return 0, errors.New("the array's long doubles are not those of x86: save array.astype(float)")
	case exponent == 0x7fff:
		return withSign(nonFinite(significand<<1 != 0), top), nil
	}
	return withSign(math.Ldexp(float64(significand), exponent-16383-63), top), nil
}

func nonFinite(isNaN bool) float64 {
	if isNaN {
		return math.NaN()
	}
	return math.Inf(1)
}

func withSign(size float64, top uint16) float64 {
	if top>>15 == 1 {
		return -size
	}
	return size
}
