package formula

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// TestMain fixes the property tests' seed. Flags on the command line override it.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// landmarks are where functions turn, jump, overflow or change their method.
var landmarks = []float64{
	0, 0, 1, 1, 2, 3, 0.5, 0.3, math.Pi / 2, math.Pi, 1.5 * math.Pi, 1000 * math.Pi, 1.4616321449683623, 6, 21, 27.2, 33, 171.62,
	178, 700, 709.436, 709.7827, 745.1332191019412, 1 << 29, 1e12, 1 << 53, 1e154, 1e300, math.MaxFloat64,
	1e-9, 1e-154, 1e-162, 0x1p-1022, 0x1p-1074,
}

func pick[T any](rng *rand.Rand, from []T) T { return from[rng.IntN(len(from))] }

func finite(v float64) float64 { return max(-math.MaxFloat64, min(v, math.MaxFloat64)) }

func randomNumber(rng *rand.Rand) float64 {
	sign := pick(rng, []float64{1, 1, -1})
	switch rng.IntN(6) {
	case 0:
		return sign * math.Ldexp(rng.Float64(), rng.IntN(2098)-1074)
	case 1, 2:
		return sign * pick(rng, landmarks)
	}
	return sign * math.Ldexp(rng.Float64(), rng.IntN(5))
}

// randomBox returns a box whose sides are of any width, from none to all of float64.
func randomBox(rng *rand.Rand, dim int) (lo, hi []float64) {
	for range dim {
		a := randomNumber(rng)
		reach := func() float64 { return math.Ldexp(rng.Float64(), -rng.IntN(56)) }
		var b float64
		switch rng.IntN(7) {
		case 0:
			b = a
		case 1:
			b = math.Nextafter(a, pick(rng, []float64{-inf, inf}))
		case 2:
			b = randomNumber(rng)
		case 3:
			a, b = a*(1-reach()), a*(1+reach())
		case 4:
			b = a + rng.NormFloat64()
		default:
			b = a + pick(rng, []float64{-1, 1})*reach()
		}
		lo, hi = append(lo, finite(min(a, b))), append(hi, finite(max(a, b)))
	}
	return lo, hi
}

// pointsIn returns n points of a box, many of them on its faces, beside them or on landmarks.
func pointsIn(rng *rand.Rand, lo, hi []float64, n int) []float64 {
	points := make([]float64, n*len(lo))
	for i := range points {
		a, b, u := lo[i%len(lo)], hi[i%len(lo)], rng.Float64()
		v := pick(rng, []float64{a, b, math.Nextafter(a, b), math.Nextafter(b, a), randomNumber(rng), a*(1-u) + b*u, a*u + b*(1-u)})
		points[i] = max(a, min(v, b))
	}
	return points
}

// checkEnclosure fails unless f's bounds hold its values on several boxes. The
// boxes share a bounder, so that anything left from one would spoil the next.
func checkEnclosure(t failer, text string, f *Formula, rng *rand.Rand, boxes int) {
	t.Helper()
	eval, bound := f.NewEval(), f.NewBound()
	values := make([]float64, 24)
	for range boxes {
		lo, hi := randomBox(rng, f.dim)
		r := bound(lo, hi)
		if !(r.Lo <= r.Hi) {
			t.Fatalf("%s on %v to %v has the bounds %v", text, lo, hi, r)
		}
		points := pointsIn(rng, lo, hi, len(values))
		if err := eval(values, points); err != nil {
			t.Fatalf("%v", err)
		}
		for i, v := range values {
			if v < r.Lo || v > r.Hi || math.IsNaN(v) && !r.MaybeNaN {
				t.Fatalf("%s at %v is %v, outside %v on %v to %v", text, points[i*f.dim:][:f.dim], v, r, lo, hi)
			}
		}
	}
}

// templates holds every operator and function, with @ for each operand.
var templates = func() []string {
	list := []string{
		"-@", "not @", "@?@:@", "@<@?@:@", "@<@<=@", "(@>0)*@", "@<0.3?@:@", "(1-(@<1))*@", "exp(@)-1", "log(1+@)", "log(besseli0(@))",
		"@^0", "@^2", "@^3", "@^8", "@^-1", "@^-2", "@^-3", "@^0.5", "@^-0.5", "@^2.5", "@^0.3", "@^-1.7", "@^1001", "@^5001", "2^@", "(-2)^@",
	}
	for _, op := range strings.Fields("+ - * / + - * / ^ < <= > >= == != && ||") {
		list = append(list, "@"+op+"@")
	}
	for _, name := range slices.Sorted(maps.Keys(builtins)) {
		if more := strings.Count(strings.TrimSuffix(builtins[name].params, ", ..."), ","); name != "stable" { // It is slow, and tested on its own.
			list = append(list, name+"(@"+strings.Repeat(",@", more)+")")
		}
	}
	return list
}()

func fill(template string, operand func() string) string {
	for strings.Contains(template, "@") {
		template = strings.Replace(template, "@", "("+operand()+")", 1)
	}
	return template
}

func randomFormula(rng *rand.Rand, dim, depth int) string {
	deeper := func() string { return randomFormula(rng, dim, depth-1-rng.IntN(2)) }
	switch {
	case depth <= 0 && rng.IntN(4) > 0:
		return pick(rng, xyz[:dim])
	case depth <= 0:
		return strconv.FormatFloat(randomNumber(rng), 'g', -1, 64)
	case rng.IntN(3) == 0:
		return fill(pick(rng, []string{"@+@", "@-@", "@*@", "@/@"}), deeper)
	case rng.IntN(8) == 0:
		return fill("let x = @; @", deeper)
	}
	return fill(pick(rng, templates), deeper)
}

// drawRand returns the randomness of a property. rapid reports and replays its seed.
func drawRand(t *rapid.T) *rand.Rand {
	return rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), rapid.Uint64().Draw(t, "stream")))
}

func TestBoundsHoldEveryOperation(t *testing.T) {
	for _, template := range templates {
		t.Run(template, func(t *testing.T) {
			k := -1
			plain := fill(template, func() string { k++; return xyz[k%3] })
			rapid.Check(t, func(t *rapid.T) {
				rng := drawRand(t)
				checkEnclosure(t, plain, compile(t, plain, 3), rng, 8)
				// Operands that reach infinity and NaN.
				wild := fill(template, func() string { return pick(rng, []string{"x^-3", "log(y)", "z*1e300", "-1/x^2"}) })
				checkEnclosure(t, wild, compile(t, wild, 3), rng, 3)
			})
		})
	}
}

// Taking away an operation's chord leaves little but the errors of its slopes and its rounding.
func TestSlopesHoldEveryOperation(t *testing.T) {
	for _, template := range templates {
		t.Run(template, func(t *testing.T) {
			rapid.Check(t, func(t *rapid.T) {
				rng := drawRand(t)
				text := fill(template, func() string { return pick(rng, []string{"x", "x", "2-x", "0.7*x", "1.5"}) })
				lo, hi := randomBox(rng, 1)
				ends := valuesAt(t, compile(t, text, 1), []float64{lo[0], hi[0]})
				chord := (ends[1] - ends[0]) / (hi[0] - lo[0]) * pick(rng, []float64{1, 1, 0.9, 1.1})
				if math.IsNaN(chord) || math.IsInf(chord, 0) {
					return
				}
				text = fmt.Sprintf("(%s)-(%v)-(%v)*(x-(%v))", text, ends[0], chord, lo[0])
				f := compile(t, text, 1)
				r, points := boundOn(f, lo, hi), pointsIn(rng, lo, hi, 64)
				for i, v := range valuesAt(t, f, points) {
					if !r.Contains(v) {
						t.Fatalf("%s at %v is %v, outside %v on %v to %v", text, points[i], v, r, lo, hi)
					}
				}
			})
		})
	}
}

func TestBoundsHoldRandomFormulas(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := drawRand(t)
		for range 30 {
			dim := 1 + rng.IntN(3)
			text := randomFormula(rng, dim, 2+rng.IntN(4))
			checkEnclosure(t, text, compile(t, text, dim), rng, 10)
		}
	})
}

func TestBoundsHoldSamples(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, s := range samples {
		checkEnclosure(t, s.text, compile(t, s.text, len(s.lo)), rng, 2000)
	}
	for _, text := range []string{"stable(x,1,0.7)", "stable(x,0.5,1)", "stable(x,2,0)", "x*stable(-x,1.5,-1)"} {
		checkEnclosure(t, text, compile(t, text, 1), rng, 40)
	}
}

// A block runs on vectors where the processor has them, and one point never does.
func TestBlocksAgreeWithSinglePoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	points := slices.Concat(uniformPoints([]float64{0, -800}, []float64{3, 800}, 1000),
		pointsIn(rng, []float64{-1e308, -1e308}, []float64{1e308, 1e308}, 1000))
	for _, template := range templates {
		for _, operands := range [][]string{{"x", "y"}, {"y", "x"}, {"log(y)", "1/x^2", "y^3"}} {
			k := -1
			text := fill(template, func() string { k++; return operands[k%len(operands)] })
			f := compile(t, text, 2)
			eval, single := f.NewEval(), []float64{0}
			for i, v := range valuesAt(t, f, points) {
				if err := eval(single, points[2*i:][:2]); err != nil || !near(v, single[0], 0) {
					t.Fatalf("%s at %v is %v in a block and %v alone (error %v)", text, points[2*i:][:2], v, single[0], err)
				}
			}
		}
	}
}

func TestValuesIgnoreBlockSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := drawRand(t)
		text := randomFormula(rng, 2, 5)
		f, points := compile(t, text, 2), pointsIn(rng, []float64{-4, -800}, []float64{4, 800}, 2*lanes+37)
		whole, eval := valuesAt(t, f, points), f.NewEval()
		for from := 0; from < len(whole); {
			part := make([]float64, min(rng.IntN(20), len(whole)-from))
			if err := eval(part, points[2*from:][:2*len(part)]); err != nil {
				t.Fatal(err)
			}
			for _, v := range part {
				if !near(v, whole[from], 0) {
					t.Fatalf("%s is %v in a small block and %v in a large one", text, v, whole[from])
				}
				from++
			}
		}
	})
}

func FuzzCompile(f *testing.F) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, s := range samples {
		f.Add(s.text, rng.Uint64())
	}
	for range 40 {
		f.Add(randomFormula(rng, 3, 3), rng.Uint64())
	}
	f.Add("let r = a*x; not 0<r<1 or y ? .5 : stable(z,1,0)", rng.Uint64())
	f.Fuzz(func(t *testing.T, text string, seed uint64) {
		if compiled, err := Compile(text, xyz, map[string]float64{"a": 1.5}); err == nil {
			checkEnclosure(t, text, compiled, rand.New(rand.NewPCG(seed, 0)), 10)
		}
	})
}
