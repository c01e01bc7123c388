#!/usr/bin/env bash
# Usage: tests/io/fuzz/run.sh [SECONDS [PARSER...]]
# Fuzzes each file parser with libFuzzer, AddressSanitizer and UBSan. Needs Clang.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
build=$here/../../../build-fuzz
seconds=${1:-40}
parsers=("${@:2}")
((${#parsers[@]} > 0)) || parsers=(table market octave npy npz mat)

[[ -f $build/CMakeCache.txt ]] ||
  CC=clang CXX=clang++ cmake -S "$here/../../.." -B "$build" -DRANDDIAG_FUZZ=ON
cmake --build "$build" --target fuzz_readers
cd "$build"
python=$(sed -n 's/^RANDDIAG_TEST_PYTHON:[A-Z]*=//p' CMakeCache.txt)
[[ -d corpus ]] || "$python" "$here/seeds.py" corpus
for parser in "${parsers[@]}"; do
  bin/fuzz_readers -max_total_time="$seconds" -max_len=2048 -timeout=10 -malloc_limit_mb=256 \
    -verbosity=0 -print_final_stats=1 "corpus/$parser"
done
