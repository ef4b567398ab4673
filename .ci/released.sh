# Fails if a program written against any release would break, or its saved tilings change.
# Arguments pick checks: bash .ci/released.sh go flags
. "$(dirname "$0")/common.sh"

# The commit of each release, oldest first. Every check runs once for each, with its tree in $old.
releases=(6493065 db4ebd4)

# keeps runs a function that lists the facts of an interface, one a line, on the
# release and on today's tree. Facts may be added, and none may go.
keeps() {
	"$1" "$old" | sort -u >"$scratch/then"
	"$1" "$root" | sort -u >"$scratch/now"
	[ -s "$scratch/then" ] || fail "$1 found nothing in the release"
	if comm -23 "$scratch/then" "$scratch/now" | grep .; then
		fail "these held in the release, and no longer do"
	fi
	echo "$(wc -l <"$scratch/then") facts hold"
}

library() {
	[ -d "$scratch/build" ] || run make -s -C "$root" library BUILD="$scratch/build"
}

# try compiles a program against today's library, and runs it.
try() {
	library
	run "$@" -L"$scratch/build" -Wl,-rpath,"$scratch/build" -lhypertile -lm -o program
	timeout 300 ./program
}

check_fixtures() {
	local folder
	for folder in "$old"/nd/testdata/v*; do
		run diff -r "$folder" "$root/${folder#"$old/"}" || fail "a release's saved tilings must never change"
	done
}

check_go() {
	local public package broken
	public=$(go -C "$old" list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -v /internal/)
	for package in $public; do
		(cd "$old" && "$apidiff" -w "$scratch/api" "$package")
		# No caller can name the config that an Option takes, so its fields are free to change.
		broken=$(cd "$root" && run "$apidiff" -incompatible "$scratch/api" "$package" | sed '/^- config\./d')
		[ -z "$broken" ] || fail "$package has changed:"$'\n'"$broken"
	done
	run go -C "$root" vet .ci/testdata/aliases.go
}

# flags lists each command's flags, with their short forms and defaults, and whether they take a value.
flags() {
	local command
	go -C "$1" build -trimpath -o "$scratch/command" ./cmd/hypertile
	for command in "" $("$scratch/command" --help | sed -n '/^Available Commands:/,/^$/s/^  \(\S\+\).*/\1/p'); do
		"$scratch/command" $command --help | awk -v command="hypertile $command" '
			match($0, /^  (-., |    )--[a-z0-9-]+/) {
				flag = command " " substr($0, 7, RLENGTH - 6)
				print flag, (substr($0, RLENGTH + 1) ~ /^ [^ ]/ ? "takes a value" : "takes no value")
				if ($1 ~ /,$/) print flag, "is also", substr($1, 1, 2)
				if (match($0, /\(default [^)]*\)$/)) print flag, substr($0, RSTART)
			}'
	done
}

check_flags() { keeps flags; }

# The compiler holds the two headers against each other: it refuses a function or a type that is
# declared again differently, and any struct that is defined again. Neither header has one.
check_c() {
	local header=cmd/libhypertile/hypertile.h name
	{
		echo "#include \"$root/$header\""
		for name in $(gcc -E -P "$old/$header" | grep -oP '\bhypertile_\w+(?=\()'); do
			echo "void (*linked_$name)(void) = (void (*)(void))$name;"
		done
		for name in $(gcc -E -P "$old/$header" | grep -oP '\bhypertile_\w+' | sort -u); do
			echo "__typeof__($name) *declared_$name;"
		done
		sed 's/HYPERTILE_/RELEASED_/g' "$old/$header"
		for name in $(grep -oP 'HYPERTILE_\K\w+(?= (= )?\d)' "$old/$header" | grep -v ^VERSION); do
			echo "_Static_assert(HYPERTILE_$name == RELEASED_$name, \"HYPERTILE_$name has changed\");"
		done
		echo "int main(void) { return 0; }"
	} >headers.c
	try gcc -std=c11 -Werror headers.c
	# A release's test expects its own number of the library.
	sed -i '/strcmp(hypertile_version(), HYPERTILE_VERSION)/d' "$old/cmd/libhypertile/testdata/contract.c"
	try gcc -std=c11 -pthread -I"$old/cmd/libhypertile" "$old/cmd/libhypertile/testdata/contract.c"
	try gcc -std=c99 -I"$old/cmd/libhypertile" "$old/examples/c/sample.c"
}

# fortran_module lists the module's constants, and each procedure's declarations as one line.
fortran_module() {
	awk '{ sub(/!.*/, ""); gsub(/[ &]+/, " ") }
		/^ ?end (function|subroutine)/ { if (!--depth) { print procedure; procedure = "" }; next }
		/(function|subroutine) [a-z0-9_]+\(/ { depth++; procedure = procedure $0; next }
		/::|bind\(c, name/ { if (depth) procedure = procedure $0; else print }' "$1/examples/fortran/hypertile.f90"
}

check_fortran() {
	local program
	keeps fortran_module
	for program in cmd/libhypertile/testdata/bindings.f90 examples/fortran/muon.f90; do
		try gfortran -std=f2018 "$root/examples/fortran/hypertile.f90" "$old/$program"
	done
}

python_names() { PYTHONPATH=$1/python/src "$python" -B "$root/.ci/python_names.py"; }

# These tests of a release are left out. The first release's expect a refusal of what is now
# allowed: a function that returns one value, and pickling. The second's needs an installed package.
declare -A lifted=(
	[6493065]='test_results_are_checked|test_handles_stay_in_their_process'
	[db4ebd4]='test_version'
)

check_python() {
	keeps python_names
	library
	cp -r "$root/python/src/hypertile" .
	cp -L "$scratch/build/libhypertile.so" hypertile/
	sed -E -i "s/def (${lifted[$release]})\b/def lifted_\\1/" "$old"/python/tests/*.py
	run timeout 600 "$python" -B -m unittest discover --start-directory "$old/python/tests"
}

[ $# -gt 0 ] || set -- fixtures go flags c fortran python
for release in "${releases[@]}"; do
	git -C "$root" cat-file -e "$release^{commit}" || fail "a release is commit $release: fetch the whole history"
	old=$scratch/$release/tree
	mkdir -p "$old"
	git -C "$root" archive "$release" | tar -x -C "$old"
	cd "$scratch/$release"
	for check; do
		echo "--- $check, against $release"
		"check_$check"
	done
done
