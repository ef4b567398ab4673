package main

import (
	"errors"
	"strings"

	"github.com/hypertile/hypertile/internal/model"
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
	"warp it":                     "--warp on",
	"allow more evaluations":      "--max-evaluations",
	"that they are heights":       "--bin-heights",
	"set negative values to zero": "--negative zero",
	"set missing values to zero":  "--missing zero",
	"read it as a matrix":         "--matrix",
	"read it as a histogram":      "--interpolation histogram",
	"give the range of each axis": "--box",
	"interpolation for each axis": "as --interpolation loglog,linear",
}

// advise words an error for the command line.
func advise(err error) string {
	if bound, ok := errors.AsType[*sampler.BoundError](err); ok {
		at := strings.NewReplacer("(", "", ")", "", " ", "").Replace(model.FormatPoint(bound.Point))
		return err.Error() + "\nThe points are biased. Add this to the flags that tile the density: --at " + at
	}
	return withFlags(err.Error())
}

// withFlags adds its flag to each remedy in text.
func withFlags(text string) string {
	for remedy, flag := range remedyFlags {
		text = strings.Replace(text, remedy, remedy+" ("+flag+")", 1)
	}
	return text
}
