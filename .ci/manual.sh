# Checks the manual's links, and runs the code in the README and the guides against a fresh installation.
# With --pictures it also retakes the pictures in docs/img that those pages make.
. "$(dirname "$0")/common.sh"

run "$python" -m flake8 --config python/.flake8 .ci/manual.py
run "$python" -m mypy --strict --cache-dir "$scratch/mypy" .ci/manual.py
run "$python" .ci/manual.py links README.md docs/*.md docs/guides/*.md

# The README's commands run in a clone, and pip builds in one, so both get a copy.
clone=$scratch/clone
mkdir "$clone"
git ls-files -z --cached --others --exclude-standard | tar --null --files-from - --ignore-failed-read -c | tar -C "$clone" -x

prefix=$scratch/prefix
run make -s install BUILD="$scratch/build" PREFIX="$prefix" FC=none
run "$python" -m venv --system-site-packages --without-pip "$prefix"
run "$prefix/bin/python" -m pip install -q --no-index --no-build-isolation --no-cache-dir "$clone/python"

GOFLAGS="$(go env GOFLAGS) -trimpath -buildvcs=false" # so that the copy shares the build cache
export GOFLAGS PATH=$prefix/bin:$PATH PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib MPLBACKEND=agg

run python .ci/manual.py run README.md "$clone"
for guide in docs/guides/*.md; do
	folder=$scratch/guides/$(basename "$guide" .md)
	mkdir -p "$folder"
	run python .ci/manual.py run "$guide" "$folder"
done

scripts=("$clone"/*.py "$scratch"/guides/*/*.py)
run "$python" -m flake8 --config python/.flake8 "${scripts[@]}"
run "$python" -m mypy --strict --ignore-missing-imports --allow-any-generics --no-warn-return-any --allow-untyped-calls \
	--cache-dir "$scratch/mypy" --python-executable "$prefix/bin/python" "${scripts[@]}"

if [ "${1:-}" = --pictures ]; then
	run cp "$scratch"/guides/*/*.png docs/img/
fi
