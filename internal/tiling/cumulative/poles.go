package cumulative

import (
	"math"
	"slices"
	"sort"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/shells"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Each side of a pole is integrated in shells that halve toward it, and package
// shells gives what is left in the core.

const (
	// coreFloats is the radius within which floats are too sparse for panels.
	coreFloats = 128
	// finest is that radius at zero, short of where float64 loses digits.
	finest = 0x1p-950
	// shellPanels panels integrate a power over one shell to 1e-15 of itself.
	shellPanels = 4
	// No other edge may lie within clearFloats of a pole.
	clearFloats = 1 << 20
	// Bounds are loose if the upper is more than looseRatio times the lower.
	looseRatio = 1.1
)

// An arm is one side of a pole.
type arm struct {
	pole   float64
	side   float64 // -1 or +1
	outer  float64 // its length, a power of two
	shells int
}

func (a arm) at(radius float64) float64 { return a.pole + a.side*radius }
func (a arm) radius(shell int) float64  { return math.Ldexp(a.outer, -shell) }
func (a arm) inner() float64            { return a.radius(a.shells) }

// between returns the stretch between two radii.
func (a arm) between(near, far float64) (lo, hi float64) {
	return min(a.at(near), a.at(far)), max(a.at(near), a.at(far))
}

// within reports whether [lo, hi] lies on the arm, inside the radius.
func (a arm) within(lo, hi, radius float64) bool {
	from, to := a.between(0, radius)
	return from <= lo && hi <= to
}

// isTooNear reports whether an edge at x could make a panel of too few floats.
func (a arm) isTooNear(x float64) bool {
	return a.within(x, x, max(a.inner(), min(a.outer, clearFloats*spacing(a.pole))))
}

func (a arm) appendEdges(edges []float64) []float64 {
	for shell := range a.shells {
		for part := range shellPanels {
			edges = append(edges, a.at(a.radius(shell+1)*(1+float64(part)/shellPanels)))
		}
	}
	return append(edges, a.pole, a.at(a.outer))
}

// findArms returns the sides on which the density grows without bound.
func (f *integrand) findArms() (arms []arm) {
	if f.knots() != nil {
		return nil
	}
	var poles []float64
	for _, window := range f.localMaxima() {
		if x, ok := f.zoom(window); ok {
			poles = append(poles, x)
		}
	}
	slices.Sort(poles)
	poles = slices.CompactFunc(poles, func(a, b float64) bool { return math.Abs(a-b) <= coreFloats*spacing(a) })
	for i, pole := range poles {
		lo, hi := f.Min[0], f.Max[0]
		if i > 0 {
			lo = poles[i-1]
		}
		if i+1 < len(poles) {
			hi = poles[i+1]
		}
		for _, end := range []float64{lo, hi} {
			if a, ok := f.armToward(pole, end); ok {
				arms = append(arms, a)
			}
		}
	}
	return arms
}

// localMaxima returns the runs of cells that may hold a pole: those that the tiling
// took for one, and those that top their neighbours and have loose bounds.
func (f *integrand) localMaxima() (windows []tiles.Span) {
	top := func(c int) float64 {
		switch {
		case c < 0 || c == len(f.Bounds):
			return 0
		case f.IsFlat(uint32(c)):
			return math.Inf(1)
		}
		return f.Bounds[c].Hi
	}
	for first, next := 0, 0; first < len(f.Bounds); first = next {
		touches := func(c int) bool { return c == first || f.Spans[c].Lo == f.Spans[c-1].Hi }
		for next < len(f.Bounds) && top(next) == top(first) && touches(next) {
			next++
		}
		height := top(first)
		if height >= max(top(first-1), top(next)) && height > looseRatio*f.Bounds[first].Lo {
			windows = append(windows, tiles.Span{Lo: f.Spans[first].Lo, Hi: f.Spans[next-1].Hi})
		}
	}
	return windows
}

// zoom closes in on the highest float of a window. It fails if the density turns
// out to be level there.
func (f *integrand) zoom(window tiles.Span) (pole float64, ok bool) {
	const (
		steps      = 16      // across the window, in each round
		levelRatio = 0.999   // The density is level if its least value is this near its greatest.
		zeroShare  = 0x1p-64 // A window that shrinks this far around zero has its pole there.
	)
	margin := steps * spacing(window.Lo) // The floats on either side of a pole may be level.
	lo := max(window.Lo-margin, f.Min[0])
	hi := min(window.Hi+margin, f.Max[0])
	var points [steps + 1]float64
	for {
		for i := range points {
			points[i] = min(lo+(hi-lo)*(float64(i)/steps), hi)
		}
		heights := f.heights(points[:])
		for i, h := range heights {
			if !finite(h) {
				heights[i] = math.Inf(1)
			}
		}
		top := slices.Max(heights)
		if finite(top) && slices.Min(heights) >= levelRatio*top {
			return 0, false
		}
		// Rounding may blunt a pole into a run of infinities.
		first := slices.Index(heights, top)
		last := first
		for last < steps && heights[last+1] == top {
			last++
		}
		pole = points[(first+last)/2]
		step := (hi - lo) / steps
		infiniteAtZero := points[first] <= 0 && 0 <= points[last] && !finite(top)
		closesOnZero := lo <= 0 && 0 <= hi && hi-lo < (window.Hi-window.Lo)*zeroShare
		switch {
		case infiniteAtZero, closesOnZero:
			return 0, true
		case !finite(top) && points[first] == f.Min[0]:
			return f.Min[0], true
		case !finite(top) && points[last] == f.Max[0]:
			return f.Max[0], true
		case !finite(top) && points[first] == points[last]:
			return pole, true
		case step <= spacing(pole)/2:
			return f.pastSupport(pole, top), true
		}
		lo = max(pole-step, f.Min[0])
		hi = min(pole+step, f.Max[0])
	}
}

// pastSupport moves from the highest float to its neighbour if the density is
// zero there, as it is when a condition guards the pole itself.
func (f *integrand) pastSupport(x, height float64) float64 {
	neighbours := []float64{math.Nextafter(x, f.Min[0]), math.Nextafter(x, f.Max[0])}
	i := slices.Index(f.heights(neighbours), 0)
	if i >= 0 && finite(height) {
		return neighbours[i]
	}
	return x
}

// armToward returns the arm from a pole toward end, if the density grows on it.
func (f *integrand) armToward(pole, end float64) (a arm, ok bool) {
	if end == pole {
		return a, false
	}
	_, exp := math.Frexp(end - pole)
	a = arm{pole: pole, side: math.Copysign(1, end-pole), outer: math.Ldexp(1, exp-2)}
	var points []float64
	for r := a.outer; r >= max(coreFloats*spacing(pole), finest); r /= 2 {
		points = append(points, a.at(r))
	}
	heights := f.heights(points)
	// The shells end where the density overflows, or holds nothing more. An outer
	// one may end on another singular point by chance, so it takes two.
	for k, h := range heights {
		if !finite(h) && (k+1 == len(heights) || !finite(heights[k+1])) {
			break
		}
		if k <= shells.Least || f.mass(h, a.radius(k)) > f.negligibleMass()/16 {
			a.shells = k
		}
	}
	const growth = 1.001 // over four shells; a logarithm gives 1.004 at the least
	return a, a.shells >= shells.Least && heights[a.shells] > growth*heights[a.shells-4]
}

// complete fills the arm's core in panels, and returns the estimated error of its mass.
func (f *integrand) complete(a arm, panels []panel) ([]panel, float64) {
	// among returns the range of the panels that lie between two radii.
	among := func(near, far float64) (from, to int) {
		lo, hi := a.between(near, far)
		after := func(x float64) int { return sort.Search(len(panels), func(i int) bool { return panels[i].lo >= x }) }
		return after(lo), after(hi)
	}
	masses := make([]float64, a.shells)
	for k := range masses {
		from, to := among(a.radius(k+1), a.radius(k))
		for _, p := range panels[from:to] {
			masses[k] += p.mass
		}
	}
	core := shells.Extrapolate(masses, aimedError, 1)
	if core.Shells == 0 {
		return panels, core.Doubt
	}
	radius := a.radius(core.Shells)
	from, to := among(0, radius)
	power := math.Log1p(masses[core.Shells-1]/core.Mass) / math.Ln2
	inner := f.lastFloats(a, radius, core.Mass)
	if inner == nil {
		inner = a.powerCore(radius, core.Mass, power, f.negligibleMass())
	}
	sortPanels(inner)
	return slices.Replace(panels, from, to, inner...), core.Doubt
}

// lastFloats returns a panel for each float of a core, or nil if they are many or
// the density does not bear out the core's mass. The density is a power of the
// distance between each two, and the last step takes what is left.
func (f *integrand) lastFloats(a arm, radius, mass float64) (panels []panel) {
	if radius > coreFloats*spacing(a.pole) {
		return nil
	}
	var points []float64
	for x := a.at(radius); x != a.pole; x = math.Nextafter(x, a.pole) {
		points = append(points, x)
	}
	heights := f.heights(points)
	for i, x := range points[1:] {
		near := math.Abs(x - a.pole)
		far := math.Abs(points[i] - a.pole)
		inner := f.mass(heights[i+1], near)
		outer := f.mass(heights[i], far)
		// This is the integral of the power law through the two heights.
		step := inner * fmath.Log(far/near) * math.Expm1(fmath.Log(outer/inner)) / fmath.Log(outer/inner)
		mass -= step
		if !(step > 0 && mass > 0) {
			return nil
		}
		panels = append(panels, levelPanel(min(x, points[i]), max(x, points[i]), step))
	}
	last := points[len(points)-1]
	return append(panels, levelPanel(min(a.pole, last), max(a.pole, last), mass))
}

// powerCore returns panels for a mass that grows as a power of the radius. The
// innermost is level, and holds no more than negligibleMass.
func (a arm) powerCore(radius, mass, power, negligibleMass float64) (panels []panel) {
	inside := func(x float64) float64 { return mass * fmath.Pow(math.Abs(x-a.pole)/radius, power) }
	sparse := coreFloats * spacing(a.pole)
	r := radius
	for ; r > max(sparse, finest) && inside(a.at(r)) > negligibleMass; r /= 2 {
		for part := range shellPanels {
			lo, hi := a.between(r/2*(1+float64(part)/shellPanels), r/2*(1+float64(part+1)/shellPanels))
			nodes := appendNodes(nil, lo, hi)
			masses := make([]float64, len(nodes))
			for i, x := range nodes {
				masses[i] = power * inside(x) * ((hi - lo) / math.Abs(x-a.pole))
			}
			p, _ := fitPanel(lo, hi, nodes, masses)
			panels = append(panels, p)
		}
	}
	for x, end := a.pole, a.at(r); x != end; {
		next := end
		if r <= sparse { // Each float gets its own mass.
			next = math.Nextafter(x, end)
		}
		panels = append(panels, levelPanel(min(x, next), max(x, next), inside(next)-inside(x)))
		x = next
	}
	return panels
}
