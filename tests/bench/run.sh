#!/usr/bin/env bash
# Usage: tests/bench/run.sh NAME [OPTION...]
# Sets up, builds, and runs the benchmark tests/bench/NAME.py. Each takes --help.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
# shellcheck source=configs/build.sh
source "$here/../../configs/build.sh"

[[ $# -gt 0 && -f $here/$1.py ]] ||
  die 2 "name a benchmark, such as accuracy, speed, layouts, paper, ensemble or plan_memory"
prepare test benchmarks
python=$(sed -n 's/^RANDDIAG_TEST_PYTHON:[A-Z]*=//p' "$build/CMakeCache.txt")
RANDDIAG_BUILD_DIR=$build exec "$python" -B "$here/$1.py" "${@:2}"
