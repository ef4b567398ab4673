# Makes the files of this folder with the command given, as in: sh make.sh hypertile
set -e
hypertile=$1
build() {
	name=$1
	shift
	"$hypertile" build --expected-draws 3000 -o "$name.tiling" "$@"
}
build plain --pdf 'exp(-x)' --box x=0:inf
build warped --logpdf '-(x^2+(y-x^2)^2)/2' --box x=-inf:inf,y=-inf:inf --warp on
build limits --pdf 'exp(a*y-z+w-x)/sqrt(1-x-y)' --param a=2 --box 'x=0:1,y=0:1-x,z=a*y:inf,w=-inf:x' --warp off
build integer --logpdf '(k-5000)*log(m)-lgamma(k-4999)' --box k=5000:inf,m=3:3 --integer k
build periodic --pdf '(1+cos(x))*(1+cos(y))' --box 'x=0:2*pi,y=0:2*pi' --periodic x,y
printf '0.25,2\n1.5,1\n' | build lines --pdf 'x<1' --box x=0:2 --lines -
build given --pdf y --box k=1:3,y=0:k --integer k --given k --search-seed 5
