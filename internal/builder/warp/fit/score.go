package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/transport"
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
var limits = [roles]struct{ lo, hi float64 }{
	shift:        {math.Inf(-1), math.Inf(1)},
	scale:        {math.Inf(-1), math.Inf(1)},
	skew:         {-1.5, 1.5},
	logLightness: {-1.6, 0.3},
}

// A parameter is a number that a step may have. At zero it is as good as absent.
type parameter struct {
	role     role
	a, b     transport.Feature // whose product it multiplies
	from, to float64           // its values before and after a step of scoring
	fee      float64           // multiplies the price of a term
}

// These are the fees. Of terms that fit the sample alike, the plainer is likelier to hold far
// out. Constants come free, and so does the correction of a loading.
const free, plain, bent, rare = 0, 1, 2, 6

// parameters lists all that step k may have, with their present values.
func parameters(m transport.Map, k int) []parameter {
	s := &m.Steps[k]
	all := []parameter{
		{role: shift, fee: free},
		{role: scale, fee: free},
		{role: skew, from: s.Skew, fee: plain},
		{role: logLightness, from: fmath.Log(s.Lightness), fee: plain},
	}
	add := func(role role, a, b transport.Feature, fee float64) {
		all = append(all, parameter{role: role, a: a, b: b, fee: fee})
	}
	for j := range k {
		w := transport.Coordinate(j)
		if s.Loadings[j] != 0 {
			add(shift, transport.One, w, free)
		} else {
			add(shift, transport.One, w, plain)
		}
		add(scale, transport.One, w, plain)
		add(scale, transport.One, transport.LogRadius(j), bent)
		for i := range j + 1 {
			add(shift, transport.Coordinate(i), w, bent)
		}
		if ends(m.Steps[j].Link) == 1 { // A half line may be the scale of a hierarchy.
			add(scale, transport.One, transport.Ramp(j), rare)
			add(scale, transport.One, transport.Rise(j), rare)
			add(shift, transport.One, transport.Rise(j), rare)
			for i := range k {
				add(shift, transport.Coordinate(i), transport.Rise(j), rare)
			}
		}
	}
	terms := [roles][]transport.Term{shift: s.Shift, scale: s.Scale}
	for i, p := range all {
		for _, t := range terms[p.role] {
			if t.A == p.a && t.B == p.b {
				all[i].from = t.Coefficient
			}
		}
	}
	return all
}

// setParameters moves s a share of the way to its parameters' new values.
func setParameters(s *transport.Step, all []parameter, way float64) {
	s.Shift, s.Scale = nil, nil
	for _, p := range all {
		limit := limits[p.role]
		v := max(limit.lo, min((1-way)*p.from+way*p.to, limit.hi))
		term := transport.Term{A: p.a, B: p.b, Coefficient: v}
		switch {
		case p.role == skew:
			s.Skew = v
		case p.role == logLightness:
			s.Lightness = fmath.Exp(v)
		case v == 0: // The term is left out.
		case p.role == shift:
			s.Shift = append(s.Shift, term)
		default:
			s.Scale = append(s.Scale, term)
		}
	}
}

// scores returns the derivatives of a step's log density by a constant in each
// role; the shift's is in units of the scale.
func scores(s *transport.Step, z, n, pull float64) [roles]float64 {
	root, cosh := math.Sqrt(1+z*z), math.Sqrt(1+n*n)
	// The angle is asinh(n), which is Lightness·asinh(z) - Skew.
	byAngle := n/cosh - pull*n*cosh
	byZ := (byAngle*s.Lightness - z/root) / root
	asinh := math.Copysign(fmath.Log(math.Abs(z)+root), z)
	return [roles]float64{
		shift:        -byZ,
		scale:        -z*byZ - 1,
		skew:         -byAngle,
		logLightness: byAngle*s.Lightness*asinh + 1,
	}
}

// information returns the expected products of a step's scores, by the trapezium rule,
// as they are under a normal base.
func information(s *transport.Step) (info [roles][roles]float64) {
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
	all := parameters(r.m, k)
	pulls, roots := r.roleColumns(k)
	info := information(&r.m.Steps[k])
	usualConcentration := usualKurtosis * floats.Dot(r.weight, r.weight)

	// A parameter's column is its feature times the root of each point's weight.
	columns := make([][]float64, len(all))
	gradient := make([]float64, len(all))
	diagonal := make([]float64, len(all))
	prices := make([]float64, len(all))
	for i, p := range all {
		columns[i] = r.scratch(int(2*roles) + i)
		floats.MulTo(columns[i], r.block.Feature[p.a], r.block.Feature[p.b])
		gradient[i] = floats.Dot(columns[i], pulls[p.role])
		floats.Mul(columns[i], roots[p.role])
		second, fourth := powerSums(columns[i])
		diagonal[i] = info[p.role][p.role] * second
		concentration := fourth / (second * second) // 1 over the number of points that carry the column
		prices[i] = p.fee * price * max(1, concentration/usualConcentration)
	}
	curvature := newSymmetric(diagonal, func(i, j int) float64 {
		return info[all[i].role][all[j].role] * floats.Dot(columns[i], columns[j])
	})

	// One that presses on its limit stays there; the others are solved for afresh.
	var open []int
	for i, p := range all {
		if p.pressesOnLimit(gradient[i]) {
			all[i].to = p.from
		} else {
			open = append(open, i)
		}
	}
	// Solving for the new values, and not for the changes, lets a term drop out at exactly zero.
	for _, j := range open {
		if all[j].from != 0 {
			floats.AddScaled(gradient, all[j].from, curvature.column(j))
		}
	}
	for i, v := range solveSparsely(curvature, gradient, open, prices) {
		all[i].to += v
	}
	return all
}

// pressesOnLimit reports whether p is at a limit, and the gradient would take it past.
func (p parameter) pressesOnLimit(gradient float64) bool {
	const rounding = 1e-9
	limit := limits[p.role]
	return p.from < limit.lo+rounding && gradient < 0 || p.from > limit.hi-rounding && gradient > 0
}

// roleColumns returns, for a constant in each role of step k, each point's part in the
// gradient, and the root of its part in the curvature. They use the first 2·roles scratch columns.
func (r *regression) roleColumns(k int) (pulls, roots [roles][]float64) {
	const (
		missed       = 0.01 // A point misses the density if that has less than this share of the map's weight.
		mostLeverage = 3    // of such a point, over what is usual
	)
	for role := range roles {
		pulls[role] = r.scratch(int(role))
		roots[role] = r.scratch(int(roles + role))
	}
	meanScale := 0.0
	for i, w := range r.weight {
		meanScale += w / r.shrink[k][i]
	}
	ceiling := mostLeverage / meanScale
	s := &r.m.Steps[k]
	for i, excess := range r.excess {
		g := scores(s, r.z[k][i], r.n[k][i], r.pull[i])
		root := math.Sqrt(r.weight[i] - r.control*excess/2) // of about the mean of the two weights
		if root == 0 {
			g = [roles]float64{}
		}
		for role := range roles {
			pulls[role][i] = excess * g[role]
			roots[role][i] = root
		}
		// Deep in a funnel a point that misses the density tells nothing of which
		// way to shift, yet its leverage would drown those that do.
		leverage := r.shrink[k][i]
		if r.weight[i] < -missed*excess {
			leverage = min(leverage, ceiling)
		}
		pulls[shift][i] *= leverage
		roots[shift][i] *= leverage * math.Sqrt(r.pull[i])
	}
	return pulls, roots
}

// A term that rests on a few far points is likely to be noise, and is flung far out
// by a heavy tail. So its price rises with its kurtosis, past that of a squared normal.
const usualKurtosis = 20

// powerSums returns the sums of the squares and of the fourth powers.
func powerSums(column []float64) (second, fourth float64) {
	for _, v := range column {
		square := v * v
		second += square
		fourth += square * square
	}
	return second, fourth
}
