package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A method is one of UNU.RAN's, with its settings.
type method struct {
	name       string
	settings   string   // in UNU.RAN's string language
	args       []string // for c/unuran.c
	logConcave bool     // it needs such a density, or very nearly
}

// unuranMethods returns each method with its defaults, and with the settings
// that made it fastest on the normal. Targets use the best of them all.
func unuranMethods(l *law) []method {
	if l.dim() == 1 {
		log, slopes := []string{"log=1"}, []string{list("slopes", l.slopes)}
		return []method{
			{"PINV", "pinv", nil, false},
			{"PINV, tuned", "pinv; order=3; u_resolution=1e-8", nil, false},
			{"AROU", "arou", nil, true},
			{"AROU, tuned", "arou; max_sqhratio=0.999; max_segments=1000; guidefactor=100", nil, true},
			{"TDR", "tdr", log, true},
			{"TDR, tuned", "tdr; variant_ia; max_sqhratio=0.999; max_intervals=1000; guidefactor=100", log, true},
			{"TABL", "tabl", slopes, false},
			{"TABL, tuned", "tabl; variant_ia=on; max_sqhratio=0.995; max_intervals=10000", slopes, false},
		}
	}
	// MVTDR is quicker if it is not told of the box, and draws again when outside.
	unbounded := []string{"log=1", "unbounded=1"}
	return []method{
		{"MVTDR", "mvtdr", []string{"log=1"}, true},
		{"MVTDR, no box", "mvtdr", unbounded, true},
		{"MVTDR, no box, fewest cones", "mvtdr; stepsmin=0", unbounded, true},
		{"MVTDR, no box, more cones", "mvtdr; boundsplitting=0; maxcones=2000", unbounded, true},
		{"VNROU", "vnrou", nil, false},
		{"VNROU, given the best rectangle", "vnrou", bestRectangle(l).args(), false},
	}
}

var errNotLogConcave = errors.New("does not apply: the density is not log-concave")

func (s *bench) unuranEntries(l *law) field { return s.unuranWith(l, unuranMethods) }

func (s *bench) unuranWith(l *law, methods func(*law) []method) field {
	if s.unuran == nil || l.family == "" {
		return nil
	}
	hints := []string{
		"density=" + l.family, list("min", l.box.Min), list("max", l.box.Max),
		list("mode", l.modes[0]), list("centre", l.modes[0]), fmt.Sprint("mass=", l.mass),
	}
	var f field
	for _, m := range methods(l) {
		e := &entry{name: "UNU.RAN " + m.name, teams: []team{teamUnuran}, law: l}
		if strings.HasPrefix(m.name, "MVTDR") {
			e.teams = append(e.teams, teamMVTDR)
		}
		if m.logConcave && !l.logConcave {
			if strings.Contains(m.name, ",") {
				continue // once is enough
			}
			e.err = errNotLogConcave
		}
		// The first argument of a name counts, so a method's own replace the hints.
		e.contender = s.unuran.with(l, slices.Concat(m.args, hints, []string{"method=method=" + m.settings})...)
		f = append(f, e)
	}
	return f
}

func list(name string, values []float64) string {
	return name + "=" + strings.Join(texts(values, func(v float64) string { return fmt.Sprint(v) }), ",")
}
