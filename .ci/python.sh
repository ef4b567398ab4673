# Lints the Python package, installs it with pip, and tests what was installed.
. "$(dirname "$0")/common.sh"

cd python
run "$python" -m flake8
run "$python" -m mypy --strict --cache-dir "$scratch/mypy" setup.py src tests

run "$python" -m venv --system-site-packages "$scratch/venv"
run "$scratch/venv/bin/pip" install --no-index --no-build-isolation --no-cache-dir .

cd "$scratch"
run venv/bin/python -B -m unittest discover --start-directory "$root/python/tests"
run venv/bin/python -c 'import doctest, hypertile; raise SystemExit(doctest.testmod(hypertile).failed)'
# A user's type checker finds the installed package's types only through py.typed.
run "$python" -m mypy --strict --python-executable venv/bin/python -c 'import hypertile'
