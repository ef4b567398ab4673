# Sourced by every step. It moves to the top of the repository, and gives the
# step a scratch folder that goes when the step ends.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

root=$PWD
module=$(go list -m)
tools=${XDG_CACHE_HOME:-$HOME/.cache}/hypertile-ci
golangci_version=2.15.0
golangci=$tools/golangci-lint-$golangci_version/golangci-lint
apidiff_version=$(go list -m -f '{{.Version}}' golang.org/x/exp)
apidiff=$tools/apidiff-$apidiff_version/apidiff
python=/usr/bin/python3 # Debian's, which sees Debian's NumPy

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# run shows a command, then runs it.
run() {
	echo "+ $*" >&2
	"$@"
}

fail() {
	echo "FAIL: $*" >&2
	exit 1
}
