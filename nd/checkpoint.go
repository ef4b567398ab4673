package nd

import (
	"errors"

	"github.com/hypertile/hypertile/internal/journal"
)

// Checkpoint keeps a journal of the density's values in a file, which it creates if need be.
// A call that was stopped, even by kill -9, resumes when it is made again: it takes the values
// that the journal has, and gives the same result as if it had never stopped. A function of one
// point loses only the evaluations that were under way, and a block function only that block.
//
// The journal serves the build, and in hypertile.Sample the drawing too. It is kept when the
// call ends. One from another box, [Seed] or density is refused. A value costs some microseconds
// and some tens of bytes, so this is for densities that are costly.
func Checkpoint(path string) Option {
	return func(cfg *config) error {
		if path == "" {
			return errors.New("the checkpoint's path is empty: name a file")
		}
		cfg.checkpoint = path
		return nil
	}
}

// keepJournal has the subject's evaluations go through the checkpoint.
func (s *subject) keepJournal(cfg *config, box Box) error {
	j, err := journal.Open(cfg.checkpoint, journal.Run{Seed: cfg.Seed, Log: s.model.Log, Min: box.Min, Max: box.Max})
	if err != nil {
		return err
	}
	if err := j.Check(s.model); err != nil {
		return err
	}
	s.model, s.stopJournal = j.Keep(s.model)
	return nil
}
