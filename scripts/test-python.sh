#!/usr/bin/env bash
# Builds the Python package, installs it in a virtual environment under target/, and runs pytest, ruff and mypy.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh
export PARETOFOLIO_OFFLINE=1 PYTHONDONTWRITEBYTECODE=1

work=${CARGO_TARGET_DIR:-$PWD/target}/python
if [[ ! -x $work/bin/pip ]]; then
    python3 -m venv "$work" || { install_packages python3 python3-venv && python3 -m venv "$work"; }
fi
export PATH=$work/bin:$PATH
pip install --quiet --disable-pip-version-check maturin pytest ruff mypy pandas pandas-stubs polars pyarrow skfolio pymoo playwright

# The dev profile is optimised too, and shares its build with the Rust tests.
rm -rf "$work/wheels"
maturin build --quiet --manifest-path crates/python/Cargo.toml --profile dev --out "$work/wheels"
pip install --quiet --disable-pip-version-check --force-reinstall --no-deps "$work"/wheels/*.whl

ruff check --no-cache --line-length 120 scripts crates/python
ruff format --no-cache --line-length 120 --check scripts crates/python
mypy --strict --ignore-missing-imports --cache-dir "$work/mypy" scripts crates/python/{python,examples}
python -m mypy.stubtest paretofolio._core --ignore-disjoint-bases --concise
pytest crates/python
