package main

import (
	"fmt"
	"io"
	"strings"
	"time"
)

const (
	barDelay    = 500 * time.Millisecond // Quick work shows no bar.
	barInterval = 100 * time.Millisecond
	barWidth    = 30
)

// A progressBar keeps one line of a terminal up to date. A nil one shows nothing.
type progressBar struct {
	terminal io.Writer
	label    string
	due      time.Time
	width    int // of the line on show
}

// newProgressBar returns nil unless w is a terminal.
func newProgressBar(w io.Writer, label string) *progressBar {
	if !isTerminal(w) {
		return nil
	}
	return &progressBar{terminal: w, label: label, due: time.Now().Add(barDelay)}
}

// show takes the share of the work that is done.
func (b *progressBar) show(done float64) {
	if b == nil || time.Now().Before(b.due) {
		return
	}
	b.due = time.Now().Add(barInterval)
	percent := min(max(int(100*done), 0), 100)
	line := fmt.Sprintf("%s [%-*s] %3d%%", b.label, barWidth, strings.Repeat("#", percent*barWidth/100), percent)
	b.width = len(line)
	fmt.Fprint(b.terminal, "\r", line)
}

func (b *progressBar) clear() {
	if b != nil && b.width > 0 {
		fmt.Fprintf(b.terminal, "\r%*s\r", b.width, "")
		b.width = 0
		b.due = time.Time{}
	}
}
