# Installs the C library, and runs its tests and the C, C++, Fortran and MPI examples
# against what was installed, through pkg-config and CMake.
. "$(dirname "$0")/common.sh"

prefix=$scratch/prefix
make=(make -s -C "$root" BUILD="$scratch/build" PREFIX="$prefix")
# Everything below uses an installation that has been moved.
run "${make[@]}" install PREFIX="$scratch/first"
mv "$scratch/first" "$prefix"
run bash .ci/layouts.sh "$scratch/build"
run "${make[@]}" clean
[ ! -e "$scratch/build" ] || fail "make clean left $(ls "$scratch/build")"
cd "$scratch"
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
library=$prefix/lib/libhypertile.so

[[ $(readelf -d "$library") = *"soname: [libhypertile.so.0]"* ]] || fail "the library lacks its soname"
[ "$("$prefix/bin/hypertile" --version)" = "hypertile version $(pkg-config --modversion hypertile)" ] ||
	fail "the command and the library differ in version"

declared=$(gcc -E -P "$prefix/include/hypertile.h" | grep -oP '\bhypertile_\w+(?=\()' | sort)
exported=$(nm -D --defined-only "$library" | grep -oP ' T \K(hypertile_|go[A-Z])\w+' | sort)
diff <(echo "$declared") <(echo "$exported") || fail "the header (<) and the library (>) differ"

flags=(-O2 -Wall -Wextra -Wpedantic -Werror $(pkg-config --cflags hypertile))
link=(-Wl,-rpath,"$prefix/lib" $(pkg-config --libs hypertile) -lm)
examples=$root/examples
tests=$root/cmd/libhypertile/testdata

# try compiles a program against the library and runs it.
try() {
	run "$@" "${flags[@]}" "${link[@]}" -o program
	timeout 300 ./program
}

try gcc -std=c11 -pthread "$tests/contract.c"
try gcc -std=c99 "$examples/c/sample.c"
try g++ -std=c++11 -x c++ "$examples/c/sample.c"
for program in "$tests/bindings.f90" "$examples/fortran/muon.f90"; do
	try gfortran -std=f2018 -fcheck=all -ffpe-trap=invalid,zero,overflow "$prefix/include/hypertile.f90" "$program"
done
rm hypertile.mod # The installed one must serve from here on.
try gfortran "$examples/fortran/muon.f90" $(pkg-config --cflags --libs hypertile-fortran)

run gcc -std=c11 "${flags[@]}" "$tests/loading.c" -ldl -lm -o loading
timeout 300 ./loading "$library"

run cmake -S "$root/.ci/testdata/cmake" -B cmake -DCMAKE_PREFIX_PATH="$prefix" --log-level=warning
run cmake --build cmake
timeout 300 cmake/sample
timeout 300 cmake/muon

# A CI machine has few cores and runs as root. The ranks talk through shared
# memory, and their launcher through loopback.
run mpicc -std=c99 "$examples/mpi/streams.c" "${flags[@]}" "${link[@]}" -o streams
run timeout 300 mpirun --allow-run-as-root --oversubscribe --bind-to none -n 4 \
	--mca plm isolated --mca oob_tcp_if_include lo \
	--mca pml ob1 --mca btl self,vader --mca btl_vader_single_copy_mechanism none \
	./streams banana.tiling

run "${make[@]}" uninstall
left=$(find "$prefix" ! -type d)
[ -z "$left" ] || fail "make uninstall left $left"
