package axes

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

func formulaOf(t *testing.T, text string) density.Density {
	f, err := density.Formula(text, []string{"x", "y", "z"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// layers returns a layer of each kind for f, on parts of the box from 0 to 40.
func layers(t *testing.T, f density.Density) map[string]*Layer {
	limits := func(k int, lower, upper string) map[End]Limit {
		return map[End]Limit{{k, Lower}: {Formula: lower}, {k, Upper}: {Formula: upper}}
	}
	all := map[string]*Layer{}
	for name, r := range map[string]Request{
		"integer":   {Integer: []int{0, 2}},
		"periodic":  {Periodic: []int{0, 1}},
		"stretched": {Limits: limits(1, "x/3", "30-x")},
		"clamped":   {Limits: limits(2, "y-x", "x+y")},
		"masked":    {Integer: []int{1}, Limits: limits(1, "x/3", "30-x")},
		"mixed":     {Integer: []int{0}, Periodic: []int{1}, Limits: limits(2, "x/2", "25+sin(y)")},
	} {
		m := model.Of(f)
		m.Names = []string{"x", "y", "z"}
		s, err := r.Resolve(m, []float64{0, 0, 0}, []float64{40, 40, 40}, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, k := range r.Periodic {
			s.Axes[k].Seam = 13.7
		}
		all[name], err = NewLayer(s, m)
		if err != nil {
			t.Fatal(err)
		}
	}
	return all
}

func wholeBox(l *Layer) geom.Box {
	lo, hi := l.TiledBox()
	return geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}
}

func valueAt(t *testing.T, eval model.Eval, u geom.Point) float64 {
	var value [1]float64
	if err := eval(value[:], u[:3]); err != nil {
		t.Fatal(err)
	}
	return value[0]
}

func TestBoundsAndPlanesEncloseTheTiledDensity(t *testing.T) {
	nodes := []float64{0, 17, 40}
	values := make([]float64, 27)
	for i := range values {
		values[i] = float64(i * i % 7)
	}
	table, err := density.Tabulated(density.Table{Axes: [][]float64{nodes, nodes, nodes}, Values: values})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range []density.Density{formulaOf(t, "exp(x/20-y/30)*(50+z-x)"), table} {
		for name, l := range layers(t, f) {
			m, whole, random := l.Model(), wholeBox(l), geom.NewRandom(1, 0, 0)
			eval, bound := m.NewEval(), m.NewBound()
			for range 300 {
				box := geom.Box{Lo: random.In(&whole, 3)}
				far := random.In(&whole, 3)
				box.Hi = box.Lo.Toward(&far, math.Pow(random.Uniform(), 3))
				for k := range 3 {
					box.Lo[k], box.Hi[k] = min(box.Lo[k], box.Hi[k]), max(box.Lo[k], box.Hi[k])
				}
				r, planes, sloped := bound(box.Lo[:3], box.Hi[:3]), model.Planes{}, false
				if m.NewSlopedBound != nil {
					r, sloped = m.NewSlopedBound()(box.Lo[:3], box.Hi[:3], &planes)
				}
				for range 20 {
					u := random.In(&box, 3)
					value := valueAt(t, eval, u)
					level := value / r.Hi
					for k := range 3 {
						level -= planes.Slopes[k] * ((u[k]-box.Lo[k])/box.Width(k) - 0.5)
					}
					if !(r.Lo <= value && value <= r.Hi) || sloped && !(planes.Floor <= level && level <= planes.Roof) {
						t.Fatalf("%s: the value %g at %v is outside %v or %v on %v", name, value, u, r, planes, box)
					}
				}
			}
		}
	}
}

// The composed formula takes out factors and collects powers. The general way evaluates the user's own.
func TestAComposedFormulaHasTheValuesOfTheOriginal(t *testing.T) {
	for _, text := range []string{
		"abs(30-x-y)^0.3*(3*y-x)^2/(1+z)",
		"abs((30-x-y)*(y-x/3)*2-(y-x/3)*(30-y-x))^-0.5",
		"exp(0.5*log(abs((30-x)^2-y^2))-log(y+1)/3)",
		"(30.001-x-y)^2+(x+y-z)^3/(x+1)+(z-y+x)^4",
		"(y<10)*pow(y-x/3, 2)*sqrt(x)+(min(30-x, 29.99)-y)^2*1e6",
	} {
		for name, l := range layers(t, formulaOf(t, text)) {
			whole, random := wholeBox(l), geom.NewRandom(2, 0, 0)
			composed, general := l.Model().NewEval(), l.snapped(model.Model{NewEval: l.newEval}).NewEval()
			for range 2000 {
				u := random.In(&whole, 3)
				got, want := valueAt(t, composed, u), valueAt(t, general, u)
				if got != want && !(math.Abs(got/want-1) < 1e-8) {
					t.Fatalf("%s, %s: the value at %v is %g, want %g", name, text, u, got, want)
				}
			}
		}
	}
}

func TestCoordinatesUndoPoint(t *testing.T) {
	for name, l := range layers(t, formulaOf(t, "1")) {
		whole, random, eval := wholeBox(l), geom.NewRandom(3, 0, 0), l.Model().NewEval()
		for range 200 {
			u := random.In(&whole, 3)
			x := l.Point(u[:3])
			back, err := l.Coordinates(x)
			if err != nil || (back != nil) != (valueAt(t, eval, u) > 0) {
				t.Fatalf("%s: %v has the coordinates %v (%v)", name, x, back, err)
			}
			near := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
			if back != nil && !slices.EqualFunc(l.Point(back), x, near) {
				t.Fatalf("%s: %v comes back as %v", name, x, l.Point(back))
			}
		}
	}
}

// A block of one row is too short for the vectors.
func TestVectorsAgreeWithPlainGo(t *testing.T) {
	const n = 103
	random := geom.NewRandom(4, 0, 0)
	draw := func(n int, lo, hi float64) (values []float64) {
		for range n {
			values = append(values, lo+(hi-lo)*random.Uniform())
		}
		return values
	}
	same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	for dim := 1; dim <= 3; dim++ {
		block := draw(n*dim, -5, 9)
		rows := slices.Clone(block)
		floorColumn(block, dim-1, dim, 100, 107)
		for row := range slices.Chunk(rows, dim) {
			floorColumn(row, dim-1, dim, 100, 107)
		}
		if !slices.EqualFunc(block, rows, same) {
			t.Errorf("the floors of %d columns differ", dim)
		}
	}
	block, lower, upper := draw(2*n, 0, 1), draw(n, -1, 1), draw(n, 0, 2)
	rows := slices.Clone(block)
	lower[90] = math.NaN()
	undefined := stretchColumn(block, 1, 2, lower, upper)
	for i := range n {
		stretchColumn(rows[2*i:][:2], 1, 2, lower[i:i+1], upper[i:i+1])
	}
	if undefined != 90 || !slices.EqualFunc(block, rows, same) {
		t.Errorf("the stretched rows differ, or row %d is not the undefined one", undefined)
	}
}

func TestStraightLimitsGiveThePointsOfTheGeneralWay(t *testing.T) {
	m := model.Of(density.Func(func([]float64) float64 { return 1 }))
	for _, limits := range []map[End]Limit{
		{{1, Upper}: {Formula: "1-x1"}},
		{{1, Lower}: {Formula: "x1"}},
		{{1, Lower}: {Formula: "0.1*x1"}, {1, Upper}: {Formula: "0.3*x1+0.7"}},
	} {
		s, err := (&Request{Limits: limits}).Resolve(m, []float64{0, 0}, []float64{1, 1}, 0)
		if err != nil {
			t.Fatal(err)
		}
		l, err := NewLayer(s, m)
		if err != nil {
			t.Fatal(err)
		}
		random := geom.NewRandom(5, 0, 0)
		got := make([]float64, 2*101)
		for i := range got {
			got[i] = random.Uniform()
		}
		want := slices.Clone(got)
		quick, general := l.NewMapper(), l.NewMapper()
		general.straight = nil
		if quick.straight == nil || quick.Out(got) != nil || general.Out(want) != nil || !slices.Equal(got, want) {
			t.Errorf("the limits %v are not straight, or give other points", limits)
		}
	}
}
