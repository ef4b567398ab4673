# Installs what the other steps need and the machine lacks.
. "$(dirname "$0")/common.sh"

packages=(
	binutils cmake g++ gcc gfortran git libc6-dev make pkg-config libopenmpi-dev openmpi-bin
	flake8 mypy python3-numba python3-numpy python3-scipy python3-setuptools python3-venv python3-wheel
	libgsl-dev libunuran-dev python3-emcee qemu-user
	python3-distributed python3-matplotlib python3-mpi4py
)
missing=()
for package in "${packages[@]}"; do
	status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) || true
	[ "$status" = installed ] || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
	export DEBIAN_FRONTEND=noninteractive
	run apt-get -q update
	run apt-get -qy install --no-install-recommends "${missing[@]}"
fi

if [ ! -x "$golangci" ]; then
	GOBIN=$(dirname "$golangci") run go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$golangci_version"
fi
if [ ! -x "$apidiff" ]; then
	GOBIN=$(dirname "$apidiff") run go install "golang.org/x/exp/cmd/apidiff@$apidiff_version"
fi
run go mod download
