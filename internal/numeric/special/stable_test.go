package special

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

func mustStable(tb testing.TB, alpha, beta float64) *Stable {
	tb.Helper()
	s, err := NewStable(alpha, beta)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func checkStable(t *testing.T, alpha, beta, x, want float64) {
	t.Helper()
	if got := mustStable(t, alpha, beta).PDF(x); !(math.Abs(got-want) <= 1e-7*want+1e-320) {
		t.Errorf("stable(%v, %v, %v) = %.10g, want %.10g", x, alpha, beta, got, want)
	}
}

// readNumbers returns the rows of a CSV file below its header.
func readNumbers(t *testing.T, path string) [][]float64 {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	reader := csv.NewReader(file)
	reader.Comment = '#'
	records, err := reader.ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%s: %d records, error %v", path, len(records), err)
	}
	rows := make([][]float64, len(records)-1)
	for i, record := range records[1:] {
		for _, cell := range record {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			rows[i] = append(rows[i], v)
		}
	}
	return rows
}

func TestStableReference(t *testing.T) {
	for _, path := range []string{"testdata/stable.csv", "testdata/stable_series.csv"} {
		for _, row := range readNumbers(t, path) {
			checkStable(t, row[0], row[1], row[2], row[3])
		}
	}
}

func TestStableClosedForms(t *testing.T) {
	for e := -3.2; e < 300; e += 0.1 + max(e, 0)/10 {
		x := math.Pow(10, e)
		d := (x - 1) + 1 // the distance from the edge of the support, as rounded
		levy := math.Exp(-1/(2*d)-1.5*math.Log(d)) / math.Sqrt(2*math.Pi)
		checkStable(t, 0.5, 1, x-1, levy)
		checkStable(t, 0.5, -1, 1-x, levy)
		checkStable(t, 0.5, 1, -1-x, 0)
		for _, nudge := range []float64{0, 1e-15, -1e-12} {
			checkStable(t, 1+nudge, 0, x, 1/math.Pi/x/(x+1/x))
			checkStable(t, 1, nudge, x, 1/math.Pi/x/(x+1/x))
		}
		normal := math.Exp(-x*x/4) / (2 * math.SqrtPi)
		checkStable(t, 2, 0.3, x, normal)
		checkStable(t, 2-1e-15, -1, x, normal)
	}
}

// fourier inverts the characteristic function, for alpha of about 1 or more.
func fourier(alpha, beta, x float64) float64 {
	f := func(t float64) float64 {
		skew := -2 / math.Pi * t * math.Log(t)
		if alpha != 1 {
			skew = t * math.Expm1((alpha-1)*math.Log(t)) / math.Tan((1-alpha)*math.Pi/2)
		}
		return real(cmplx.Exp(complex(-math.Pow(t, alpha), beta*skew-x*t)))
	}
	sum := 0.0
	for lo := 1e-16; lo < 50; lo += min(lo, 1) {
		sum += quad.Fixed(f, lo, lo+min(lo, 1), 16, nil, 0)
	}
	return sum / math.Pi
}

func TestStableAgainstCharacteristicFunction(t *testing.T) {
	for _, alpha := range []float64{0.9, 0.999, 1 - 1.1e-5, 1 - 3e-6, 1 - 1e-14, 1, 1 + 1e-9, 1 + 1e-5, 1.01, 1.5, 1.99, 2 - 1e-9} {
		for _, beta := range []float64{0, 1e-12, 2e-5, 1e-3, -0.4, 1 - 1e-9, 1, -1} {
			zeta := -beta * math.Tan(alpha*math.Pi/2)
			for _, x := range []float64{-7, -2, -0.3, 0, 1e-230, 1e-100, 1, 9, zeta, zeta + 1e-15, zeta - 1e-7} {
				if math.Abs(x) > 10 {
					continue
				}
				if want := fourier(alpha, beta, x); want > 1e-6 {
					checkStable(t, alpha, beta, x, want)
				}
			}
		}
	}
}

func TestStableFarTails(t *testing.T) {
	for _, alpha := range []float64{0.1, 0.7, 1 - 1e-4, 1 - 1e-7, 1, 1 + 2e-5, 1.4, 2 - 1e-6} {
		for _, beta := range []float64{-1 + 1e-12, -0.5, 0, 1e-7, 1} {
			for e := 14 / alpha; e <= 300; e += 13 {
				scale := math.Gamma(alpha+1) * math.Sin((2-alpha)*math.Pi/2) / math.Pi * (1 + beta)
				checkStable(t, alpha, beta, math.Pow(10, e), scale*math.Pow(10, -e*(1+alpha)))
			}
		}
	}
}

func TestStableIsUnimodal(t *testing.T) {
	for _, alpha := range []float64{1e-300, 1e-10, 1e-4, 0.01, 0.05, 0.1, 0.3, 0.499, 0.5, 0.8, 1 - 1e-6, 1, 1.0001, 1.6, 2 - 1e-12, 2} {
		for _, beta := range []float64{-1, -0.6, 0, 1e-200, 1e-6, 1 - 1e-15} {
			s := mustStable(t, alpha, beta)
			for _, side := range []float64{-1, 1} {
				previous := s.PDF(s.Mode())
				for e := -320.0; e < 308; e += 0.2 + math.Abs(e)/8 {
					x := s.Mode() + side*math.Pow(10, e)
					got := s.PDF(x)
					if !(got >= 0 && got <= previous*(1+1e-8)+1e-320) {
						t.Errorf("stable(%v, %v, %v) = %v, but %v nearer the mode %v", x, alpha, beta, got, previous, s.Mode())
						break
					}
					previous = got
				}
			}
		}
	}
}

func TestStableRefusesBadParameters(t *testing.T) {
	for _, p := range [][2]float64{{0, 0}, {-1, 0}, {2.01, 0}, {math.NaN(), 0}, {1, 1.01}, {1, -2}, {1, math.NaN()}} {
		if _, err := NewStable(p[0], p[1]); err == nil {
			t.Errorf("alpha %v, beta %v: no error", p[0], p[1])
		}
	}
}

func BenchmarkStable(b *testing.B) {
	for _, p := range [][2]float64{{1, 0.7}, {1.5, 0}, {0.6, 0.5}, {0.1, 0.5}, {1.001, 1}, {1 + 1e-7, 0.7}, {1.99, 0}} {
		b.Run(fmt.Sprintf("alpha=%v,beta=%v", p[0], p[1]), func(b *testing.B) {
			s := mustStable(b, p[0], p[1])
			for i := 0; b.Loop(); i++ {
				s.PDF(float64(i%165)/10 - 2.3)
			}
		})
	}
}
