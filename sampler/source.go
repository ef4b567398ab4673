package sampler

import (
	"math/rand/v2"

	"github.com/hypertile/hypertile/internal/model"
)

// A callerSource is the generator that the [Source] option gave, which may panic.
type callerSource struct {
	rand.Source      // nil without that option
	calling     bool // a call of it has not returned
}

// fill fills words from the source.
func (s *callerSource) fill(words []uint64) {
	s.calling = true
	for i := range words {
		words[i] = s.Uint64()
	}
	s.calling = false
}

// recoverPanic, when deferred, turns a panic in the source into *err.
func (s *callerSource) recoverPanic(err *error) {
	if s.calling {
		*err = model.Panicked("the random source", recover())
	}
}
