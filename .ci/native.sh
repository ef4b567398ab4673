# Builds the C library, and runs its tests and the C, C++, Fortran and MPI examples.
. "$(dirname "$0")/common.sh"

run make install BUILD="$scratch/build" PREFIX="$scratch"
cd "$scratch"

declared=$(gcc -E -P include/hypertile.h | grep -oP '\bhypertile_\w+(?=\()' | sort)
exported=$(nm -D --defined-only lib/libhypertile.so | grep -oP ' T \K(hypertile_|go[A-Z])\w+' | sort)
diff <(echo "$declared") <(echo "$exported") || fail "the header (<) and the library (>) differ"

flags=(-O2 -Wall -Wextra -Wpedantic -Werror -Iinclude)
link=(-Llib -Wl,-rpath,"$scratch/lib" -lhypertile -lm)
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
	try gfortran -std=f2018 -fcheck=all -ffpe-trap=invalid,zero,overflow "$examples/fortran/hypertile.f90" "$program"
done

# A CI machine has few cores and runs as root. The ranks talk through shared
# memory, and their launcher through loopback.
run mpicc -std=c99 "$examples/mpi/streams.c" "${flags[@]}" "${link[@]}" -o streams
run timeout 300 mpirun --allow-run-as-root --oversubscribe --bind-to none -n 4 \
	--mca plm isolated --mca oob_tcp_if_include lo \
	--mca pml ob1 --mca btl self,vader --mca btl_vader_single_copy_mechanism none \
	./streams banana.tiling
