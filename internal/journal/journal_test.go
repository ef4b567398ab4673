package journal

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/model"
)

// The fixture is of this run, with the values x - y² at these points.
var (
	fixtureRun    = Run{Seed: 1<<63 + 5, Log: true, Min: []float64{0, math.Inf(-1)}, Max: []float64{1, math.Inf(1)}}
	fixturePoints = []float64{0.25, -3, 0.5, 0, 1, 1e300}
	fixtureValues = []float64{-8.75, 0.5, math.Inf(-1)}
)

// counted returns the fixture's density as a block function that counts its evaluations.
func counted(evaluations *int) model.Model {
	return model.Model{Log: true, Blocks: true, NewEval: func() model.Eval {
		return func(dst, points []float64) error {
			*evaluations += len(dst)
			for i := range dst {
				dst[i] = points[2*i] - points[2*i+1]*points[2*i+1]
			}
			clear(points) // as a density may
			return nil
		}
	}}
}

func fixture(t *testing.T) []byte {
	file, err := os.ReadFile("testdata/v1.journal")
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func written(t *testing.T, file []byte) string {
	path := filepath.Join(t.TempDir(), "journal")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// replay evaluates the fixture's points through a journal, and returns how many it lacked.
func replay(t *testing.T, path string) (evaluations int) {
	t.Helper()
	j, err := Open(path, fixtureRun)
	if err != nil {
		t.Fatal(err)
	}
	if err := j.Check(counted(new(int))); err != nil {
		t.Fatal(err)
	}
	m, _ := j.Keep(counted(&evaluations))
	values := make([]float64, len(fixtureValues))
	if err := m.NewEval()(values, slices.Clone(fixturePoints)); err != nil || !slices.Equal(values, fixtureValues) {
		t.Fatalf("the values are %v (%v), want %v", values, err, fixtureValues)
	}
	return evaluations
}

func TestVersion1Opens(t *testing.T) {
	path := written(t, fixture(t))
	if seed, ok, err := Seed(path); seed != fixtureRun.Seed || !ok || err != nil {
		t.Errorf("the seed is %d (%v, %v)", seed, ok, err)
	}
	if lacked := replay(t, path); lacked != 0 {
		t.Errorf("it lacks %d values", lacked)
	}
}

func TestAJournalThatIsCutAnywhereInItsRecordsIsMadeWholeAgain(t *testing.T) {
	whole := fixture(t)
	for size := len(fixtureRun.header()); size <= len(whole); size++ {
		path := written(t, whole[:size])
		want := (len(whole) - size + recordBytes(2) - 1) / recordBytes(2)
		lacked := replay(t, path)
		if again, _ := os.ReadFile(path); lacked != want || !slices.Equal(again, whole) {
			t.Fatalf("cut to %d bytes it lacked %d values, want %d, and now has %d bytes", size, lacked, want, len(again))
		}
	}
}

func TestAnEmptyOrAbsentFileHasNoSeedAndBecomesAJournal(t *testing.T) {
	for _, path := range []string{written(t, nil), filepath.Join(t.TempDir(), "absent")} {
		if _, ok, err := Seed(path); ok || err != nil {
			t.Errorf("it has a seed (%v)", err)
		}
		if first, second := replay(t, path), replay(t, path); first != len(fixtureValues) || second != 0 {
			t.Errorf("it lacked %d values and then %d", first, second)
		}
	}
}

func TestEveryFaultOfAHeaderIsRefused(t *testing.T) {
	for i := range fixtureRun.header() {
		changed := fixture(t)
		changed[i] ^= 0x40
		for _, file := range [][]byte{changed, fixture(t)[:max(i, 1)]} {
			if _, err := Open(written(t, file), fixtureRun); err == nil {
				t.Errorf("a header that is wrong or cut at byte %d is taken", i)
			}
		}
	}
	later := fixture(t)
	later[len(magic)] = version + 1
	if _, err := Open(written(t, later), fixtureRun); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a later version gives %v", err)
	}
}

func TestAStoppedJournalTakesNoMore(t *testing.T) {
	path := written(t, nil)
	j, err := Open(path, fixtureRun)
	if err != nil {
		t.Fatal(err)
	}
	m, stop := j.Keep(counted(new(int)))
	stop()
	if err := m.NewEval()(make([]float64, 3), slices.Clone(fixturePoints)); err != nil || replay(t, path) != 3 {
		t.Errorf("it has taken values (%v)", err)
	}
}
