package version

import (
	"os"
	"strings"
	"testing"
)

func TestEveryLanguageHasThisVersion(t *testing.T) {
	parts := strings.Split(Number, ".")
	for file, lines := range map[string][]string{
		"../../python/src/hypertile/__init__.py": {`__version__ = "` + Number + `"`},
		"../../cmd/libhypertile/hypertile.h": {
			`#define HYPERTILE_VERSION "` + Number + `"`,
			"#define HYPERTILE_VERSION_MAJOR " + parts[0],
			"#define HYPERTILE_VERSION_MINOR " + parts[1],
			"#define HYPERTILE_VERSION_PATCH " + parts[2],
		},
	} {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range lines {
			if !strings.Contains(string(source), "\n"+line+"\n") {
				t.Errorf("%s lacks the line %s", file, line)
			}
		}
	}
}
