package hypertile_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// resume samples the posterior of a line with a checkpoint, and counts the density's calls.
// It calls each with their number so far.
func resume(ctx context.Context, path string, each func(calls int64), opts ...nd.Option) (*hypertile.Result, int64, error) {
	p := line()
	var calls atomic.Int64
	f := density.LogFunc(func(x []float64) float64 {
		each(calls.Add(1))
		return p.f(x)
	})
	r, err := hypertile.Sample(ctx, f, p.box, 2000, 7, append(opts, nd.Checkpoint(path))...)
	return r, calls.Load(), err
}

// finish resumes a run, and checks that it ends as one that was never stopped. It returns the
// number of evaluations that were made, and of those that were spared.
func finish(t *testing.T, path string, opts ...nd.Option) (made, spared int64) {
	t.Helper()
	p := line()
	want, err := hypertile.Sample(t.Context(), p.f, p.box, 2000, 7)
	if err != nil {
		t.Fatal(err)
	}
	got, made, err := resume(t.Context(), path, func(int64) {}, opts...)
	if err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(got.Points, want.Points) || got.Stats != want.Stats {
		t.Errorf("the resumed run differs: %+v, want %+v", got.Stats, want.Stats)
	}
	return made, want.Stats.Evaluations - made
}

// checks is the number of values by which a journal knows its density again.
const checks = 5

func TestAKilledRunResumesToTheSamePoints(t *testing.T) {
	const variable = "HYPERTILE_TEST_CHECKPOINT"
	if path := os.Getenv(variable); path != "" { // This is the process to be killed.
		_, _, err := resume(t.Context(), path, func(int64) { time.Sleep(50 * time.Microsecond) }, nd.Workers(2))
		t.Fatalf("the run ended (%v)", err)
	}

	path := filepath.Join(t.TempDir(), "run.journal")
	size := func() int64 {
		info, err := os.Stat(path)
		if err != nil {
			return 0
		}
		return info.Size()
	}
	random := rand.New(rand.NewPCG(11, 12))
	for range 5 {
		wanted := size() + 10_000 + random.Int64N(30_000)
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+path)
		if err := child.Start(); err != nil {
			t.Skipf("this test cannot run itself here: %v", err)
		}
		for start := time.Now(); size() < wanted && time.Since(start) < time.Minute; {
			time.Sleep(time.Millisecond)
		}
		if err := child.Process.Kill(); err != nil {
			t.Fatal(err)
		}
		_ = child.Wait() // It reports the kill.
	}
	const recordBytes = 36
	records := size() / recordBytes
	if _, spared := finish(t, path); records < 1000 || spared < records-100 {
		t.Errorf("%d records spared %d evaluations", records, spared)
	}
}

func TestAFaultOrAnInterruptLosesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.journal")
	_, first, err := resume(t.Context(), path, func(calls int64) {
		if calls == 3001 {
			panic("out of licences")
		}
	})
	lawtest.WantError(t, err, "out of licences")

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	_, second, err := resume(ctx, path, func(calls int64) {
		if calls == 2000 {
			interrupt()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("the error is %v", err)
	}

	kept := first - 1 + second - checks
	if _, spared := finish(t, path, nd.Workers(3)); spared+checks < kept {
		t.Errorf("of %d evaluations only %d were spared", kept, spared+checks)
	}
	if made, _ := finish(t, path); made != checks {
		t.Errorf("a finished run took %d evaluations again", made)
	}
}

func TestADamagedRecordCostsOnlyItself(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.journal")
	finish(t, path)
	journal, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	journal[len(journal)/2] ^= 1
	if err := os.WriteFile(path, journal[:len(journal)-7], 0o600); err != nil {
		t.Fatal(err)
	}
	for _, most := range []int64{checks + 2, checks} {
		if made, _ := finish(t, path); made > most {
			t.Errorf("it took %d evaluations, want at most %d", made, most)
		}
	}
}

func TestTheCheckpointOfAnotherRunIsRefusedAndKept(t *testing.T) {
	folder := t.TempDir()
	path, other := filepath.Join(folder, "run.journal"), filepath.Join(folder, "data.csv")
	finish(t, path)
	const data = "x,y\n1,2\n"
	before, err := os.ReadFile(path)
	if err := errors.Join(err, os.WriteFile(other, []byte(data), 0o600)); err != nil {
		t.Fatal(err)
	}

	p := line()
	otherPrior := density.LogFunc(func(x []float64) float64 { return p.f(x) - 1e-3*x[2] })
	for says, c := range map[string]struct {
		f    density.Density
		box  nd.Box
		seed uint64
		path string
	}{
		"the seed 7, not 8":       {p.f, p.box, 8, path},
		"another box":             {p.f, lawtest.Box(-inf, inf, -inf, inf, 0, 100), 7, path},
		"another density, which":  {otherPrior, p.box, 7, path},
		"is a logarithm":          {density.Func(p.f), p.box, 7, path},
		"some other kind of file": {p.f, p.box, 7, other},
		"cannot be used":          {p.f, p.box, 7, filepath.Join(folder, "no", "such")},
		"path is empty":           {p.f, p.box, 7, ""},
	} {
		_, err := hypertile.Sample(t.Context(), c.f, c.box, 2000, c.seed, nd.Checkpoint(c.path))
		lawtest.WantError(t, err, says)
	}
	after, _ := os.ReadFile(path)
	if text, _ := os.ReadFile(other); string(text) != data || !slices.Equal(before, after) {
		t.Error("a file that was refused has changed")
	}
}
