package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

// prepare compiles the peers in C, if they will be needed, and prints the
// hardware and versions.
func (s *bench) prepare(ctx context.Context) {
	processor := cmp.Or(procField("/proc/cpuinfo", "model name"), "unknown")
	if family := procField("/proc/cpuinfo", "cpu family"); family != "" {
		processor += fmt.Sprintf(" (family %s, model %s)", family, procField("/proc/cpuinfo", "model"))
	}
	rows := [][]string{
		{"Processor", fmt.Sprintf("%s, %d logical cores", processor, runtime.NumCPU())},
		{"Kernels", strings.Join(kernel.Available(), ", ")},
		{"Go", fmt.Sprintf("%s %s/%s", runtime.Version(), runtime.GOOS, runtime.GOARCH)},
		{"gonum", moduleVersion("gonum.org/v1/gonum")},
	}
	peer := func(title, name, debianPackage string, libraries ...string) *program {
		p, err := compile(ctx, s.folder, name, debianPackage, libraries...)
		if err != nil {
			rows = append(rows, []string{title, "**left out**: " + err.Error()})
			return nil
		}
		// UNU.RAN does not know its own version, so ask the package manager.
		rows = append(rows, []string{title, firstLine(ctx, "dpkg-query", "--show", "--showformat=${Version}\n", debianPackage)})
		return p
	}
	if slices.ContainsFunc(s.sections, func(c section) bool { return c.inC }) {
		rows = append(rows, []string{"C compiler", firstLine(ctx, compiler()[0], "--version") + ", " + strings.Join(cFlags, " ")})
		s.unuran = peer("UNU.RAN", "unuran", "libunuran-dev", "-lunuran")
		s.gsl = peer("GSL", "gsl", "libgsl-dev", "-lgsl", "-lgslcblas")
	}
	s.heading(2, "Hardware and versions")
	s.table([]string{"Part", "Version"}, rows)
}

func firstLine(ctx context.Context, name string, args ...string) string {
	out, _ := exec.CommandContext(ctx, name, args...).Output() // a version is not worth failing for
	line, _, _ := strings.Cut(string(out), "\n")
	return cmp.Or(line, "version unknown")
}

func moduleVersion(path string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			if module.Path == path {
				return module.Version
			}
		}
	}
	return "version unknown"
}

// procField returns the first value of name in a file of "name: value" lines, or "".
func procField(path, name string) string {
	text, _ := os.ReadFile(path) // only Linux has these files
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
