package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
)

// A role is the part of a step that a parameter belongs to.
type role int

const (
	shift role = iota
	scale
	skew
	logLightness
	roles
)

// limits keep a tail between far heavier than Cauchy's and a little lighter than the normal's.
var limits = [roles][2]float64{
	shift: {math.Inf(-1), math.Inf(1)}, scale: {math.Inf(-1), math.Inf(1)},
	skew: {-1.5, 1.5}, logLightness: {-1.6, 0.3},
}

// A parameter is a number that a step may have. At zero it is as good as absent.
type parameter struct {
	role     role
	a, b     warp.Feature
	from, to float64
}

// always counts the parameters, first in the list, that every step keeps.
const always = 2

// parameters lists all that step k may have, with their present values.
func parameters(s *warp.Step, k int) []parameter {
	all := []parameter{{role: shift}, {role: scale}, {role: skew, from: s.Skew}, {role: logLightness, from: fmath.Log(s.Lightness)}}
	for j := range k {
		w := warp.Coordinate(j)
		all = append(all, parameter{role: shift, b: w}, parameter{role: scale, b: w}, parameter{role: scale, b: warp.LogRadius(j)})
		for i := range j + 1 {
			all = append(all, parameter{role: shift, a: warp.Coordinate(i), b: w})
		}
	}
	for i, p := range all {
		for _, t := range [roles][]warp.Term{shift: s.Shift, scale: s.Scale}[p.role] {
			if t.A == p.a && t.B == p.b {
				all[i].from = t.Coefficient
			}
		}
	}
	return all
}

// setParameters moves s a share of the way to its parameters' new values.
func setParameters(s *warp.Step, all []parameter, way float64) {
	s.Shift, s.Scale = nil, nil
	for i, p := range all {
		v := max(limits[p.role][0], min((1-way)*p.from+way*p.to, limits[p.role][1]))
		switch term := (warp.Term{A: p.a, B: p.b, Coefficient: v}); {
		case p.role == skew:
			s.Skew = v
		case p.role == logLightness:
			s.Lightness = fmath.Exp(v)
		case v == 0 && i >= always:
		case p.role == shift:
			s.Shift = append(s.Shift, term)
		default:
			s.Scale = append(s.Scale, term)
		}
	}
}

// scores returns the derivatives of a step's log density by a constant in each
// role; the shift's is in units of the scale.
func scores(s *warp.Step, z, n, pull float64) [roles]float64 {
	root, cosh := math.Sqrt(1+z*z), math.Sqrt(1+n*n)
	byAngle := n/cosh - pull*n*cosh
	byZ := (byAngle*s.Lightness - z/root) / root
	asinh := math.Copysign(fmath.Log(math.Abs(z)+root), z)
	return [roles]float64{shift: -byZ, scale: -z*byZ - 1, skew: -byAngle, logLightness: byAngle*s.Lightness*asinh + 1}
}

// information returns the expected products of a step's scores, by the trapezium rule.
func information(s *warp.Step) (info [roles][roles]float64) {
	const spacing, reach = 0.25, 7.0
	for n := -reach; n <= reach; n += spacing {
		weight := spacing * fmath.Exp(-n*n/2) / math.Sqrt(2*math.Pi)
		g := scores(s, fmath.Sinh((math.Asinh(n)+s.Skew)/s.Lightness), n, 1)
		for a := range roles {
			for b := range roles {
				info[a][b] += weight * g[a] * g[b]
			}
		}
	}
	return info
}

// score returns the parameters of step k with the values at which the loss, taken
// as quadratic, is least. Those that would gain less than price go to zero.
func (r *regression) score(k int, price float64) []parameter {
	s, size := &r.m[k], len(r.weight)
	all := parameters(s, k)

	// A parameter's column is its feature times the root of each point's weight.
	var pulls, roots [roles][]float64
	for role := range roles {
		pulls[role], roots[role] = r.scratch(int(role)), r.scratch(int(roles+role))
	}
	for i, excess := range r.excess {
		g, root := scores(s, r.z[k][i], r.n[k][i], r.pull[i]), math.Sqrt(r.weight[i]-excess/2)
		if root == 0 {
			g = [roles]float64{}
		}
		for role := range roles {
			pulls[role][i], roots[role][i] = excess*g[role], root
		}
		pulls[shift][i] *= r.shrink[k][i]
		roots[shift][i] *= r.shrink[k][i] * math.Sqrt(r.pull[i])
	}
	info, columns := information(s), make([][]float64, len(all))
	gradient, curvature := make([]float64, len(all)), make([][]float64, len(all))
	for i, p := range all {
		columns[i], curvature[i] = r.scratch(int(2*roles) + i)[:size], make([]float64, len(all))
		floats.MulTo(columns[i], r.block.Feature[p.a], r.block.Feature[p.b])
		gradient[i] = floats.Dot(columns[i], pulls[p.role])
		floats.Mul(columns[i], roots[p.role])
		for j, q := range all[:i+1] {
			curvature[i][j] = info[p.role][q.role] * floats.Dot(columns[i], columns[j])
			curvature[j][i] = curvature[i][j]
		}
	}

	// One that presses on its limit stays there; the others are solved for afresh.
	var free []int
	target := gradient
	for i, p := range all {
		const rounding = 1e-9
		if p.from < limits[p.role][0]+rounding && gradient[i] < 0 || p.from > limits[p.role][1]-rounding && gradient[i] > 0 {
			all[i].to = p.from
		} else {
			free = append(free, i)
		}
	}
	for _, i := range free {
		for _, j := range free {
			target[i] += curvature[i][j] * all[j].from
		}
	}
	for i, v := range solveSparsely(curvature, target, free, price) {
		all[i].to += v
	}
	return all
}

// solveSparsely minimises x·a·x/2 - b·x over the free unknowns by forward
// selection: Gaussian elimination whose next pivot is the unknown that gains most,
// for as long as that is more than price. It overwrites its arguments.
func solveSparsely(a [][]float64, b []float64, free []int, price float64) []float64 {
	const collinear = 1e-13 // what is left of a diagonal that is only rounding
	diagonal := make([]float64, len(b))
	for i := range b {
		diagonal[i] = a[i][i]
	}
	var pivots []int
	for len(free) > 0 {
		best, most := -1, price
		for at, i := range free {
			gain := b[i] * b[i] / a[i][i] / 2
			if i < always {
				gain = math.Inf(1)
			}
			if gain > most && a[i][i] > collinear*diagonal[i] {
				best, most = at, gain
			}
		}
		if best < 0 {
			break
		}
		p := free[best]
		pivots, free = append(pivots, p), append(free[:best], free[best+1:]...)
		for _, i := range free {
			factor := a[i][p] / a[p][p]
			floats.AddScaled(a[i], -factor, a[p])
			b[i] -= factor * b[p]
		}
	}
	x := make([]float64, len(b))
	for at := len(pivots) - 1; at >= 0; at-- {
		p := pivots[at]
		x[p] = b[p]
		for _, j := range pivots[at+1:] {
			x[p] -= a[p][j] * x[j]
		}
		x[p] /= a[p][p]
	}
	return x
}
