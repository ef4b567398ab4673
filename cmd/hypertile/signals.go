package main

import (
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/hypertile/hypertile/cmd/internal/atomicfile"
)

// cleanUpOnSignal removes unfinished files before a signal ends the program.
// It does not wait for the work to stop, which may be blocked on a pipe.
func cleanUpOnSignal() {
	signal.Ignore(syscall.SIGPIPE) // The write fails instead, and cleans up as any error does.

	caught := make(chan os.Signal, 1)
	for _, sig := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(caught, sig)
		}
	}
	go func() {
		sig := <-caught
		atomicfile.Abandon(func() { dieOf(sig) })
	}()
}

// dieOf ends the program by sig itself, so that a shell's loop stops too.
func dieOf(sig os.Signal) {
	signal.Reset(sig)
	self, err := os.FindProcess(os.Getpid())
	if err == nil && self.Signal(sig) == nil {
		time.Sleep(time.Second)
	}
	os.Exit(1)
}
