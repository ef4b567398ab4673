//go:build unix

package atomicfile

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// draft starts a file that holds "new".
func draft(t *testing.T, path string) *File {
	t.Helper()
	f, err := Create(path)
	check(t, err)
	t.Cleanup(f.Discard)
	_, err = io.WriteString(f, "new")
	check(t, err)
	return f
}

// wantOnly checks that path holds text and is alone in its folder.
func wantOnly(t *testing.T, path, text string) {
	t.Helper()
	got, err := os.ReadFile(path)
	check(t, err)
	entries, err := os.ReadDir(filepath.Dir(path))
	check(t, err)
	if string(got) != text || len(entries) != 1 {
		t.Errorf("the file holds %q, want %q; its folder holds %v", got, text, entries)
	}
}

func TestOlderFileStaysUntilCommit(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 255))
	check(t, os.WriteFile(path, []byte("old"), 0o600))

	draft(t, path).Discard()
	wantOnly(t, path, "old")

	f := draft(t, path)
	Abandon(func() { wantOnly(t, path, "old") })
	if f.Commit() == nil {
		t.Error("an abandoned draft was committed")
	}

	f = draft(t, path)
	check(t, f.Commit())
	f.Discard()
	wantOnly(t, path, "new")
	if info, _ := os.Stat(path); info.Mode() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestLinksAreFollowedAndKept(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("a/b", 0o777))
	check(t, os.Mkdir("a/data", 0o777))
	check(t, os.Symlink("a/b", "short"))
	check(t, os.Symlink("../data/file", "a/b/link"))
	check(t, os.Symlink("short/link", "first"))
	for range 2 { // The link dangles the first time.
		check(t, draft(t, "first").Commit())
		wantOnly(t, "a/data/file", "new")
		_, err := os.Readlink("first")
		check(t, err)
	}
}

func TestPipeIsWrittenInPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	check(t, syscall.Mkfifo(path, 0o600))
	read := make(chan []byte)
	go func() {
		text, _ := os.ReadFile(path)
		read <- text
	}()
	check(t, draft(t, path).Commit())
	if got := <-read; string(got) != "new" || !IsStream(path) {
		t.Errorf("read %q; still a pipe: %v", got, IsStream(path))
	}
}

func TestDescriptorIsAppendedTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	check(t, os.WriteFile(path, []byte("old "), 0o600))
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	defer log.Close()
	check(t, draft(t, fmt.Sprint("/dev/fd/", log.Fd())).Commit())
	wantOnly(t, path, "old new")
}

func TestCreateNamesTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Symlink("loop", "loop"))
	check(t, os.WriteFile("locked", nil, 0o400))
	causes := map[string]string{"missing/file": "no folder missing", ".": "directory", "loop": "links"}
	if os.Geteuid() != 0 {
		causes["locked"] = "permission"
	}
	for path, cause := range causes {
		if _, err := Create(path); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v, want %q", path, err, cause)
		}
	}
}
