#!/usr/bin/env bash
# Installs paretofolio from the source folder, from a git URL and from the packaged crates, and runs each copy in an
# empty folder. It tries the last commit, so commit first.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# One build folder for all three, so that the dependencies are compiled once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$repository/target} PARETOFOLIO_OFFLINE=1

try() {
    local binary=$work/$1/bin/paretofolio
    mkdir "$work/$1/empty"
    (
        cd "$work/$1/empty"
        export PARETOFOLIO_CACHE=cache
        "$binary" --version
        "$binary" table3 --instances D1 --runs 2 &>/dev/null
        "$binary" init >/dev/null
        "$binary" experiments/table4.toml --dry-run &>/dev/null
        "$binary" solve instances/sample/synthetic-prices.csv &>/dev/null
        test -s results/table3-default/hv.tex && test -s out/front.csv
    )
    grep -q "$(head -n 1 instances/reference/D16.csv)" "$binary"
    echo "installed from $1: works"
}

cargo install --quiet --locked --path crates/runner --root "$work/path"
try path

cargo install --quiet --locked --git "file://$repository" runner --root "$work/git"
try git

cargo package --quiet --workspace --exclude testkit --exclude paretofolio-python --no-verify
mkdir "$work/crates"
patches=()
for manifest in crates/*/Cargo.toml; do
    name=$(basename "$(dirname "$manifest")")
    [[ $name == testkit || $name == python ]] && continue
    mkdir "$work/crates/$name"
    tar -xzf "$CARGO_TARGET_DIR/package/$name"-[0-9]*.crate -C "$work/crates/$name" --strip-components 1
    # The packages name each other by version, as they would in a registry.
    [[ $name == runner ]] || patches+=(--config "patch.crates-io.$name.path='$work/crates/$name'")
done
cargo install --quiet "${patches[@]}" --path "$work/crates/runner" --root "$work/packages"
try packages
