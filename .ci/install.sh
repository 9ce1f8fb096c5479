#!/bin/bash
# Installs the program from a `cargo package` archive and from a git URL of the last commit, and
# uses each in an empty folder as a newcomer would.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Debug builds in the project's own target folder find the dependencies already compiled.
target=${CARGO_TARGET_DIR:-$project/target}

install_and_use() {
    local root=$scratch/$1
    shift
    cargo install --quiet --locked --debug --config profile.dev.package.tautlink.opt-level=0 \
        --target-dir "$target" --root "$root" "$@"
    mkdir "$root/empty"
    (
        cd "$root/empty"
        "$root/bin/tautlink" init
        "$root/bin/tautlink" run ./*.toml --trials 20 --quiet
        for file in trials.csv summary.csv manifest.json report.html energy.png departure.svg; do
            test -s out/*/"$file"
        done
    )
}

cd "$project"
cargo package --quiet --locked --no-verify --allow-dirty --target-dir "$scratch"
tar -xf "$scratch"/package/tautlink-*.crate -C "$scratch"
install_and_use from-archive --path "$scratch"/tautlink-*/
install_and_use from-git --git "file://$project" --rev "$(git rev-parse HEAD)" tautlink
echo "install: both programs work"
