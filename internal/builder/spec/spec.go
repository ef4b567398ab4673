// Package spec holds the plain values that every stage of a build shares: what
// is asked for, what is reported, and the kinds of refusal.
package spec

import (
	"errors"
	"fmt"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Package nd exports and documents these errors.
var (
	ErrZeroMass      = errors.New("the density has zero mass")
	ErrNotIntegrable = errors.New("the density is not integrable")
	ErrBudget        = errors.New("the memory budget is too small")
	ErrTooLoose      = errors.New("the tiling is too loose to sample")
	ErrTooCostly     = errors.New("the limit on evaluations was reached")
)

// A Goal says what to build, and when to stop. A level, rate or count is 0 if not set.
type Goal struct {
	Warp                  Warping
	Equal                 bool
	Level                 int
	Rejection, Evaluation float64
	Draws                 float64
	TailLoss              float64
	Given                 int // leading axes that the caller of the sampler supplies

	Heals  bool    // The caller mends a warp's envelope as it draws.
	Seed   uint64  // of the search and the audits
	Effort float64 // multiplies the search; 0 stands for 1

	Memory         int64
	MaxEvaluations int64
	// LeastAcceptance is the share of accepted tries below which the caller has a
	// better way, and wants a quick ErrTooLoose.
	LeastAcceptance float64

	Workers  int
	Hints    [][]float64
	Progress func(cells int, done float64)
	// Found, if not nil, is told the modes of a plain build, which may yet be abandoned.
	Found func(modes []geom.Probe)
}

func (g *Goal) goal() *Goal { return g }

// Option returns change as an nd.Option, whose argument embeds a Goal. So this module
// has options of its own, and package nd need not export them.
func Option[O ~func(C) error, C interface{ goal() *Goal }](change func(*Goal) error) O {
	return func(config C) error { return change(config.goal()) }
}

// Warping says when to tile through a warp.
type Warping int

// The caller of nd.Build gets Never or Always. WhereItPays leaves the choice to the builder,
// and only hypertile.Sample and the command set it.
const (
	Never Warping = iota
	Always
	WhereItPays
)

// Plain names a part of the goal that only plain tiles can meet, or returns "".
func (g *Goal) Plain() string {
	switch {
	case g.Equal:
		return "equal tiles"
	case g.Level > 0:
		return "a level"
	case g.Rejection > 0 || g.Evaluation > 0:
		return "a rate"
	case g.Given > 0:
		return "given axes"
	}
	return ""
}

// TooManyAxes refuses a goal that needs plain tiles in more dimensions than they serve.
func (g *Goal) TooManyAxes(dim int) error {
	remedy := "warp it"
	if g.Plain() != "" {
		remedy = "do without " + g.Plain() + ", and warp it"
	}
	return fmt.Errorf("the box has %d axes, and plain tiles serve at most %d: %s", dim, model.MaxDim, remedy)
}

// A Report is what a build learnt beyond the cells. nd.Stats documents it.
type Report struct {
	Certified     bool
	LogMass       float64
	LogMassError  float64
	Modes         int
	Unsettled     bool
	Evaluations   int64
	AuditPoints   int64
	AuditRepairs  int
	Misplaced     float64
	PoleCells     int
	PoleMass      float64
	TailLoss      float64
	TailCertified bool
	// OpenEnds has bit 2k set if the lower end of axis k was infinite before it was
	// cut, and bit 2k+1 if the upper was.
	OpenEnds uint32
}
