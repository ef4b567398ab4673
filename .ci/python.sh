# Lints the Python package, installs it by way of an sdist and a wheel, and tests what was installed.
. "$(dirname "$0")/common.sh"

cd python
run "$python" -m flake8
run "$python" -m mypy --strict --cache-dir "$scratch/mypy" setup.py src tests ../.ci/python_names.py ../examples/mpi/likelihood.py

run "$python" -c 'import sys, setuptools.build_meta as backend; backend.build_sdist(sys.argv[1])' "$scratch" >/dev/null

cd "$scratch"
run "$python" -m venv --system-site-packages venv
offline=(--no-index --no-build-isolation --no-cache-dir)
run venv/bin/pip wheel "${offline[@]}" --no-deps hypertile-*.tar.gz
run venv/bin/pip install "${offline[@]}" hypertile-*-py3-none-linux_*.whl

installed=$(echo venv/lib/python*/site-packages)
for linked in . $(go version -m "$installed/hypertile/libhypertile.so" | awk '$1 == "dep" { print $2 }'); do
	compgen -G "$installed/hypertile-*.dist-info/licenses/$linked/LICEN[CS]E*" >/dev/null ||
		fail "the wheel lacks the licence of $linked"
done

run timeout 900 venv/bin/python -B -m unittest discover --start-directory "$root/python/tests"
run venv/bin/python -c 'import doctest, hypertile; raise SystemExit(doctest.testmod(hypertile).failed)'
# A user's type checker finds the installed package's types only through py.typed.
run "$python" -m mypy --strict --python-executable venv/bin/python -c 'import hypertile'
