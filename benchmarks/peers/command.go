package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// command times the hypertile command on a large .npy file, against writing as
// many zero bytes. The command does not sync its file, so neither side does.
func (s *bench) command(ctx context.Context) ([]target, error) {
	const source = "github.com/hypertile/hypertile/cmd/hypertile"
	tool, file := filepath.Join(s.folder, "hypertile.exe"), filepath.Join(s.folder, "points.npy")
	if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", tool, source)); err != nil {
		return nil, fmt.Errorf("building the command, which works only within the clone: %w", err)
	}
	l := normal(2)
	args := []string{"sample", "--pdf", l.formula, "--box", "x=-5:5,y=-5:5", "--seed", fmt.Sprint(seed), "-n", fmt.Sprint(s.filePoints), "-o", file}
	length := s.filePoints * int64(l.dim()) * 8
	sample := func(more ...string) func() (float64, error) {
		return func() (float64, error) { return runWatched(exec.CommandContext(ctx, tool, append(args, more...)...)) }
	}
	writers := []*fileWriter{
		{name: "Zero bytes", write: func() (float64, error) { return math.NaN(), writeZeros(ctx, file, length) }},
		{name: "The command", write: sample()},
		{name: "The command on one worker", write: sample("--workers", "1")},
	}
	for range s.repeats {
		for _, w := range writers {
			if err := w.measure(file, length); err != nil {
				return nil, fmt.Errorf("%s: %w", strings.ToLower(w.name), err)
			}
		}
	}

	var (
		targets []target
		rows    [][]string
	)
	work := fmt.Sprintf("%s, %s points", l.name, grouped(float64(s.filePoints)))
	for i, w := range writers {
		rows = append(rows, []string{w.name, w.seconds.time(), size(w.peak)})
		if i > 0 {
			targets = append(targets,
				atMost(w.name+": time over that of zero bytes", work, w.seconds.over(writers[0].seconds), 2),
				atMostBytes(w.name+": peak memory", work, w.peak, 64<<20))
		}
	}
	s.manual.addWork("The command writes "+size(float64(length))+" of `.npy`", writers[1].seconds, "As many zero bytes", writers[0].seconds)
	s.heading(2, "The command")
	s.paragraph("`hypertile sample` writes %s, as .npy: %s. Neither it nor the zeros, which go to the same folder, are synced.", work, size(float64(length)))
	s.table([]string{"Writer", "Time", "Peak resident memory"}, rows)
	return targets, nil
}

// A fileWriter is a way to write the file, with its results.
type fileWriter struct {
	name    string
	write   func() (peakBytes float64, err error)
	seconds series
	peak    float64
}

// measure writes the file, checks that it holds length bytes or more, and removes it.
func (w *fileWriter) measure(file string, length int64) error {
	start := time.Now()
	peak, err := w.write()
	if err != nil {
		return err
	}
	w.seconds, w.peak = append(w.seconds, time.Since(start).Seconds()), max(w.peak, peak)
	info, err := os.Stat(file)
	if err != nil {
		return err
	}
	if info.Size() < length {
		return fmt.Errorf("wrote %d bytes, not %d", info.Size(), length)
	}
	return os.Remove(file)
}

func writeZeros(ctx context.Context, path string, length int64) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	const chunk = 1 << 20
	for zeros := make([]byte, chunk); length > 0 && err == nil && ctx.Err() == nil; length -= chunk {
		_, err = file.Write(zeros[:min(chunk, length)])
	}
	return errors.Join(err, ctx.Err(), file.Close())
}

// runWatched runs cmd and returns its peak resident memory, or NaN without
// Linux's /proc. It polls, because the peak that getrusage gives for a child
// includes its parent's.
func runWatched(cmd *exec.Cmd) (peak float64, err error) {
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	peak = math.NaN()
	for tick := time.Tick(10 * time.Millisecond); ; {
		select {
		case err := <-done:
			if err != nil {
				return 0, fmt.Errorf("%w: %s", err, bytes.TrimSpace(complaint.Bytes()))
			}
			return peak, nil
		case <-tick:
			var kib float64
			if _, err := fmt.Sscan(procField(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid), "VmHWM"), &kib); err == nil {
				peak = kib * 1024
			}
		}
	}
}
