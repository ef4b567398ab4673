package eval

import (
	"sync"
	"time"

	"github.com/hypertile/hypertile/internal/model"
)

// A Team evaluates batches for one goroutine, and shares each among others if the density is
// slow enough to repay starting them. It times the density to tell. That decides only which
// goroutine computes a value, and never the value.
type Team struct {
	// Size is the most goroutines that may call the density at once, the caller's among them.
	Size int

	newEval  func() model.Eval
	own      model.Eval
	helpers  []*helper     // made as they are needed
	perPoint time.Duration // that the density last took, or 0 if it has not been timed
	running  sync.WaitGroup
}

// A helper evaluates one part of a batch on a goroutine of its own.
type helper struct {
	dst, points []float64
	err         error
	run         func() // made once, so that starting a goroutine allocates nothing
}

// leastWork is the time that a part must take, to dwarf that of waking a core.
const leastWork = 100 * time.Microsecond

// NewTeam returns a team of one.
func NewTeam(m model.Model) *Team { return &Team{Size: 1, newEval: m.NewEval, own: m.NewEval()} }

// Eval is a model.Eval. It returns the fault of the first part that has one.
func (t *Team) Eval(dst, points []float64) error {
	if t.Size == 1 || len(dst) < 2 {
		return t.own(dst, points)
	}
	dim := len(points) / len(dst)
	if t.perPoint == 0 {
		if err := t.timed(dst[:1], points[:dim]); err != nil {
			return err
		}
		dst, points = dst[1:], points[dim:]
	}
	size := max(t.fewest(), (len(dst)-1)/t.Size+1)
	if len(dst) < 2*size && size == t.fewest() {
		return t.timed(dst, points)
	}
	return t.inParts(dst, points, size, dim)
}

// fewest returns the number of points that are worth a goroutine.
func (t *Team) fewest() int { return int(leastWork/max(t.perPoint, 1)) + 1 }

// timed evaluates on the caller's goroutine.
func (t *Team) timed(dst, points []float64) error {
	start := time.Now()
	err := t.own(dst, points)
	t.perPoint = max(time.Since(start)/time.Duration(len(dst)), 1)
	return err
}

// inParts evaluates the first part on the caller's goroutine, and gives each other to a helper.
func (t *Team) inParts(dst, points []float64, size, dim int) error {
	defer t.running.Wait() // also if the density panics
	helpers := t.hire((len(dst) - 1) / size)
	t.running.Add(len(helpers))
	for i, h := range helpers {
		from := (i + 1) * size
		to := min(from+size, len(dst))
		h.dst, h.points = dst[from:to], points[from*dim:to*dim]
		go h.run()
	}
	err := t.timed(dst[:size], points[:size*dim])
	t.running.Wait()
	for _, h := range helpers {
		if err == nil {
			err = h.err
		}
	}
	return err
}

// hire returns n helpers.
func (t *Team) hire(n int) []*helper {
	for len(t.helpers) < n {
		h, eval := new(helper), t.newEval()
		h.run = func() {
			defer t.running.Done()
			defer model.Recover(&h.err)
			h.err = eval(h.dst, h.points)
		}
		t.helpers = append(t.helpers, h)
	}
	return t.helpers[:n]
}
