# Formats, vets and lints all Go code, tests and tagged files included, and checks its imports.
. "$(dirname "$0")/common.sh"

unformatted=$(run gofmt -l .)
[ -z "$unformatted" ] || fail "gofmt would change: $unformatted"

# Each tag hides some files and shows others, so two passes see them all.
for tags in "" purego,long,race; do
	run go vet -tags "$tags" ./...
	run "$golangci" run --allow-parallel-runners --build-tags "$tags" ./...
done
run go vet .ci/testdata/user.go
run "$golangci" run --allow-parallel-runners .ci/testdata/user.go

mapfile -t library < <(go list ./... | grep -vE "^$module/(benchmarks|cmd|examples|internal)(/|$)")
linked=$(run go list -deps "${library[@]}")
if grep -E '^(github.com/spf13/|gonum.org/v1/plot)' <<<"$linked"; then
	fail "a program that imports the library would link these"
fi
