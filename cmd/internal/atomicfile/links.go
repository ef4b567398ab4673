package atomicfile

import (
	"os"
	"path/filepath"
	"strings"
)

// maxLinks is more than any system follows, so it reports a loop itself.
const maxLinks = 256

// IsStream reports whether path is a device, a pipe or an open descriptor such
// as /dev/stdout, which can be written to but not replaced.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return false
	}
	_, descriptor := follow(path)
	return descriptor || !info.Mode().IsRegular()
}

// follow returns the name at the end of path's symbolic links, which need not
// exist yet. It stops early at the name of an open descriptor.
func follow(path string) (end string, descriptor bool) {
	for range maxLinks {
		// Join and Dir would cancel "link/..", which the system does not.
		dir, _ := filepath.Split(path)
		if holdsDescriptors(dir) {
			return path, true
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = dir + next
		}
		path = next
	}
	return path, false
}

func holdsDescriptors(dir string) bool {
	dir, err := filepath.EvalSymlinks(dir)
	return err == nil && (dir == "/dev/fd" || strings.HasPrefix(dir, "/proc/") && strings.HasSuffix(dir, "/fd"))
}
