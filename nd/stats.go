package nd

import (
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Stats describes a tiling.
type Stats struct {
	Dim    int   `json:"dim"`    // the axes, fixed ones included
	Given  int   `json:"given"`  // leading axes whose values the sampler is given; see [Given]
	Warped bool  `json:"warped"` // the tiles lie under a warp; see [Warp]
	Equal  bool  `json:"equal"`  // the rule is Equal, not Fitted
	Level  int   `json:"level"`  // of Equal tiles; 0 if Fitted
	Cells  int   `json:"cells"`  // the pieces of the box that tiles stand on
	Tiles  int   `json:"tiles"`
	Bytes  int64 `json:"bytes"` // held by the tiling, the samplers' shared tables included

	Rejection  float64 `json:"rejection"`  // R, the share of tries rejected, from LogMass
	Evaluation float64 `json:"evaluation"` // E, the share of tries that evaluate the density

	// Certified is set if the bounds are proven, or are the caller's word. That
	// covers the tiling's own finite box, less its pole cells and any columns too faint
	// for an Equal tile. PoleMass and TailLoss, which describe the rest, are estimates.
	Certified bool `json:"certified"`

	// LogMass estimates the logarithm of the density's integral over the box: a
	// Bayesian's log evidence. The integral lies between the two bounds if the
	// cells' bounds hold. LogMassLow is -Inf if there is no squeeze tile.
	LogMass     float64 `json:"log_mass"`
	LogMassLow  float64 `json:"log_mass_low"`
	LogMassHigh float64 `json:"log_mass_high"`
	// LogMassError is the standard error of LogMass. It is 0 in a tiling saved by a
	// release that did not measure it.
	LogMassError float64 `json:"log_mass_error"`
	// Modes counts the separate peaks that the search found. Hold it against the
	// number that you expect. It is 0 if proven bounds made a search needless.
	Modes int `json:"modes"`
	// Unsettled is set if the search was still finding mass when it ended, so that
	// more may well be missing. Ask for more with [SearchEffort]. A search that has
	// settled can still have missed a mode.
	Unsettled bool `json:"unsettled"`

	Evaluations  int64 `json:"evaluations"`   // of the density, in the build
	AuditPoints  int64 `json:"audit_points"`  // random points at which the bounds were checked
	AuditRepairs int   `json:"audit_repairs"` // cells whose bounds the audit mended
	// Misplaced bounds, with 95% confidence, the share of the mass that lies
	// where probed bounds fail. It cannot count a needle that no probe saw.
	// It is 0 if the tiling is certified.
	Misplaced float64 `json:"misplaced"`

	// PoleCells counts the tiny cells on which the density has no finite bound,
	// and is replaced by its mean. PoleMass is their share of the mass.
	PoleCells int     `json:"pole_cells"`
	PoleMass  float64 `json:"pole_mass"`
	// TailLoss estimates, on the high side, the share of the mass that lies
	// beyond the cuts of infinite axes, which Tiling.Box gives, or in columns too
	// faint for an Equal tile.
	TailLoss float64 `json:"tail_loss"`
	// TailCertified is set if proven bounds hold all that lies beyond the cuts to
	// TailLoss, as far as float64 reaches.
	TailCertified bool `json:"tail_certified"`
}

func newStats(set *tiles.Set, r spec.Report) Stats {
	low, high := set.LogVolumes()
	mass := min(max(r.LogMass, low), high)
	return Stats{
		Dim: set.Dim(), Warped: set.Warp != nil, Equal: set.Level > 0, Level: set.Level,
		Cells: len(set.Bounds), Tiles: set.Count, Bytes: set.Bytes(),
		Rejection: 1 - fmath.Exp(mass-high), Evaluation: set.EvaluatedShareOf(low, high),
		Certified: r.Certified,
		LogMass:   mass, LogMassLow: low, LogMassHigh: high, LogMassError: r.LogMassError,
		Modes: r.Modes, Unsettled: r.Unsettled,
		Evaluations: r.Evaluations, AuditPoints: r.AuditPoints, AuditRepairs: r.AuditRepairs, Misplaced: r.Misplaced,
		PoleCells: r.PoleCells, PoleMass: r.PoleMass, TailLoss: r.TailLoss, TailCertified: r.TailCertified,
	}
}
