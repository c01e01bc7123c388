#!/usr/bin/env bash
# Usage: tests/bench/load_npy.sh
# Times the loading of a 1 GiB .npy, in both orders, from the page cache. Run tests/run.sh first.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=${RANDDIAG_BUILD_DIR:-$root/build}
python=$(sed -n 's/^RANDDIAG_TEST_PYTHON:[A-Z]*=//p' "$build/CMakeCache.txt")
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT

for order in C F; do
  file=$folder/order_$order.npy
  "$python" -c 'import sys, numpy
numpy.save(sys.argv[1], numpy.ones((8192, 8192), complex, sys.argv[2]))' "$file" "$order"
  sync "$file"
  for ranks in 1 2; do
    "$root/jobs/mpirun.sh" "$ranks" "$build/bin/bench_load_npy" "$file"
  done
  rm "$file"
done
