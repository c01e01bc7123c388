#!/usr/bin/env bash
# Usage: tests/models/fuzz/run.sh [SECONDS]
# Fuzzes the reader of OpenQASM with libFuzzer, AddressSanitizer and UBSan. Needs Clang.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
build=$here/../../../build-fuzz

[[ -f $build/CMakeCache.txt ]] ||
  CC=clang CXX=clang++ cmake -S "$here/../../.." -B "$build" -DRANDDIAG_FUZZ=ON
cmake --build "$build" --target fuzz_qasm
cd "$build"
python=$(sed -n 's/^RANDDIAG_TEST_PYTHON:[A-Z]*=//p' CMakeCache.txt)
[[ -d qasm-corpus ]] || "$python" -B "$here/seeds.py" qasm-corpus
OPENBLAS_NUM_THREADS=1 bin/fuzz_qasm -max_total_time="${1:-120}" -max_len=1024 -timeout=10 \
  -malloc_limit_mb=256 -verbosity=0 -print_final_stats=1 qasm-corpus
