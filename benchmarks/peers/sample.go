package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/hypertile/hypertile"
)

// The manual quotes these two jobs. Much larger ones mostly time the system's page faults.
const smallJob, largeJob = 100, 100_000

// sample races hypertile.Sample against UNU.RAN on jobs of several sizes, set-up included.
func (s *bench) sample(ctx context.Context) ([]target, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	s.heading(2, "One call, set-up included")
	s.paragraph(`%s builds, allocates and draws, on one core. It is timed as a set-up is.
UNU.RAN's time is its set-up plus that many points into a warm buffer, by the right method that is fastest for that many.
The targets go by that. The manual's tables add to it the time to get memory for the points, which any caller must spend.`, "`hypertile.Sample`")

	var (
		targets []target
		rows    [][]string
	)
	for _, l := range s.laws {
		if l.family == "" {
			continue
		}
		jobs := slices.Clone(s.jobs)
		if l.aims().job > 0 && !slices.Contains(jobs, l.aims().job) {
			jobs = slices.Sorted(slices.Values(append(jobs, l.aims().job)))
		}
		var f field
		for _, n := range jobs {
			f = append(f, inOneCall(l, n))
		}
		for _, n := range jobs {
			f = append(f, &entry{law: l, contender: allocation(n * l.dim()), mostChecked: 1})
		}
		f = append(f, s.unuranEntries(l)...)
		if err := f.race(ctx, s.effort); err != nil {
			return nil, err
		}

		ratios := make([]float64, len(jobs))
		summary := []string{l.title}
		for i, n := range jobs {
			ours, theirs := f[i:i+1].leader(teamOurs).setUps(), f.fastest(teamUnuran, float64(n))
			whole := theirs.totals(float64(n))
			ratio := whole.over(ours)
			memory := f[len(jobs)+i].setUps()
			withMemory := whole.median() + memory.median()
			ratios[i] = withMemory / ours.median()
			rows = append(rows, []string{
				l.name, grouped(float64(n)), ours.time(), grouped(float64(f[i].evaluations)),
				theirs.labelled(whole.time()), ratio.String(), memory.time(), f[i].moments(),
			})
			if n == l.aims().job {
				targets = append(targets, atLeast("`Sample`: speed over UNU.RAN's, set-up included", l.name+", "+grouped(float64(n))+" points", ratio, 1))
			}
			if n == smallJob || n == largeJob {
				summary = append(summary, brief(ours.median()), brief(withMemory))
			}
		}
		s.manual.ahead[l] = staysAhead(jobs, ratios)
		s.manual.jobs = append(s.manual.jobs, append(summary, s.manual.ahead[l]))
	}
	s.table([]string{"Density", "Points", "`Sample`", "Evaluations", "UNU.RAN", "Ratio", "Getting the memory", "Moments"}, rows)
	return targets, nil
}

// staysAhead names the least job from which every ratio is a win.
func staysAhead(jobs []int, ratios []float64) string {
	first := len(jobs)
	for first > 0 && ratios[first-1] >= 1 {
		first--
	}
	switch {
	case first < len(jobs):
		return grouped(float64(jobs[first]))
	case math.IsNaN(ratios[first-1]):
		return ""
	}
	return "over " + grouped(float64(jobs[first-1]))
}

// A call is a contender whose whole work, for so many points, counts as set-up.
type call struct {
	law    *law
	points int
	seed   uint64
	result *hypertile.Result
	timer  native
}

func inOneCall(l *law, points int) *entry {
	const mostCalls = 5 // for the moments check, since each builds anew
	c := &call{law: l, points: points}
	c.timer.setUp = c.next
	return &entry{
		name: fmt.Sprint("`Sample` of ", points), teams: []team{teamOurs}, law: l,
		contender: c, mostChecked: mostCalls * points,
	}
}

func (c *call) next(ctx context.Context) (fill fillFunc, cost footprint, err error) {
	c.seed++
	if c.result, err = hypertile.Sample(ctx, c.law.f, c.law.box, c.points, c.seed); err == nil {
		cost = footprint{c.result.Stats.Evaluations, c.result.Stats.Bytes}
	}
	return nil, cost, err
}

func (c *call) inspect(ctx context.Context, points []float64) (cost footprint, err error) {
	for len(points) > 0 {
		if cost, err = c.timer.start(ctx); err != nil {
			return cost, err
		}
		points = points[copy(points, c.result.Points.RawMatrix().Data):]
	}
	c.result = nil
	return cost, nil
}

func (c *call) measure(ctx context.Context, slice time.Duration) (timing, error) {
	took, err := c.timer.timeSetUp(ctx, slice/8)
	c.result = nil // A large heap would spare the others their garbage collections.
	return timing{took.Seconds(), 0}, err
}

// An allocation is a contender that only gets memory for so many values, and touches
// each page. It draws nothing, so it is in no team.
type allocation int

func (allocation) inspect(context.Context, []float64) (footprint, error) { return footprint{}, nil }

func (a allocation) measure(ctx context.Context, slice time.Duration) (timing, error) {
	timer := native{setUp: func(context.Context) (fillFunc, footprint, error) {
		values := make([]float64, a)
		for page := range slices.Chunk(values, os.Getpagesize()/8) {
			page[0] = 1
		}
		runtime.KeepAlive(values)
		return nil, footprint{}, nil
	}}
	took, err := timer.timeSetUp(ctx, slice/8)
	return timing{took.Seconds(), 0}, err
}
