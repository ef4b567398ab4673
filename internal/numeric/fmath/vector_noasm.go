//go:build !amd64 || purego

package fmath

const vectorSize = 64

func expVectors(_, _ []float64) (done int) { return 0 }

func logVectors(_, _ []float64) (done int) { return 0 }
