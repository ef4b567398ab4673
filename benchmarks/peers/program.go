package main

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

//go:embed c
var sources embed.FS

var cFlags = []string{"-O3", "-march=native"}

func compiler() []string {
	return strings.Fields(cmp.Or(strings.TrimSpace(os.Getenv("CC")), "cc"))
}

// A program is a compiled peer with arguments. It is a contender, by the
// protocol that c/harness.h describes.
type program struct {
	path string
	args []string
}

// compile builds c/NAME.c in folder. Its errors say what to install.
func compile(ctx context.Context, folder, name, debianPackage string, libraries ...string) (*program, error) {
	cc := compiler()
	if _, err := exec.LookPath(cc[0]); err != nil {
		return nil, fmt.Errorf("there is no C compiler %q; on Debian or Ubuntu, run `apt-get install gcc %s`", cc[0], debianPackage)
	}
	folder = filepath.Join(folder, name)
	if err := os.CopyFS(folder, sources); err != nil {
		return nil, err
	}
	path := filepath.Join(folder, name)
	args := slices.Concat(cc[1:], cFlags, []string{"-o", path, filepath.Join(folder, "c", name+".c")}, libraries, []string{"-lm"})
	if _, err := output(exec.CommandContext(ctx, cc[0], args...)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return nil, fmt.Errorf("it did not compile; on Debian or Ubuntu, run `apt-get install %s`", debianPackage)
	}
	return &program{path: path}, nil
}

// output runs cmd. If that fails, the error is what it said.
func output(cmd *exec.Cmd) ([]byte, error) {
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		err = errors.New(string(bytes.TrimSpace(exit.Stderr)))
	}
	return out, err
}

// with returns the program set to sample l.
func (p program) with(l *law, args ...string) program {
	p.args = append([]string{fmt.Sprint("dim=", l.dim()), fmt.Sprint("buffer=", bufferPoints)}, args...)
	return p
}

func (p program) ask(ctx context.Context, task string, env ...string) ([]byte, error) {
	const patience = time.Minute
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, p.path, append([]string{task}, p.args...)...)
	cmd.Env = append(os.Environ(), env...)
	out, err := output(cmd)
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return nil, fmt.Errorf("gave no answer in %v", patience)
	}
	if err != nil {
		return nil, fmt.Errorf("refuses: %w", err)
	}
	return out, nil
}

func (p program) inspect(ctx context.Context, points []float64) (footprint, error) {
	// glibc would count the freed blocks in its cache as in use.
	out, err := p.ask(ctx, fmt.Sprint("values=", len(points)), "GLIBC_TUNABLES=glibc.malloc.tcache_count=0")
	if err != nil {
		return footprint{}, err
	}
	return parsePoints(out, points)
}

func (p program) measure(ctx context.Context, slice time.Duration) (timing, error) {
	out, err := p.ask(ctx, fmt.Sprint("seconds=", slice.Seconds()))
	if err != nil {
		return noTiming, err
	}
	return parseTiming(out)
}

func parsePoints(out []byte, points []float64) (footprint, error) {
	var f footprint
	line, data, _ := bytes.Cut(out, []byte("\n"))
	if _, err := fmt.Sscanln(string(line), &f.evaluations, &f.bytes); err != nil {
		return f, fmt.Errorf("answered %.40q, not evaluations and bytes", line)
	}
	if want := binary.Size(points); len(data) != want {
		return f, fmt.Errorf("answered with %d bytes of points, not %d", len(data), want)
	}
	_, err := binary.Decode(data, binary.NativeEndian, points)
	return f, err
}

func parseTiming(out []byte) (timing, error) {
	var t timing
	if _, err := fmt.Sscanln(string(out), &t.setUp, &t.point); err != nil || !(t.setUp >= 0 && t.point > 0) {
		return noTiming, fmt.Errorf("answered %.40q, not two times", out)
	}
	return t, nil
}
