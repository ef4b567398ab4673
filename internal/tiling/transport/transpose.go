package transport

// A density takes points as rows, and a map works on columns. These copy between the two,
// four columns at a time, since a loop over one would spend its time on the rows' addresses.

const together = 4

// gather sets the columns to the listed rows of points.
func gather(columns [][]float64, points []float64, rows []uint32) {
	dim := len(columns)
	k := 0
	for ; k+together <= dim; k += together {
		a, b, c, d := fourAt(columns, k, len(rows))
		for i, row := range rows {
			p := (*[together]float64)(points[int(row)*dim+k:])
			a[i], b[i], c[i], d[i] = p[0], p[1], p[2], p[3]
		}
	}
	for ; k < dim; k++ {
		column := columns[k][:len(rows)]
		for i, row := range rows {
			column[i] = points[int(row)*dim+k]
		}
	}
}

// scatter sets the listed rows of points to the columns.
func scatter(points []float64, rows []uint32, columns [][]float64) {
	dim := len(columns)
	k := 0
	for ; k+together <= dim; k += together {
		a, b, c, d := fourAt(columns, k, len(rows))
		for i, row := range rows {
			p := (*[together]float64)(points[int(row)*dim+k:])
			p[0], p[1], p[2], p[3] = a[i], b[i], c[i], d[i]
		}
	}
	for ; k < dim; k++ {
		column := columns[k][:len(rows)]
		for i, row := range rows {
			points[int(row)*dim+k] = column[i]
		}
	}
}

func fourAt(columns [][]float64, k, n int) (a, b, c, d []float64) {
	return columns[k][:n], columns[k+1][:n], columns[k+2][:n], columns[k+3][:n]
}
