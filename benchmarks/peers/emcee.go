package main

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distmv"
)

//go:embed guests/chain.py
var chainSource string

// walkersFor is the size of emcee's ensemble: 32 as in its tutorials, or four for each parameter if that is more.
func walkersFor(dim int) int { return max(32, 4*dim) }

// findEmcee returns a Python that has emcee, and emcee's version. Both are "" if there is none.
func findEmcee(ctx context.Context) (python, version string) {
	// Debian's packages serve its own Python, which another may hide.
	for _, python := range []string{cmp.Or(os.Getenv("PYTHON"), "python3"), "/usr/bin/python3"} {
		if out, err := exec.CommandContext(ctx, python, "-c", "import emcee; print(emcee.__version__)").Output(); err == nil {
			return python, strings.TrimSpace(string(out))
		}
	}
	return "", ""
}

// runChain runs guests/chain.py, whose walkers start from the proposal. It returns the
// longest autocorrelation time, in steps, and the thinned chain.
func runChain(ctx context.Context, python string, p posterior, start *distmv.StudentsT, steps, seed int) (tau float64, points []float64, err error) {
	dim := len(p.truth)
	walkers := walkersFor(dim)
	chain, err := startServer(exec.CommandContext(ctx, python, "-c", chainSource, fmt.Sprint(walkers), fmt.Sprint(dim), fmt.Sprint(steps), fmt.Sprint(seed)))
	if err != nil {
		return 0, nil, err
	}
	defer chain.stop()

	// After an error these two do nothing.
	send := func(values []float64) {
		if err == nil {
			err = binary.Write(chain.tasks, binary.NativeEndian, slices.Insert(values, 0, float64(len(values))))
		}
	}
	receive := func() []float64 {
		var count float64
		if err == nil {
			err = binary.Read(chain.answers, binary.NativeEndian, &count)
		}
		values := make([]float64, int(count))
		if err == nil {
			err = binary.Read(chain.answers, binary.NativeEndian, values)
		}
		return values
	}

	for range walkers {
		points = append(points, start.Rand(nil)...)
	}
	send(points)
	for block := receive(); len(block) > 0; block = receive() {
		var logs []float64
		for x := range slices.Chunk(block, dim) {
			logs = append(logs, p.logWithin(x))
		}
		send(logs)
	}
	taus, points := receive(), receive()
	if err != nil {
		return 0, nil, fmt.Errorf("emcee stopped: %w", err)
	}
	return taus[0], points, nil
}
