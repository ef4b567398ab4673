package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

func (s *bench) heading(level int, title string) {
	s.paragraph("%s %s", strings.Repeat("#", level), title)
}

func (s *bench) paragraph(format string, args ...any) {
	fmt.Fprintf(s.out, format+"\n\n", args...)
}

var cellEscaper = strings.NewReplacer("|", `\|`, "\n", " ")

func (s *bench) table(header []string, rows [][]string) {
	for _, row := range slices.Concat([][]string{header, slices.Repeat([]string{"---"}, len(header))}, rows) {
		fmt.Fprintf(s.out, "| %s |\n", strings.Join(texts(row, cellEscaper.Replace), " | "))
	}
	fmt.Fprintln(s.out)
}

// The formats below all leave NaN blank.

// significant rounds x to so many digits.
func significant(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // reads what it wrote
	return rounded
}

// figure writes x to three digits.
func figure(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(significant(x, 3), 'f', -1, 64)
}

// rough writes x to two digits, which is all that another run would repeat.
func rough(x float64) string { return figure(significant(x, 2)) }

// brief writes a time to two digits.
func brief(seconds float64) string { return duration(significant(seconds, 2)) }

// grouped writes a count with commas.
func grouped(n float64) string {
	if math.IsNaN(n) {
		return ""
	}
	text := strconv.FormatFloat(n, 'f', 0, 64)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func duration(seconds float64) string { return scaled(seconds*1e9, 1000, "ns", "µs", "ms", "s") }

func size(bytes float64) string { return scaled(bytes, 1024, "B", "KiB", "MiB", "GiB") }

// scaled writes x in the largest of the units, each step times the last, that it fills.
func scaled(x, step float64, units ...string) string {
	if math.IsNaN(x) {
		return ""
	}
	for len(units) > 1 && max(x, significant(x, 3)) >= step {
		x, units = x/step, units[1:]
	}
	return figure(x) + " " + units[0]
}
