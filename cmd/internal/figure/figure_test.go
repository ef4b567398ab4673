package figure

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// scene tiles a formula in the first dim of α, β and γ, each from lo to hi.
func scene(t *testing.T, formula string, dim int, lo, hi float64, n int, opts ...nd.Option) Scene {
	t.Helper()
	names := []string{"α", "β", "γ"}[:dim]
	f, err := density.Formula(formula, names, nil)
	check(t, err)
	tiling, err := nd.Build(t.Context(), f, nd.Box{Min: slices.Repeat([]float64{lo}, dim), Max: slices.Repeat([]float64{hi}, dim)}, opts...)
	check(t, err)
	points := make([]float64, n*dim)
	check(t, sampler.New(tiling, 1).Fill(points))
	return Scene{Title: formula, Tiling: tiling, Names: names, Points: points}
}

func render(t *testing.T, s Scene, format string) *bytes.Buffer {
	t.Helper()
	f, err := s.Figure()
	check(t, err)
	var file bytes.Buffer
	check(t, f.Write(&file, format))
	return &file
}

// find returns the number of pixels of a PNG that match, and their bounds.
func find(t *testing.T, s Scene, matches ...func(color.NRGBA) bool) (counts []float64, bounds []image.Rectangle) {
	t.Helper()
	img, err := png.Decode(render(t, s, "png"))
	check(t, err)
	counts, bounds = make([]float64, len(matches)), make([]image.Rectangle, len(matches))
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			for i, match := range matches {
				if match(color.NRGBAModel.Convert(img.At(x, y)).(color.NRGBA)) {
					counts[i]++
					bounds[i] = bounds[i].Union(image.Rect(x, y, x+1, y+1))
				}
			}
		}
	}
	return counts, bounds
}

func is(want color.NRGBA) func(color.NRGBA) bool {
	return func(c color.NRGBA) bool { return c == want }
}

// The histogram follows a ramp of area 1/2. Under it four sloped cells have 3/4 of
// that in their squeeze tiles, the rest under their floors, and next to no band.
func TestAreasAreTrueToScale(t *testing.T) {
	s := scene(t, "α", 1, 0, 1, 20_000, nd.Equal(), nd.Level(3))
	areas, _ := find(t, s, is(lightBlue), is(paleOrange), is(lightGrey))
	low, high := math.Exp(s.Tiling.Stats().LogMassLow), math.Exp(s.Tiling.Stats().LogMassHigh)
	if math.Abs(areas[0]/areas[2]-2*low) > 0.03 || math.Abs(areas[1]/areas[2]-2*(high-low)) > 0.05 {
		t.Errorf("squeeze, border and histogram cover %v pixels, want %g:%g:0.5", areas, low, high-low)
	}

	s = scene(t, "α", 1, 0, 1, 20_000, nd.Level(3))
	areas, _ = find(t, s, is(lightBlue), is(paleBlue), is(paleOrange), is(lightGrey))
	if math.Abs(areas[0]/areas[3]-6.0/8) > 0.03 || math.Abs(areas[1]/areas[3]-2.0/8) > 0.03 || areas[2]/areas[3] > 0.03 {
		t.Errorf("squeeze, floors, bands and histogram cover %v pixels, want 6:2:0:8", areas)
	}

	s = scene(t, "α", 1, 0, 1, 20_000, nd.Equal(), nd.Level(9))
	if areas, _ = find(t, s, is(lightBlue), is(lightGrey)); math.Abs(areas[0]/areas[1]-1) > 0.03 {
		t.Errorf("fine tiles and the histogram cover %v pixels, want the same", areas)
	}
}

func TestPlaneIsTheRightWayUp(t *testing.T) {
	for _, level := range []int{4, 8} { // shapes, then pixels
		s := scene(t, "0.01+(β>0.75)", 2, 0, 1, 20_000, nd.Equal(), nd.Level(level))
		dark := func(c color.NRGBA) bool { return c.R < 0x70 && c.B > c.R+0x40 }
		_, bounds := find(t, s, dark)
		if page := 5 * dpi; bounds[0].Dx() < page || bounds[0].Max.Y > page/2 {
			t.Errorf("level %d: the dense strip is at %v, want it across the top of both panels", level, bounds[0])
		}
	}
}

func TestAwkwardScenesStaySmallAndNamed(t *testing.T) {
	wideView := scene(t, "α+β", 2, 0, 1, 5000, nd.Level(3))
	wideView.View = nd.Box{Min: []float64{-3, 1 - 1e-9}, Max: []float64{math.Inf(1), math.Inf(1)}}
	for _, s := range []Scene{
		scene(t, "α^-0.9*exp(-α)", 1, 0, 40, 5000),
		scene(t, "1e-290/(1+α^2)", 1, -1e9, 1e9, 1),
		scene(t, "exp(-α^2-β^2)", 2, -5, 5, 5000, nd.Equal(), nd.Level(8)),
		scene(t, "α+β", 2, 1e9, 1e9+1e-5, 100, nd.Level(3)),
		scene(t, "α*β*γ", 3, 0, 1, 2, nd.Level(3)),
		wideView,
	} {
		svg := render(t, s, "svg").String()
		for _, name := range s.Names {
			if !strings.Contains(svg, ">"+name+"<") {
				t.Errorf("%s: no axis is called %s", s.Title, name)
			}
		}
		pdf := render(t, s, "pdf")
		if len(svg) > 1<<20 || pdf.Len() > 1<<20 || strings.Contains(svg, "NaN,") || strings.Contains(svg, "Inf,") {
			t.Errorf("%s: %d bytes of PDF, and %d of SVG, which must have finite coordinates", s.Title, pdf.Len(), len(svg))
		}
	}
}

func TestFrameFindsTheMass(t *testing.T) {
	quantiles := func(law distuv.Quantiler) (xs []float64) {
		for p := 0.5e-4; p < 1; p += 1e-4 {
			xs = append(xs, law.Quantile(p))
		}
		return xs
	}
	normal, cauchy := quantiles(distuv.UnitNormal), quantiles(distuv.StudentsT{Sigma: 1, Nu: 1})
	if got := frame(span{-5, 5}, normal); got != (span{-5, 5}) {
		t.Errorf("a box that fits is framed as %v", got)
	}
	if got := frame(span{-1e9, 1e9}, normal); got.lo > -3 || got.hi < 3 || got.width() > 10 {
		t.Errorf("a normal in a wide box is framed as %v", got)
	}
	if got := frame(span{-1e9, 1e9}, cauchy); got.lo > -20 || got.hi < 20 || got.width() > 200 {
		t.Errorf("a Cauchy law is framed as %v", got)
	}
}

func TestTickLabelsSayWhereTheyAre(t *testing.T) {
	for exponent := -300; exponent <= 290; exponent += 7 {
		for _, s := range []span{{0, 1}, {-2.3, 14.2}, {-9.99, -0.1}, {1e9, 1e9 + 3}} {
			s = span{s.lo * math.Pow10(exponent), s.hi * math.Pow10(exponent)}
			ticks := ticksWithin(s, 6)
			if len(ticks) < 2 || len(ticks) > 7 {
				t.Errorf("%v has the ticks %v", s, ticks)
			}
			for _, tick := range ticks {
				said, err := strconv.ParseFloat(strings.ReplaceAll(tick.Label, "−", "-"), 64)
				if err != nil || math.Abs(said-tick.Value) > 1e-5*s.width() || len(tick.Label) > 24 {
					t.Errorf("%v: the tick at %v says %s", s, tick.Value, tick.Label)
				}
			}
		}
	}
}
