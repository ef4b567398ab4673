//go:build !amd64 || purego

package kernel

func accelerated() []*Kernel { return nil }
