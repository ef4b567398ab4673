# Runs the tests that depend most on the processor for arm64, under QEMU. Go fuses
# multiplications and additions there, and has none of our assembly.
. "$(dirname "$0")/common.sh"

export CGO_ENABLED=0 GOARCH=arm64
run go test -exec qemu-aarch64 ./internal/tiling/kernel ./internal/formula/interval ./internal/numeric/fmath
run go test -exec qemu-aarch64 -run '^TestVersion[0-9]+Files' ./nd # the saved tilings in testdata
