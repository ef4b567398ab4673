# Installs the library as packagers and cluster users do, and builds the manual's Fortran line against it.
# The step `native` runs this, with a build folder to reuse.
. "$(dirname "$0")/common.sh"

make=(make -s -C "$root" BUILD="${1:-$scratch/build}")
cd "$scratch"

# fortran builds and runs a program against the libraries in a folder. The shell reads
# pkg-config's flags a second time, as under make, since they escape their spaces.
fortran() {
	local flags
	flags=$(PKG_CONFIG_PATH=$1/pkgconfig pkg-config --cflags --libs hypertile-fortran)
	eval "run gfortran \"\$root/examples/fortran/muon.f90\" $flags -o program"
	LD_LIBRARY_PATH=$1 timeout 300 ./program >/dev/null
}

echo "--- a prefix that the C compiler searches anyway"
run "${make[@]}" install PREFIX="$scratch/local"
CPATH=$scratch/local/include LIBRARY_PATH=$scratch/local/lib fortran "$scratch/local/lib"

echo "--- a distribution's package, unpacked under a name with a space"
run "${make[@]}" install DESTDIR="$scratch/staged" PREFIX=/usr LIBDIR=/usr/lib/x86_64-linux-gnu
mv staged/usr "my usr"
lib="$scratch/my usr/lib/x86_64-linux-gnu"
PKG_CONFIG_SYSTEM_INCLUDE_PATH="$scratch/my usr/include" fortran "$lib"
eval "cflags=($(PKG_CONFIG_PATH=$lib/pkgconfig pkg-config --cflags hypertile))"
[ "${cflags[0]#-I}/hypertile.h" -ef "my usr/include/hypertile.h" ] || fail "the header is not in ${cflags[*]}"

echo "--- folders with awkward names"
run "${make[@]}" install PREFIX="$scratch/o'brien"
fortran "$scratch/o'brien/lib"
run "${make[@]}" install PREFIX="$scratch/apart" LIBDIR="$scratch/my libraries"
fortran "$scratch/my libraries"

echo "--- the commands for macOS, which are only listed"
mkdir mac
printf '#!/bin/sh\necho Darwin\n' >mac/uname
chmod +x mac/uname
commands=$(PATH=$scratch/mac:$PATH "${make[@]}" -n install)
for wanted in -install_name,@rpath/libhypertile.so.0 'SONAME="@rpath/libhypertile.so.0"'; do
	[[ $commands = *"$wanted"* ]] || fail "the commands for macOS lack $wanted"
done
