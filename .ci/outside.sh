# Uses the latest commit as a stranger would: a program elsewhere imports the
# library through a git URL, and the command is installed and run elsewhere.
. "$(dirname "$0")/common.sh"

git init -q --bare "$scratch/origin.git"
git -C "$scratch/origin.git" fetch -q --update-shallow "$root" HEAD:refs/heads/main
git -C "$scratch/origin.git" symbolic-ref HEAD refs/heads/main

# The module cache is new, so it holds no older hypertile. The usual cache
# serves it the dependencies, as a proxy.
go mod download
GOPROXY=file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)
GOFLAGS="$(go env GOFLAGS) -modcacherw -trimpath"
export GOPROXY GOFLAGS GOMODCACHE=$scratch/modules GOPRIVATE=$module GOBIN=$scratch/bin
export GIT_CONFIG_GLOBAL=$scratch/gitconfig
git config --global "url.file://$scratch/origin.git.insteadOf" "https://$module"

mkdir "$scratch/user"
cd "$scratch/user"
cp "$root/.ci/testdata/user.go" .
run go mod init example.com/user
cp "$root/go.sum" .
run go get "$module@main"
run go run -mod=mod .

# The mean of 2x on [0, 1] is 2/3, and its variance 1/18.
run go install "$module/cmd/hypertile@main"
run "$GOBIN/hypertile" sample --pdf x --box x=0:1 -n 100000 --seed 1 -o points.csv
awk 'NR > 1 { sum += $1; n++ }
	END { print "mean", sum / n; exit !(n == 100000 && (sum / n - 2 / 3) ^ 2 < 25 / 18 / n) }' points.csv ||
	fail "the installed command's points are wrong"
