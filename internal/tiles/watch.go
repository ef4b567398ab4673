package tiles

import (
	"slices"
	"sync"
)

// A Watch keeps what healing needs to know of the tries in a warped tiling. Read it
// only when no sampler is at work.
type Watch struct {
	Tries, Accepted int64
	// Breaches holds, for each cell, the points of the cube that topped its roof.
	Breaches map[int][][]float64

	mu sync.Mutex
}

// Count notes a block of tries. A nil Watch keeps nothing.
func (w *Watch) Count(tries, rejected int) {
	if w != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.Tries, w.Accepted = w.Tries+int64(tries), w.Accepted+int64(tries-rejected)
	}
}

// Breach notes a try that topped its roof.
func (w *Watch) Breach(cell int, u []float64) {
	if w != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.Breaches[cell] = append(w.Breaches[cell], slices.Clone(u))
	}
}
