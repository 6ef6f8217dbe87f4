#!/bin/sh
# Has a released testsearch write its fixtures, and print what it reads in them. See README.md.
set -eu
[ $# = 2 ] || { echo "usage: store.sh PROGRAM FOLDER" >&2; exit 2; }

# The history stores the host name.
if [ "$(hostname)" != laptop ]; then
	exec unshare --map-root-user --uts sh -c 'hostname laptop && exec sh "$@"' sh "$0" "$@"
fi

program=$(realpath "$1") folder=$(realpath "$2") work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export TESTSEARCH_DIR="$work/state" TZ=UTC GOFLAGS= GOWORK=off
cp -R "$folder/module" "$work/module"
cd "$work/module"
mkdir "$folder/printed" # Fails on a folder that is filled already.

print() {
	name=$1
	shift
	"$program" "$@" --format json >"$work/printed"
	sed "s|$TESTSEARCH_DIR/||" "$work/printed" >"$folder/printed/$name.json"
}

go test -count=1 -json -skip '^TestProduction' ./... >"$folder/log.json" || true # One test is red.
"$program" import --machine runner "$folder/log.json"
"$program" record
"$program" record
"$program" record ./stock -- -short -tags=nightly
"$program" history export "$folder/export.jsonl"
print history history --top 0
print plan plan

"$program" bisect start --run TestTotal
"$program" bisect run
"$program" bisect elsewhere discount
"$program" bisect run --all
print bisect bisect log

cp "$TESTSEARCH_DIR/history.db" "$folder/history.db"
cp "$TESTSEARCH_DIR"/searches/*.json "$folder/search.json"

# These change the state, so they come after the copies.
print import import "$folder/log.json" "$folder/export.jsonl"
print reset bisect reset
