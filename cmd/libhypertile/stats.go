package main

import (
	"reflect"

	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// tilingStats gives each field of s under its name in the command's JSON.
func tilingStats(s nd.Stats) map[string]float64 {
	stats := map[string]float64{}
	for field, value := range reflect.ValueOf(s).Fields() {
		name := field.Tag.Get("json")
		if value.Kind() == reflect.Bool {
			stats[name] = oneIf(value.Bool())
		} else {
			stats[name] = value.Convert(reflect.TypeFor[float64]()).Float()
		}
	}
	return stats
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
