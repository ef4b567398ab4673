package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
)

// A server is a child process that answers on its output what it is sent on its input.
type server struct {
	cmd     *exec.Cmd
	tasks   io.WriteCloser
	answers *bufio.Reader
}

func startServer(cmd *exec.Cmd) (*server, error) {
	cmd.Stderr = os.Stderr
	tasks, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	answers, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return &server{cmd, tasks, bufio.NewReader(answers)}, nil
}

func (s *server) stop() {
	s.tasks.Close()
	_ = s.cmd.Wait() // A failure has shown already, as a missing answer.
}
