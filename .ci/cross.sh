# Everything compiles without cgo, here and on other processors. Vet compiles the tests too.
. "$(dirname "$0")/common.sh"

for arch in amd64 arm64 386; do
	run env CGO_ENABLED=0 GOARCH=$arch go build ./...
	run env CGO_ENABLED=0 GOARCH=$arch go vet -tags long ./...
done
