#!/usr/bin/env bash
# Usage: tests/sanitizers.sh [cpp [CTEST_OPTION...]]
# Runs the tests, or only those in C++, under GCC's address and undefined-behaviour sanitizers and
# with assertions on, in build-sanitizers.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")

export RANDDIAG_BUILD_DIR=${RANDDIAG_BUILD_DIR:-$here/../build-sanitizers}
export RANDDIAG_CMAKE_OPTIONS="-DCMAKE_BUILD_TYPE=None ${RANDDIAG_CMAKE_OPTIONS:-}"
export LDFLAGS="-fsanitize=address,undefined"
export CXXFLAGS="$LDFLAGS -fno-sanitize-recover=all -O1 -g1 -D_GLIBCXX_ASSERTIONS"
# MPI keeps memory to the end on purpose. Some tests ask for more than there is, and some preload a
# library of their own.
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:verify_asan_link_order=0
# Debian 12's OpenBLAS reads one entry past a vector in its newer zgemv kernels (OpenBLAS #4013).
# That is inside glibc's heap, but can be past the end of the sanitizer's.
if [[ $(uname -m) == x86_64 ]]; then export OPENBLAS_CORETYPE=Nehalem; fi

if [[ ${1:-} == cpp ]]; then
  # shellcheck source=configs/build.sh
  source "$here/../configs/build.sh"
  prepare test cpp_tests
  exec ctest --test-dir "$build" --parallel "$(usable_cores)" --output-on-failure --no-tests=error \
    -L cpp "${@:2}"
fi

load_the_extension='python\.test_eig|install\.'
status=0
"$here/run.sh" -E "$load_the_extension" || status=$?
# Python is not instrumented, and needs the runtime from its start.
LD_PRELOAD="$(c++ -print-file-name=libasan.so):$(c++ -print-file-name=libstdc++.so)" \
  ctest --test-dir "$RANDDIAG_BUILD_DIR" --output-on-failure -R "$load_the_extension"
exit "$status"
