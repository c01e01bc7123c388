#!/usr/bin/env bash
# Usage: tests/without_unity.sh
# Compiles and links each source as a unit of its own, in build-without-unity. That finds a file
# that leans on what its neighbours include. Nothing is optimized, as nothing is run.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")

export RANDDIAG_BUILD_DIR=${RANDDIAG_BUILD_DIR:-$here/../build-without-unity}
export RANDDIAG_CMAKE_OPTIONS="-DCMAKE_BUILD_TYPE=None -DRANDDIAG_UNITY=OFF ${RANDDIAG_CMAKE_OPTIONS:-}"
# shellcheck source=configs/build.sh
source "$here/../configs/build.sh"
prepare test all
