#!/usr/bin/env bash
# Usage: tests/run.sh [CTEST_OPTION...]
# Sets up, builds, and runs every test; `tests/run.sh -R solver` runs those of one module.
set -euo pipefail
# shellcheck source=configs/build.sh
source "$(dirname "$(realpath "${BASH_SOURCE[0]}")")/../configs/build.sh"

prepare test all
exec ctest --test-dir "$build" --parallel "$(usable_cores)" --output-on-failure --no-tests=error "$@"
