#!/usr/bin/env bash
# Usage: tests/bench/run.sh NAME [OPTION...]
# Sets up, builds, and runs the benchmark tests/bench/NAME.py. Each takes --help.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
# shellcheck source=configs/build.sh
source "$here/../../configs/build.sh"

[[ $# -gt 0 && -f $here/$1.py ]] ||
  die 2 "name a benchmark, such as accuracy, calls, speed, layouts, paper, ensemble or plan_memory"
prepare test benchmarks
python=$(sed -n 's/^RANDDIAG_TEST_PYTHON:[A-Z]*=//p' "$build/CMakeCache.txt")
# The program may choose better kernels than OpenBLAS does, and its peers must get the same.
kernels=$("$build/bin/randdiag" solve --model haar --size 1 --json 2>/dev/null |
  sed -n 's/.*"blas":"OpenBLAS [^(]*(\([A-Za-z0-9]*\)).*/\1/p')
if [[ -n $kernels ]]; then export OPENBLAS_CORETYPE=$kernels; fi
RANDDIAG_BUILD_DIR=$build exec "$python" -B "$here/$1.py" "${@:2}"
