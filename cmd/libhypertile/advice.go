package main

import "strings"

// remedyOptions gives the option for each remedy that the Go library's errors name.
var remedyOptions = map[string]string{
	"allow more memory":           "max_memory",
	"allow a megabyte or more":    "max_memory",
	"allow more evaluations":      "max_evaluations",
	"allow a larger tail loss":    "tail_loss",
	"use a higher level":          "level",
	"warp it":                     "warp",
	"use probed bounds":           "probe",
	"state the decimal mark":      "decimal_comma",
	"the values are counts":       "bin_counts",
	"that they are heights":       "bin_heights",
	"the coordinates are centres": "bin_centres",
	"set negative values to zero": "zero_negative",
	"set missing values to zero":  "zero_missing",
}

// withRemedies adds its option to each remedy in message.
func withRemedies(message string) string {
	for remedy, option := range remedyOptions {
		message = strings.Replace(message, remedy, remedy+" (the option "+option+")", 1)
	}
	return message
}
