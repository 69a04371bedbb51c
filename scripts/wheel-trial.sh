#!/usr/bin/env bash
# Installs the Python package from a wheel, from the source distribution and from a git URL, each in a fresh virtual
# environment outside the checkout, and runs each copy. It tries the last commit, so commit first.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# One build folder and profile for all three, so that the dependencies are compiled once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$repository/target} MATURIN_PEP517_ARGS="--profile dev"
export PARETOFOLIO_OFFLINE=1 PARETOFOLIO_CACHE=cache PIP_DISABLE_PIP_VERSION_CHECK=1

try() (
    python3 -m venv "$work/$1"
    cd "$work/$1"
    bin/pip install --quiet --no-cache-dir "$2"
    bin/python - <<'PYTHON'
import numpy as np
import pandas as pd
import paretofolio as pf

returns = np.random.default_rng(1).normal(0.001, 0.02, (200, 20))
prices = pd.DataFrame(np.cumprod(1 + returns, axis=0), pd.bdate_range("2024-01-01", periods=200))
assert ((pf.solve(prices, cardinality=5, points=10).weights > 0).sum(axis=1) == 5).all()
PYTHON
    bin/paretofolio table3 --instances D1,D2 &>/dev/null
    test -s results/table3-default/hv.tex
    echo "installed from $1: works"
)

python3 -m venv "$work/tools"
"$work/tools/bin/pip" install --quiet maturin
"$work/tools/bin/maturin" build --quiet --manifest-path crates/python/Cargo.toml --profile dev --out "$work/dist"
"$work/tools/bin/maturin" sdist --manifest-path crates/python/Cargo.toml --out "$work/dist"
try wheel "$work"/dist/*.whl
try sdist "$work"/dist/*.tar.gz
try git "git+file://$repository#subdirectory=crates/python"
