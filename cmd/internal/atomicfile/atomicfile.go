// Package atomicfile writes files that appear whole or not at all.
//
//	f, err := atomicfile.Create(path)
//	...
//	defer f.Discard()
//	...
//	return f.Commit()
//
// The bytes go to a hidden draft beside the file, which is then renamed. The
// draft is not synced: this guards against a program that fails, and not
// against a machine that does.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// A File is an output that is being written.
type File struct {
	file   *os.File
	name   string // as the caller gave it, for errors
	target string // what the draft replaces; empty if the file is written in place
}

// drafts holds the files that are neither committed nor discarded.
var drafts = struct {
	sync.Mutex
	open map[*File]bool
}{open: map[*File]bool{}}

// Create starts the file at path, and leaves an older one as it is until
// Commit. A symbolic link is followed and kept. A stream is written in place.
func Create(path string) (*File, error) {
	f := &File{name: path}
	if err := f.open(); err != nil {
		return nil, f.explain(err)
	}
	return f, nil
}

func (f *File) open() (err error) {
	if IsStream(f.name) {
		// A descriptor may stand for a file that the shell opened with >>.
		f.file, err = os.OpenFile(f.name, os.O_WRONLY|os.O_APPEND, 0)
		return err
	}
	f.target, _ = follow(f.name)
	older, err := statWritable(f.target)
	if err != nil {
		return err
	}

	drafts.Lock()
	defer drafts.Unlock()
	dir, _ := filepath.Split(f.target)
	f.file, err = os.OpenFile(dir+".hypertile-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no folder %s: %w", dir, errors.Unwrap(err))
	}
	if err != nil {
		return err
	}
	if older != nil {
		_ = f.file.Chmod(older.Mode().Perm()) // Some file systems have no modes.
	}
	drafts.open[f] = true
	return nil
}

// statWritable describes the file at path, or returns nil if there is none.
// Renaming would replace even a read-only file, so it asks for leave to write.
func statWritable(path string) (fs.FileInfo, error) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return file.Stat()
}

// Write implements io.Writer.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.explain(err)
}

// Rewind empties a draft, and reports whether it could. A stream has none.
func (f *File) Rewind() bool {
	if f.target == "" {
		return false
	}
	_, err := f.file.Seek(0, io.SeekStart)
	return err == nil && f.file.Truncate(0) == nil
}

// Commit closes the file and puts it in its place.
func (f *File) Commit() error {
	if err := f.file.Close(); err != nil || f.target == "" {
		return f.explain(err)
	}
	drafts.Lock()
	defer drafts.Unlock()
	if err := os.Rename(f.file.Name(), f.target); err != nil {
		return f.explain(err)
	}
	delete(drafts.open, f)
	return nil
}

// Discard drops what was written, unless it was committed.
func (f *File) Discard() {
	drafts.Lock()
	defer drafts.Unlock()
	f.discard()
}

func (f *File) discard() {
	f.file.Close()
	if drafts.open[f] {
		os.Remove(f.file.Name())
		delete(drafts.open, f)
	}
}

// Abandon discards every draft and calls exit, which should end the program.
// Until it returns, no other goroutine can start or commit a draft.
func Abandon(exit func()) {
	drafts.Lock()
	defer drafts.Unlock()
	for f := range drafts.open {
		f.discard()
	}
	exit()
}

// explain names the caller's file in place of the draft.
func (f *File) explain(err error) error {
	if err == nil {
		return nil
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	} else if failed, ok := errors.AsType[*os.LinkError](err); ok {
		err = failed.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.name, err)
}
