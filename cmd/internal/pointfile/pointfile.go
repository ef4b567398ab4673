// Package pointfile streams points to CSV and NumPy files.
package pointfile

// A Writer adds points to a file whose header is written.
type Writer interface {
	// Write takes whole rows, and holds nothing back.
	Write(points []float64) error
}

// A Filler draws points into its argument, and returns the part that it filled.
// That is all of it, unless it has come to its end.
type Filler func(points []float64) (filled []float64, err error)

// Copy writes up to n points of dim coordinates that fill draws, at most batch
// points a call. It draws one batch while it writes the last, and tells progress how
// many points are written. Only Write runs on another goroutine.
func Copy(w Writer, fill Filler, n int64, dim, batch int, progress func(written int64)) error {
	size := int(min(n, int64(batch))) * dim
	front := make([]float64, size)
	back := make([]float64, size)
	written := make(chan error, 1)
	written <- nil
	for drawn := int64(0); drawn < n; drawn += int64(batch) {
		asked := int(min(n-drawn, int64(batch))) * dim
		points, fillErr := fill(front[:asked])
		if err := <-written; err != nil {
			return err
		}
		if fillErr != nil {
			return fillErr
		}
		progress(drawn)
		if len(points) < asked {
			return w.Write(points)
		}
		go func() { written <- w.Write(points) }()
		front, back = back, front
	}
	return <-written
}
