//go:build unix && amd64 && !amd64.v3

package main

import (
	"bytes"
	"testing"
)

// A cluster's nodes differ, and GODEBUG hides what an older one would lack.
func TestEveryProcessorGivesTheSameResults(t *testing.T) {
	inFolder(t, tableFiles)
	const small = " --level 6"
	for _, flags := range []string{
		"--pdf 'x^1.3*exp(-x)+erf(x)*erfc(x)+tanh(x)/cosh(x)+sinh(x)/gamma(9*x+1)+1.5^-x' --box x=0:6",
		"--pdf 'besselj0(x)^2+besselj1(x)^2+besselk0(x)+besselk1(x+1)*(besseli0(x)+besseli1(x))' --box x=0:30",
		"--pdf 'stable(x,1.5,0.5)' --box x=-9:9 --equal" + small,
		"--logpdf '-x^2/2-2*(y-x^2/2)^2-lgamma(2+y^2)' --box x=-inf:inf,y=-inf:inf" + small,
		"--pdf 'x^-0.7*exp(-x-y)' --box x=0:inf,y=0:3 --bounds probe" + small,
		"--logpdf '-x^2/2-2*(y-x^2/2)^2-z' --box x=-inf:inf,y=-9:30,z=0:inf --warp on --expected-draws 1e4",
		"--table decay.csv --interpolation loglog",
		"--table decay.csv --interpolation logy --equal" + small,
		"--table labelled.csv --matrix" + small,
	} {
		var want []byte
		for _, hidden := range []string{"", "cpu.avx512f=off,cpu.fma=off", "cpu.avx512f=off,cpu.fma=off,cpu.avx2=off"} {
			cmd := shell(t, `"$0" build -o t.tiling `+flags+` && "$0" sample --tiling t.tiling --seed 1 -n 1e4 --format npy && cat t.tiling`)
			cmd.Env = append(cmd.Env, "GODEBUG="+hidden)
			got, err := cmd.Output()
			switch {
			case err != nil:
				t.Fatalf("%s: %v", flags, err)
			case want == nil:
				want = got
			case !bytes.Equal(got, want):
				t.Errorf("%s: the points or the saved tiling differ with %s", flags, hidden)
			}
		}
	}
}
