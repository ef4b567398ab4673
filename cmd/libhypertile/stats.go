package main

import (
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func tilingStats(s nd.Stats) map[string]float64 {
	return map[string]float64{
		"dim":           float64(s.Dim),
		"equal":         oneIf(s.Equal),
		"level":         float64(s.Level),
		"cells":         float64(s.Cells),
		"tiles":         float64(s.Tiles),
		"bytes":         float64(s.Bytes),
		"rejection":     s.Rejection,
		"evaluation":    s.Evaluation,
		"certified":     oneIf(s.Certified),
		"log_mass":      s.LogMass,
		"log_mass_low":  s.LogMassLow,
		"log_mass_high": s.LogMassHigh,
		"evaluations":   float64(s.Evaluations),
		"audit_points":  float64(s.AuditPoints),
		"audit_repairs": float64(s.AuditRepairs),
		"misplaced":     s.Misplaced,
		"pole_cells":    float64(s.PoleCells),
		"pole_mass":     s.PoleMass,
		"tail_loss":     s.TailLoss,
	}
}

func samplerStats(s sampler.Stats) map[string]float64 {
	return map[string]float64{
		"points":      float64(s.Points),
		"tries":       float64(s.Tries),
		"evaluations": float64(s.Evaluations),
		"violations":  float64(s.Violations),
		"misplaced":   s.Misplaced,
	}
}

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}
