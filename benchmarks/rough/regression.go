package main

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/nd"
)

// priorWidth is the standard deviation of every amplitude's normal prior.
const priorWidth = 2.0

// A regression fits data by a sum of curves, under normal noise. Its first one or two parameters shape the curves
// and have a flat prior. The others are the curves' amplitudes, which can be integrated out exactly.
type regression struct {
	shapes nd.Box
	reach  float64 // each amplitude lies within ±reach, which must hold all its mass
	data   []float64
	curves func(shape []float64) (curves [][]float64, noise float64)
}

// observe sets the data to the model at the true parameters, plus noise.
func (m *regression) observe(r random, shape, amplitudes []float64) {
	curves, noise := m.curves(shape)
	m.data = make([]float64, len(curves[0]))
	for t := range m.data {
		m.data[t] = noise * r.NormFloat64()
	}
	for k, curve := range curves {
		floats.AddScaled(m.data, amplitudes[k], curve)
	}
}

func (m *regression) logPosterior(x []float64) float64 {
	shape, amplitudes := x[:len(m.shapes.Min)], x[len(m.shapes.Min):]
	curves, noise := m.curves(shape)
	misfit := 0.0
	for t, residual := range m.data {
		for k, curve := range curves {
			residual -= amplitudes[k] * curve[t]
		}
		misfit += square(residual / noise)
	}
	prior := floats.Dot(amplitudes, amplitudes) / square(priorWidth)
	return -(misfit+prior)/2 - float64(len(m.data))*math.Log(noise)
}

// mostCurves bounds the size of a quadratic.
const mostCurves = 4

// A quadratic is the log posterior of the amplitudes a, at one shape: constant + pull·a - a·precision·a/2.
type quadratic struct {
	constant  float64
	pull      [mostCurves]float64
	precision [mostCurves][mostCurves]float64 // its lower triangle
}

// marginal returns the log posterior of the first few amplitudes, with the others integrated out.
func (m *regression) marginal(shape []float64, kept int) quadratic {
	curves, noise := m.curves(shape)
	weight := 1 / square(noise)
	q := quadratic{constant: -weight*floats.Dot(m.data, m.data)/2 - float64(len(m.data))*math.Log(noise)}
	for i, curve := range curves {
		q.pull[i] = weight * floats.Dot(curve, m.data)
		for j := range i + 1 {
			q.precision[i][j] = weight * floats.Dot(curve, curves[j])
		}
		q.precision[i][i] += 1 / square(priorWidth)
	}
	// Completing the square in the last amplitude leaves a quadratic in those before it.
	for last := len(curves) - 1; last >= kept; last-- {
		row := q.precision[last]
		q.constant += (square(q.pull[last])/row[last] + math.Log(2*math.Pi/row[last])) / 2
		for i := range last {
			q.pull[i] -= row[i] * q.pull[last] / row[last]
			for j := range i + 1 {
				q.precision[i][j] -= row[i] * row[j] / row[last]
			}
		}
	}
	return q
}

func (m *regression) problem() problem {
	shapes := len(m.shapes.Min)
	curves, _ := m.curves(m.shapes.Min)
	box := cube(shapes+len(curves), -m.reach, m.reach)
	copy(box.Min, m.shapes.Min)
	copy(box.Max, m.shapes.Max)
	head := integrate(func(shape []float64) float64 { return m.marginal(shape, 0).constant }, m.shapes)
	return extend(head, box, m.logPosterior, func(given []float64) law {
		known := given[shapes:]
		i := len(known)
		q := m.marginal(given[:shapes], i+1)
		row := q.precision[i]
		return normal((q.pull[i]-floats.Dot(row[:i], known))/row[i], 1/math.Sqrt(row[i]))
	})
}
