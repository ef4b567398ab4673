package main

import (
	"bufio"
	"context"
	_ "embed"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// guestPackage is where the guest lies in either version's tree.
const guestPackage = "./benchmarks/against/guest"

//go:embed guest/main.go
var guestSource []byte

// checkOut copies a commit of the clone at root into a new folder, and adds today's guest.
func checkOut(ctx context.Context, root, commit, folder string) error {
	if err := os.MkdirAll(filepath.Join(folder, guestPackage), 0o700); err != nil {
		return err
	}
	archive := filepath.Join(folder, "commit.tar")
	if _, err := output(ctx, "git", "-C", root, "archive", "-o", archive, "--end-of-options", commit); err != nil {
		return fmt.Errorf("-commit must name a commit of this clone: %w", err)
	}
	if _, err := output(ctx, "tar", "-xf", archive, "-C", folder); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, guestPackage, "main.go"), guestSource, 0o600)
}

// output runs a command and returns what it printed.
func output(ctx context.Context, name string, args ...string) (string, error) {
	out, err := exec.CommandContext(ctx, name, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", name, err, out)
	}
	return strings.TrimSpace(string(out)), nil
}

// A guest is a process that times one version on one kernel.
type guest struct {
	process *exec.Cmd
	tasks   io.WriteCloser
	answers *bufio.Reader
}

// startGuest builds the guest of a tree as the file program, and starts it.
func startGuest(ctx context.Context, tree string, on setting, program string) (*guest, error) {
	// Without -trimpath, the build cache would not know a package in a new folder.
	_, err := output(ctx, "go", "-C", tree, "build", "-trimpath", "-tags", on.tags, "-o", program, guestPackage)
	if err != nil {
		return nil, err
	}
	process := exec.CommandContext(ctx, program)
	process.Env = append(os.Environ(), "GODEBUG="+on.debug)
	process.Stderr = os.Stderr
	tasks, err := process.StdinPipe()
	if err != nil {
		return nil, err
	}
	answers, err := process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return &guest{process, tasks, bufio.NewReader(answers)}, process.Start()
}

// time returns the nanoseconds that a point takes in one short run.
func (g *guest) time(dim int) (nanoseconds float64, err error) {
	if _, err := fmt.Fprintln(g.tasks, dim); err != nil {
		return 0, fmt.Errorf("the guest has stopped: %w", err)
	}
	if _, err := fmt.Fscanln(g.answers, &nanoseconds); err != nil {
		return 0, fmt.Errorf("the guest gave no time for %dD: %w", dim, err)
	}
	return nanoseconds, nil
}

// stop ends the process. If it failed, time has said so.
func (g *guest) stop() {
	_ = g.tasks.Close()
	_ = g.process.Wait()
}
