package main

import "slices"

// A manual gathers the few figures that the README and docs/performance.md quote.
type manual struct {
	points             []margin
	ahead              map[*law]string // the job from which Sample beats UNU.RAN
	jobs, chains, work [][]string
	axes               [][]string
}

// A margin is the time of a point, ours and the peers'. Those that are missing are nil.
type margin struct {
	law                   *law
	ours, unuran, special *entry
}

// headline names the densities of the README's table.
var headline = []string{"normal1", "normal2", "normal3", "banana", "camel2", "normal8"}

// addWork adds a row to the table of other work.
func (m *manual) addWork(work string, ours series, peer string, theirs series) {
	m.work = append(m.work, workRow(work, ours, peer, theirs))
}

// addAxes adds a row to the table of axes.
func (m *manual) addAxes(work string, ours series, peer string, theirs series) {
	m.axes = append(m.axes, workRow(work, ours, peer, theirs))
}

func workRow(work string, ours series, peer string, theirs series) []string {
	return []string{work, brief(ours.median()), peer, brief(theirs.median()), rough(theirs.over(ours).value)}
}

// printManual prints the tables of the sections that were run, to be pasted as they are.
func (s *bench) printManual() {
	var readme, points [][]string
	for _, m := range s.manual.points {
		title, ours := m.law.title, m.ours.points()
		if m.ours != nil && slices.Contains(m.ours.teams, teamWarped) {
			title += ", warped"
		}
		row := []string{title, brief(ours.median()), brief(m.unuran.points().median()), rough(m.unuran.points().over(ours).value)}
		if slices.Contains(headline, m.law.name) {
			readme = append(readme, append(slices.Clone(row), s.manual.ahead[m.law]))
		}
		points = append(points, append(row, m.special.labelled(brief(m.special.points().median())), rough(m.special.points().over(ours).value)))
	}
	few, many := grouped(smallJob)+" points", grouped(largeJob)+" points"
	for _, t := range []struct {
		place  string
		header []string
		rows   [][]string
	}{
		{"README.md: Speed", []string{"Density", "A point", "UNU.RAN", "Ratio", "Points from which `Sample` is ahead, set-up included"}, readme},
		{"docs/performance.md: A point", []string{"Density", "hypertile", "UNU.RAN", "Ratio", "Written for this law", "Ratio"}, points},
		{"docs/performance.md: A whole job", []string{"Density", few, "UNU.RAN", many, "UNU.RAN", "Ahead from"}, s.manual.jobs},
		{"docs/performance.md: Posteriors", []string{"Posterior", "Parameters", "hypertile", "emcee", "Ratio"}, s.manual.chains},
		{"docs/performance.md: Other work", []string{"Work", "hypertile", "Beside", "Its time", "Ratio"}, s.manual.work},
		{"docs/performance.md: Axes", []string{"Work", "hypertile", "Beside", "Its time", "Ratio"}, s.manual.axes},
	} {
		if len(t.rows) > 0 {
			s.heading(2, "For "+t.place)
			s.table(t.header, t.rows)
		}
	}
}
