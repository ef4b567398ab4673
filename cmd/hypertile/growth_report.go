package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/hypertile/hypertile/benchmarks"
	"github.com/hypertile/hypertile/cmd/internal/figure"
)

// A growthReport takes rows as they are measured.
type growthReport interface {
	add(density string, row benchmarks.Row) error
	finish() error
}

func newGrowthReport(w io.Writer, format, target string) growthReport {
	switch format {
	case "txt":
		return &growthTable{w: w, line: growthText,
			header: "density    rule    d        tiles       memory      R      E  exponent  build s  ns/point\n"}
	case "csv":
		return &growthTable{w: w, line: growthCSV,
			header: "density,rule,dim,tiles,bytes,rejection,evaluation,exponent," +
				"build_seconds,draw_seconds,extrapolated,unmet\n"}
	}
	return &growthPlot{w: w, format: format, title: "Memory needed to reach " + target}
}

func growthRule(row benchmarks.Row) string {
	switch {
	case row.Equal:
		return "equal"
	case row.Warped:
		return "warped"
	}
	return "fitted"
}

// A growthTable writes each row at once.
type growthTable struct {
	w      io.Writer
	header string // empty once written
	line   func(density, rule string, r benchmarks.Row) string
}

func (t *growthTable) add(density string, row benchmarks.Row) error {
	_, err := io.WriteString(t.w, t.header+t.line(density, growthRule(row), row)+"\n")
	t.header = ""
	return err
}

func (t *growthTable) finish() error { return nil }

func growthText(density, rule string, r benchmarks.Row) string {
	tiles := "%12.0f"
	mark := ""
	if r.Extrapolated {
		tiles = "%12.2g"
		mark = "  extrapolated"
	} else if r.Unmet {
		mark = "  unmet"
	}
	line := fmt.Sprintf("%-10s %-6s %2d "+tiles+" %12s %6.3f %6.3f %9.2f %8.3f %9.1f%s", density, rule, r.Dim, r.Tiles,
		strings.Replace(formatBytes(r.Bytes), "NaN B", "-", 1), r.Rejection, r.Evaluation, r.Exponent, r.BuildSeconds,
		r.DrawSeconds*1e9, mark)
	return strings.ReplaceAll(line, "NaN", "  -")
}

func growthCSV(density, rule string, r benchmarks.Row) string {
	fields := []string{density, rule, strconv.Itoa(r.Dim)}
	values := []float64{
		math.Round(r.Tiles), math.Round(r.Bytes), r.Rejection, r.Evaluation, r.Exponent, r.BuildSeconds, r.DrawSeconds,
	}
	for _, v := range values {
		fields = append(fields, strings.TrimPrefix(strconv.FormatFloat(v, 'g', 12, 64), "NaN"))
	}
	return strings.Join(append(fields, strconv.FormatBool(r.Extrapolated), strconv.FormatBool(r.Unmet)), ",")
}

// A growthPlot gathers the rows, and draws them at the end.
type growthPlot struct {
	w             io.Writer
	format, title string
	growths       []figure.Growth
}

func (p *growthPlot) add(density string, row benchmarks.Row) error {
	n := len(p.growths)
	if n == 0 || p.growths[n-1].Density != density {
		p.growths = append(p.growths, figure.Growth{Density: density})
	}
	g := &p.growths[len(p.growths)-1]
	cost := figure.Cost{Bytes: row.Bytes, Extrapolated: row.Extrapolated, Unmet: row.Unmet}
	switch {
	case row.Equal:
		g.Equal = append(g.Equal, cost)
	case row.Warped:
		g.Warped = append(g.Warped, cost)
	default:
		g.Fitted = append(g.Fitted, cost)
	}
	return nil
}

func (p *growthPlot) finish() error { return figure.Growths(p.title, p.growths).Write(p.w, p.format) }
