package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/hypertile/hypertile/sampler"
)

// remedyFlags gives the flag for each remedy that the library's errors name.
var remedyFlags = map[string]string{
	"allow more memory":           "--max-memory",
	"allow a megabyte or more":    "--max-memory",
	"allow a larger tail loss":    "--tail-loss",
	"as a log density":            "--logpdf",
	"use a higher level":          "--level",
	"choose the columns":          "--columns",
	"choose other columns":        "--columns",
	"state the decimal mark":      "--decimal",
	"the values are counts":       "--bin-counts",
	"the coordinates are centres": "--bin-centres",
	"use probed bounds":           "--bounds probe",
	"a point of interest":         "--at",
}

// advise words an error for the command line.
func advise(err error) string {
	text := err.Error()
	if bound, ok := errors.AsType[*sampler.BoundError](err); ok {
		return text + "\nThe points are biased. Add this to the flags that tile the density: --at " + formatPoint(bound.Point)
	}
	for remedy, flag := range remedyFlags {
		text = strings.Replace(text, remedy, remedy+" ("+flag+")", 1)
	}
	return text
}

// formatPoint writes x as --at reads it.
func formatPoint(x []float64) string {
	parts := make([]string, len(x))
	for k, v := range x {
		parts[k] = strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strings.Join(parts, ",")
}
