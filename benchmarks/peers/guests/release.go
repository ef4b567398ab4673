//go:build ignore

// This file is copied into the release's own benchmarks/peers, whose densities and
// entries it borrows. It takes that program over, and answers each line
//
//	DENSITY function|formula VALUES SECONDS
//
// as c/harness.h answers values=VALUES, or seconds=SECONDS if VALUES is 0. It lives
// on between tasks, so that its builds are as warm as those that they are set beside.
package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"
)

func init() {
	runtime.GOMAXPROCS(1)
	var entries field
	for {
		var (
			name, form string
			values     int
			seconds    float64
		)
		if _, err := fmt.Scanln(&name, &form, &values, &seconds); err != nil {
			os.Exit(0)
		}
		if entries == nil || entries[0].law.name != name {
			entries = ourEntries(laws[slices.IndexFunc(laws, func(l *law) bool { return l.name == name })])
		}
		e := entries[0]
		if form == "formula" {
			e = entries[len(entries)-1]
		}
		if err := answer(e, values, seconds); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
	}
}

func answer(e *entry, values int, seconds float64) error {
	if values == 0 {
		t, err := e.measure(context.Background(), time.Duration(seconds*float64(time.Second)))
		if err == nil {
			fmt.Println(t.setUp, t.point)
		}
		return err
	}
	points := make([]float64, values)
	f, err := e.inspect(context.Background(), points)
	if err != nil {
		return err
	}
	fmt.Println(f.evaluations, f.bytes)
	return binary.Write(os.Stdout, binary.NativeEndian, points)
}
