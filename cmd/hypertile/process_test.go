//go:build unix

package main

import (
	"bufio"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// TestMain lets the test binary stand in for the command.
func TestMain(m *testing.M) {
	if os.Getenv("HYPERTILE_TEST_MAIN") != "" {
		main()
	}
	m.Run()
}

// shell prepares a script in which "$0" is the command.
func shell(t *testing.T, script string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	check(t, err)
	cmd := exec.CommandContext(t.Context(), "sh", "-c", script, self)
	cmd.Env = append(os.Environ(), "HYPERTILE_TEST_MAIN=1")
	return cmd
}

const drawUniform = `"$0" sample --pdf 1 --box x=0:1 --seed 1`

func TestSignalsKeepTheOlderFile(t *testing.T) {
	old := map[string]string{"out.csv": "old"}
	inFolder(t, old)
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if signal.Ignored(sig) {
			continue // The command inherits that, and rightly keeps to it.
		}
		cmd := shell(t, `exec "$0" sample --table - -o out.csv`)
		_, err := cmd.StdinPipe() // The table never comes.
		check(t, err)
		check(t, cmd.Start())
		for drafts := []string{}; len(drafts) == 0; drafts, _ = filepath.Glob(".*.tmp") {
			time.Sleep(time.Millisecond)
		}
		check(t, cmd.Process.Signal(sig))
		if err := cmd.Wait(); cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != sig {
			t.Errorf("%v ended it with %v", sig, err)
		}
		wantFiles(t, old)
	}
}

func TestFailedWriteKeepsTheOlderFile(t *testing.T) {
	old := map[string]string{"out.npy": "old"}
	inFolder(t, old)
	said, err := shell(t, "ulimit -f 64; "+drawUniform+" -n 1e6 -o out.npy").CombinedOutput()
	if err == nil || !strings.Contains(string(said), "cannot write out.npy") {
		t.Errorf("%v: %s", err, said)
	}
	wantFiles(t, old)
}

func TestClosedPipeEndsItQuietly(t *testing.T) {
	cmd := shell(t, "exec "+drawUniform+" -n 1e15")
	var stderr strings.Builder
	cmd.Stderr = &stderr
	pipe, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	header, err := bufio.NewReader(pipe).ReadString('\n')
	check(t, err)
	check(t, pipe.Close())
	if err := cmd.Wait(); err != nil || header != "x\n" || stderr.Len() > 0 {
		t.Errorf("header %q; %v: %s", header, err, &stderr)
	}
}

func TestOutputToStandardStreams(t *testing.T) {
	inFolder(t, map[string]string{"t.csv": "0,1\n1,1\n"})
	check(t, shell(t, "{ echo before; "+drawUniform+" -n 0 -o /dev/stdout; echo after; } > log").Run())
	if shell(t, `"$0" sample --table - -o t.csv < t.csv`).Run() == nil {
		t.Error("the output replaced the table on standard input")
	}
	wantFiles(t, map[string]string{"t.csv": "0,1\n1,1\n", "log": "before\nx\nafter\n"})
}
