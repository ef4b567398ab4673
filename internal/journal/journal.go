// Package journal keeps a density's evaluations in a file, so that a run can be resumed.
//
// No state of the builder is saved. A run is deterministic, so one that starts again asks for
// the same points, and gets their values from the journal until it comes to where it stopped.
// Values are looked up by their points, so the order of the records does not matter, and nor
// does the number of workers.
package journal

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// A Journal is safe for many goroutines. It holds no file open, and so needs no Close.
type Journal struct {
	path   string
	dim    int
	known  map[string]float64 // the values of earlier runs, by the bytes of their points
	checks []string           // a few of those points, by which to know the density again

	mu     sync.Mutex
	synced time.Time
}

// Open reads the journal at a path, or begins one. It refuses that of another run.
func Open(path string, run Run) (*Journal, error) {
	absolute, err := filepath.Abs(path) // The caller may change its folder.
	if err != nil {
		return nil, explain(path, err)
	}
	j := &Journal{path: absolute, dim: len(run.Min), known: map[string]float64{}, synced: time.Now()}
	file, err := os.OpenFile(absolute, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, explain(path, err)
	}
	if err := errors.Join(j.load(file, run), file.Close()); err != nil {
		return nil, explain(path, err)
	}
	return j, nil
}

// Seed returns that of the journal at a path, or false if none has been begun there.
func Seed(path string) (seed uint64, ok bool, err error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, false, nil
	}
	if err != nil {
		return 0, false, explain(path, err)
	}
	defer func() { _ = file.Close() }() // It is only read.
	size, err := sizeOf(file)
	if err != nil || size == 0 {
		return 0, false, explain(path, err)
	}
	run, err := readHeader(file)
	return run.Seed, err == nil, explain(path, err)
}

func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the checkpoint %s cannot be used: %w", path, err)
}

func sizeOf(file *os.File) (int64, error) {
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	if !info.Mode().IsRegular() {
		return 0, errors.New("it is not an ordinary file: give another path")
	}
	return info.Size(), nil
}

// load reads a file's records, or gives an empty one its header.
func (j *Journal) load(file *os.File, run Run) error {
	size, err := sizeOf(file)
	if err != nil {
		return err
	}
	header := run.header()
	if size == 0 {
		if _, err := file.Write(header); err != nil {
			return errors.Join(err, file.Truncate(0))
		}
		return file.Sync()
	}

	r := bufio.NewReader(file)
	earlier, err := readHeader(r)
	if err != nil {
		return err
	}
	if err := earlier.match(run); err != nil {
		return err
	}
	if err := j.readRecords(r); err != nil {
		return err
	}
	torn := (size - int64(len(header))) % int64(recordBytes(j.dim))
	return file.Truncate(size - torn)
}

// remedy ends the refusal of another run's journal.
const remedy = "give another path, or remove it to start afresh"

// match says how a run differs from the journal's, if it does.
func (r Run) match(run Run) error {
	switch {
	case !slices.Equal(r.Min, run.Min) || !slices.Equal(r.Max, run.Max):
		return fmt.Errorf("it is of another box, from %g to %g: %s", r.Min, r.Max, remedy)
	case r.Seed != run.Seed:
		return fmt.Errorf("it has the seed %d, not %d: give that seed, or %s", r.Seed, run.Seed, remedy)
	case r.Log != run.Log:
		return fmt.Errorf("it is of another density, since only one of the two is a logarithm: %s", remedy)
	}
	return nil
}

func (j *Journal) readRecords(r io.Reader) error {
	var points []string
	record := make([]byte, recordBytes(j.dim))
	for {
		_, err := io.ReadFull(r, record)
		if ended(err) {
			j.chooseChecks(points)
			return nil
		}
		if err != nil {
			return err
		}
		point, value, ok := parseRecord(record)
		// A point's first record stands, since a density that Check then refuses may Add its own.
		_, repeated := j.known[string(point)]
		// A NaN is evaluated again, since the caller may have mended the fault that it showed.
		if ok && !repeated && !math.IsNaN(value) {
			points = append(points, string(point))
			j.known[points[len(points)-1]] = value
		}
	}
}

// write appends records. They survive the end of the process at once, and the loss of
// the machine within a few seconds, or at the next write.
func (j *Journal) write(records []byte) error {
	const syncEvery = 2 * time.Second
	j.mu.Lock()
	defer j.mu.Unlock()
	file, err := os.OpenFile(j.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return explain(j.path, err)
	}
	written, err := file.Write(records)
	torn := int64(written % recordBytes(j.dim))
	if torn > 0 { // The disk is full. Another worker's record must not follow half of this one.
		size, sizeErr := sizeOf(file)
		if sizeErr == nil {
			err = errors.Join(err, file.Truncate(size-torn))
		}
	}
	if err == nil && time.Since(j.synced) > syncEvery {
		err = file.Sync()
		j.synced = time.Now()
	}
	return explain(j.path, errors.Join(err, file.Close()))
}
