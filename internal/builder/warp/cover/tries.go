package cover

import (
	"sort"
	"sync"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// Tries are independent points from under a mixture.
type Tries struct {
	Rows       []float64 // the points, in the box
	LogDensity []float64
	LogHeights []float64 // A try's height is density/envelope.
	LogVolume  float64   // under the mixture

	dim      int
	cube     []float64 // the points, before their channels mapped them
	channels []uint16

	// The tries for the caller's points are judged: one is accepted if its height is above its
	// random level. If the level is below its floor, the try is not evaluated, and the floor stands
	// for its height.
	judged               bool
	logLevels, logFloors []float64
}

func (t *Tries) resize(n, dim int) {
	t.dim = dim
	t.Rows = resize(t.Rows, n*dim)
	t.LogDensity = resize(t.LogDensity, n)
	t.LogHeights = resize(t.LogHeights, n)
	t.cube = resize(t.cube, n*dim)
	t.channels = resize(t.channels, n)
}

// Probe returns try i.
func (t *Tries) Probe(i int) geom.Probe {
	return geom.Probe{At: geom.PointOf(t.Rows[i*t.dim:][:t.dim]), Value: t.LogDensity[i]}
}

// Sample returns the tries that have any weight, weighted to stand for the density.
func (t *Tries) Sample() (sample []search.Weighted) {
	logEach := t.LogVolume - fmath.Log(float64(len(t.LogHeights)))
	for i, height := range t.LogHeights {
		if height > logs.Zero {
			sample = append(sample, search.Weighted{Probe: t.Probe(i), LogWeight: height + logEach})
		}
	}
	return sample
}

// batchTries bounds the memory of a batch of tries.
const batchTries = 1 << 12

// A try where the density is NaN may be an error, which transport.Residual.Vet decides. With vetAll
// it looks into every such try, and with vetNear it passes over those that lie far out.
const vetAll, vetNear = 0, transport.Near

// tolerableLoss is the share of the mass that may lie where the density has no value.
const tolerableLoss = 1e-6

// Try makes n tries under the envelope.
func (c *Cover) Try(n int) (*Tries, error) {
	t := new(Tries)
	return t, c.try(t, n, c.Warp.Channels, vetNear)
}

// try fills t with tries that pick among the envelope's channels by the weights of the given
// ones. Those with no value read zero, and are vetted but for the tail of the given chance.
func (c *Cover) try(t *Tries, n int, weighted []transport.Channel, chance float64) error {
	t.resize(n, c.Warp.Dim())
	t.LogVolume = logVolume(weighted)
	cumulative := make([]float64, len(weighted))
	total := 0.0
	for i := range weighted {
		total += fmath.Exp(weighted[i].LogWeight - t.LogVolume)
		cumulative[i] = total
	}

	clear(t.channels)
	if len(weighted) > 1 {
		for i := range t.channels {
			t.channels[i] = uint16(sort.SearchFloat64s(cumulative, total*(1-c.random.Uniform())))
		}
	}
	for i := range t.cube {
		t.cube[i] = transport.Edge * (2*c.random.Uniform() - 1)
	}
	if t.judged {
		c.drawLevels(t)
	}
	return c.evaluate(t, chance)
}

// drawLevels gives each try a uniform level under its channel's roof.
func (c *Cover) drawLevels(t *Tries) {
	t.logLevels = resize(t.logLevels, len(t.channels))
	t.logFloors = resize(t.logFloors, len(t.channels))
	for i := range t.logLevels {
		t.logLevels[i] = 1 - c.random.Uniform()
	}
	fmath.LogColumn(t.logLevels, t.logLevels)
	for i, channel := range t.channels {
		t.logLevels[i] += c.Warp.Channels[channel].LogRoof()
	}
}

// evaluate maps tries from the cube to the box, and finds their heights.
func (c *Cover) evaluate(t *Tries, chance float64) error {
	n := len(t.channels)
	dim := t.dim
	err := c.pool.Run(n, c.pool.Part(n), func(e *eval.Evaluator, from, to int) {
		r := c.residuals.of(e, c.Warp)
		var levels []float64
		if t.judged {
			levels = t.logLevels[from:to]
		}
		rows, cube := t.Rows[from*dim:to*dim], t.cube[from*dim:to*dim]
		e.Fail(r.Squeeze(t.LogHeights[from:to], rows, cube, t.channels[from:to], levels))
		if e.Err() != nil {
			return
		}
		r.LogDensities(t.LogDensity[from:to])
		if t.judged {
			copy(t.logFloors[from:to], r.Floors)
		}
	})
	if err != nil {
		return err
	}
	loss, err := c.residual.Vet(t.LogHeights, t.cube, t.channels, chance, tolerableLoss)
	if err != nil {
		return err
	}
	c.Loss = max(c.Loss, loss)
	for i, channel := range t.channels {
		logRoof := c.Warp.Channels[channel].LogRoof()
		t.LogHeights[i] -= logRoof
		if t.judged {
			t.logLevels[i] -= logRoof
			t.logFloors[i] -= logRoof
		}
	}
	return c.Poll()
}

// workerResiduals keeps a residual for each worker.
type workerResiduals struct{ residuals sync.Map }

func (m *workerResiduals) of(e *eval.Evaluator, w *transport.Warp) *transport.Residual {
	r, ok := m.residuals.Load(e)
	if !ok {
		r = w.NewResidual(e.Eval, e.Log)
		m.residuals.Store(e, r)
	}
	return r.(*transport.Residual)
}

func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
