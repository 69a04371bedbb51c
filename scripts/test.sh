#!/usr/bin/env bash
# Runs every test, after installing what the HiGHS back end needs to build: cmake, a C++ compiler and libclang.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh
export PARETOFOLIO_OFFLINE=1

has_highs_tools() {
    command -v cmake >/dev/null && command -v c++ >/dev/null &&
        { [[ -n ${LIBCLANG_PATH:-} || $OSTYPE == darwin* ]] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null ||
            compgen -G '/usr/lib*/libclang.so*' >/dev/null; }
}

# The tests of the pages need a browser, and say so if they skip.
command -v chromium >/dev/null || command -v google-chrome >/dev/null || install_packages chromium || true

if has_highs_tools || { install_packages cmake g++ libclang-dev && has_highs_tools; }; then
    cargo test --locked --workspace --features highs
elif [[ -n ${CI:-} ]]; then
    echo "cmake, a C++ compiler and libclang could not be installed" >&2
    exit 1
else
    cargo test --locked --workspace
    echo "SKIPPED the HiGHS tests: install cmake, a C++ compiler and libclang to run them" >&2
fi

scripts/test-python.sh
