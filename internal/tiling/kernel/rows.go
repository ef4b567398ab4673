package kernel

import "unsafe"

// Rows moves the rows of flat matrices of one width. It sees each row as an
// array, so that a move is an instruction or two, and not a loop or a call.
type Rows[E any] interface {
	// Gather sets row i of dst to row picks[i] of src.
	Gather(dst, src []E, picks []uint32)
	// Drop removes the listed rows, which are in order, by filling each gap from
	// the end. The order that results depends on nothing but the list.
	Drop(matrix []E, rows []uint32)
}

// RowsOf returns the Rows of a width from 1 to 16.
func RowsOf[E any](width int) Rows[E] {
	return [...]Rows[E]{
		arrays[E, [1]E]{}, arrays[E, [2]E]{}, arrays[E, [3]E]{}, arrays[E, [4]E]{},
		arrays[E, [5]E]{}, arrays[E, [6]E]{}, arrays[E, [7]E]{}, arrays[E, [8]E]{},
		arrays[E, [9]E]{}, arrays[E, [10]E]{}, arrays[E, [11]E]{}, arrays[E, [12]E]{},
		arrays[E, [13]E]{}, arrays[E, [14]E]{}, arrays[E, [15]E]{}, arrays[E, [16]E]{},
	}[width-1]
}

// arrays implements Rows for a Row that is an array of E.
type arrays[E, Row any] struct{}

// at returns &s[i] without checking i, as the assembly does. It serves the few loops in
// which the checks, and the registers that they take, cost a good part of the time.
func at[E any, I int | uint32 | uint64](s []E, i I) *E {
	return (*E)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(s)), uintptr(i)*unsafe.Sizeof(s[0])))
}

// AsWords returns the memory of values as words, spare capacity included.
func AsWords(values []float64) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(values))), cap(values))[:len(values)]
}

// view returns a flat matrix as a slice of its rows. Row is an array of E.
func view[Row, E any](flat []E) []Row {
	width := int(unsafe.Sizeof(*new(Row)) / unsafe.Sizeof(*new(E)))
	return unsafe.Slice((*Row)(unsafe.Pointer(unsafe.SliceData(flat))), len(flat)/width)
}

func (arrays[E, Row]) Gather(dst, src []E, picks []uint32) {
	to := view[Row](dst)[:len(picks)]
	from := view[Row](src)
	for i, pick := range picks {
		to[i] = from[pick]
	}
}

func (arrays[E, Row]) Drop(matrix []E, rows []uint32) {
	all := view[Row](matrix)
	last := len(all) - 1
	for i := len(rows) - 1; i >= 0; i-- {
		all[rows[i]] = all[last]
		last--
	}
}
