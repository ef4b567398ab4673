package journal

import (
	"errors"
	"fmt"
	"os"
)

// Add appends values to the journal that a run has begun at a path. A block function calls it
// for the part of a long block that is done. The run records them again if the block ends.
func Add(path string, dim int, points, values []float64) error {
	file, err := os.Open(path)
	if err != nil {
		return explain(path, err)
	}
	run, err := readHeader(file)
	if err := errors.Join(err, file.Close()); err != nil {
		return explain(path, err)
	}
	if len(run.Min) != dim {
		return explain(path, fmt.Errorf("its points have %d coordinates, not %d", len(run.Min), dim))
	}

	var key, records []byte
	for i, value := range values {
		key = appendFloats(key[:0], points[i*dim:][:dim])
		records = appendRecord(records, key, value)
	}
	j := &Journal{path: path, dim: dim}
	return j.write(records)
}
