package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"reflect"
	"strings"

	"github.com/hypertile/hypertile/nd"
	"github.com/spf13/cobra"
)

func infoCommand() *cobra.Command {
	var f tilingFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "info",
		Short: "Describe a density's tiling and give its integral",
		Long: `Info tiles a density and reports the tiling's size and efficiency, whether its bounds are
certified, what was done about poles and tails, and the density's integral with its bounds.`,
		Example: `  hypertile info --logpdf '-x^2/2' --box x=-inf:inf
  hypertile info --pdf 'x^2+y^2<1' --box x=-1:1,y=-1:1 --rejection 0.001 --json
  hypertile info --tiling costly.tiling`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			t, err := f.tiling(cmd)
			if err != nil {
				return err
			}
			if asJSON {
				return reportOf(t).writeJSON(cmd.OutOrStdout())
			}
			return reportOf(t).writeText(cmd.OutOrStdout())
		},
	}
	f.registerWithSaved(cmd.Flags())
	f.given.register(cmd, givenNamesUsage)
	cmd.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return cmd
}

// A report is what info says of a tiling.
type report struct {
	nd.Stats
	Box   []axis `json:"box"`
	Lines int    `json:"lines,omitempty"`
}

func reportOf(t *nd.Tiling) report { return report{t.Stats(), axesOfTiling(t), linesOf(t)} }

// writeJSON gives an infinity, which JSON lacks, as the largest float64. Unlike
// null, that still compares as a bound should.
func (r report) writeJSON(w io.Writer) error {
	finite := func(v float64) float64 { return min(max(v, -math.MaxFloat64), math.MaxFloat64) }
	for _, field := range reflect.ValueOf(&r.Stats).Elem().Fields() {
		if field.CanFloat() {
			field.SetFloat(finite(field.Float()))
		}
	}
	for k, a := range r.Box {
		r.Box[k].Min, r.Box[k].Max = finite(a.Min), finite(a.Max)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

func (r report) writeText(w io.Writer) error {
	var text strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "%-12s%s\n", label, fmt.Sprintf(format, args...))
	}
	var ranges, integer, periodic []string
	for _, a := range r.Box {
		ranges = append(ranges, a.String())
		if a.Integer {
			integer = append(integer, a.Name)
		}
		if a.Periodic {
			periodic = append(periodic, a.Name)
		}
	}
	line("box", "%s", strings.Join(ranges, ","))
	if integer != nil {
		line("integer", "%s", strings.Join(integer, ","))
	}
	if periodic != nil {
		line("periodic", "%s", strings.Join(periodic, ","))
	}
	if r.Lines > 0 {
		line("lines", "%d", r.Lines)
	}
	line("tiles", "%d in %d cells (%s)", r.Tiles, r.Cells, ruleOf(r.Stats))
	line("memory", "%s", formatBytes(float64(r.Bytes)))
	line("rejection", "%.4g of tries (R)", r.Rejection)
	line("evaluation", "%.4g of tries (E)", r.Evaluation)
	line("set-up", "%d evaluations", r.Evaluations)
	if r.Given > 0 { // It has no one mass.
		line("given", "%s", strings.Join(namesOf(r.Box[:r.Given]), ","))
	} else {
		mass := math.Exp(r.LogMass)
		high := math.Exp(r.LogMassHigh)
		const least, most = 1e-300, 1e300 // within which float64 has all its digits
		if mass > least && high < most {
			line("mass", "%.7g, between %.7g and %.7g", mass, math.Exp(r.LogMassLow), high)
		}
		line("log mass", "%.6f, between %.6f and %.6f", r.LogMass, r.LogMassLow, r.LogMassHigh)
	}
	if r.LogMassError > 0 {
		line("its error", "%.2g (one standard error)", r.LogMassError)
	}
	if r.Modes > 0 {
		line("modes", "%d found", r.Modes)
	}
	if r.Unsettled {
		line("search", "unsettled: it was still finding mass, so more may be missing")
	}
	line("certified", "%s", r.certificate())
	if r.AuditPoints > 0 {
		line("audit", "%d points, %d repairs; %.2g of the mass may be misplaced", r.AuditPoints, r.AuditRepairs,
			r.Misplaced)
	}
	if r.PoleCells > 0 {
		line("poles", "%d cells flattened, with %.2g of the mass", r.PoleCells, r.PoleMass)
	}
	if r.TailLoss > 0 {
		line("tails", "%s", r.tails())
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (r report) tails() string {
	where := "at the box"
	switch {
	case r.Given > 0:
		where = "for each given value"
	case r.Warped:
		where = "where the warp ends"
	case r.Equal:
		where = "where too faint for a tile, or past the box"
	}
	if r.TailCertified {
		return fmt.Sprintf("cut %s, losing at most %.2g of the mass", where, r.TailLoss)
	}
	return fmt.Sprintf("cut %s, losing about %.2g of the mass: an estimate, not a bound", where, r.TailLoss)
}

func (r report) certificate() string {
	switch {
	case !r.Certified:
		return "no: the bounds are not proven"
	case r.PoleCells > 0:
		return "yes, within the box and outside the cells at poles"
	case r.TailLoss > 0 && r.Equal:
		return "yes, but for the tails"
	case r.TailLoss > 0:
		return "yes, within the box"
	}
	return "yes"
}

func ruleOf(s nd.Stats) string {
	if s.Equal {
		return fmt.Sprint("Equal, level ", s.Level)
	}
	if s.Warped {
		return "warped"
	}
	return "Fitted"
}
