package main

import (
	"bytes"
	"context"
	"embed"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

// releaseCommit is the last release, which today's code must not fall behind.
const releaseCommit = "6493065"

// releaseSources go into the release's benchmark: a server, and today's timing loop.
//
//go:embed guests/release.go native.go clock_*.go
var releaseSources embed.FS

// release races the default tiling against that of the last release.
func (s *bench) release(ctx context.Context) ([]target, error) {
	s.heading(2, "Beside the last release")
	old, err := startRelease(ctx, s.folder)
	if err != nil {
		s.paragraph("**Left out**: commit %s did not build, which takes git, tar and a clone with its whole history: %v", releaseCommit, err)
	} else {
		defer old.stop()
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))

	var (
		targets []target
		rows    [][]string
	)
	for _, l := range s.laws {
		for _, form := range l.forms() {
			f := field{ourEntry(l, form.name, (&tiler{describe: form.describe, box: l.box}).build, plainly, teamOurs)}
			if old != nil {
				f = append(f, &entry{teams: []team{teamRelease}, law: l, contender: released{old, l.name + " " + form.name}})
			}
			if err := f.race(ctx, s.effort); err != nil {
				return nil, err
			}
			now, then := f.leader(teamOurs), f.leader(teamRelease)
			fill, build := then.points().over(now.points()), then.setUps().over(now.setUps())
			rows = append(rows, []string{
				l.name, form.name, now.points().time(), then.points().time(), fill.String(),
				now.setUps().time(), then.setUps().time(), build.String(), f.moments(),
			})
			if l.aims().overRelease > 0 && form.name == "function" {
				targets = append(targets, atLeast("`Fill`: speed over the release's", l.name, fill, l.aims().overRelease))
			}
			targets = append(targets, atLeast("Default build of a "+form.name+": speed over the release's", l.name, build, 1))
		}
	}
	s.paragraph("The default tiling, on one core. Commit %s runs in a process of its own, in turn with today's code.", releaseCommit)
	s.table([]string{"Density", "Form", "A point", "Then", "Ratio", "Build", "Then", "Ratio", "Moments, now and then"}, rows)
	return targets, nil
}

// startRelease takes the release from the clone's history, builds it in folder and starts it.
func startRelease(ctx context.Context, folder string) (*server, error) {
	root, err := output(exec.CommandContext(ctx, "git", "rev-parse", "--show-toplevel"))
	if err != nil {
		return nil, err
	}
	if folder, err = os.MkdirTemp(folder, "release"); err != nil {
		return nil, err
	}
	archive, tool := filepath.Join(folder, "release.tar"), filepath.Join(folder, "release.exe")
	for _, step := range [][]string{
		{"git", "-C", strings.TrimSpace(string(root)), "archive", "-o", archive, releaseCommit},
		{"tar", "-xf", archive, "-C", folder},
	} {
		if _, err := output(exec.CommandContext(ctx, step[0], step[1:]...)); err != nil {
			return nil, err
		}
	}
	if err := addSources(filepath.Join(folder, "benchmarks", "peers")); err != nil {
		return nil, err
	}
	// Without -trimpath, the build cache would not know a package in a new folder.
	if _, err := output(exec.CommandContext(ctx, "go", "-C", folder, "build", "-trimpath", "-o", tool, "./benchmarks/peers")); err != nil {
		return nil, err
	}
	return startServer(exec.CommandContext(ctx, tool))
}

func addSources(folder string) error {
	return fs.WalkDir(releaseSources, ".", func(path string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() {
			return err
		}
		source, err := releaseSources.ReadFile(path)
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(folder, file.Name()), bytes.TrimPrefix(source, []byte("//go:build ignore")), 0o600)
	})
}

// A released is the release's sampler of one density in one form, served by guests/release.go.
type released struct {
	*server
	subject string
}

// ask returns a line of answer, and the given number of values after it.
func (r released) ask(values []float64, slice time.Duration) ([]byte, error) {
	if _, err := fmt.Fprintln(r.tasks, r.subject, len(values), slice.Seconds()); err != nil {
		return nil, fmt.Errorf("the release has stopped: %w", err)
	}
	line, err := r.answers.ReadBytes('\n')
	data := make([]byte, binary.Size(values))
	if err == nil {
		_, err = io.ReadFull(r.answers, data)
	}
	if err != nil {
		return nil, fmt.Errorf("the release gave no answer: %w", err)
	}
	return append(line, data...), nil
}

func (r released) inspect(_ context.Context, points []float64) (footprint, error) {
	out, err := r.ask(points, 0)
	if err != nil {
		return footprint{}, err
	}
	return parsePoints(out, points)
}

func (r released) measure(_ context.Context, slice time.Duration) (timing, error) {
	out, err := r.ask(nil, slice)
	if err != nil {
		return noTiming, err
	}
	return parseTiming(out)
}
