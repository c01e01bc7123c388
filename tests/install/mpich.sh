#!/usr/bin/env bash
# Usage: tests/install/mpich.sh FOLDER
# Runs the tests with MPICH and without ELPA, in a minimal Debian root as bare_debian.sh makes it.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")

# Debian's ELPA and mpi4py are for Open MPI.
packages=$(sed -E -e '/^(#|-|libelpa|python3-mpi4py)/d' -e 's/ .*//' -e 's/openmpi-bin/mpich/' \
  -e 's/openmpi/mpich/' "$here"/../../configs/packages/{run,test}.txt | xargs)
exec "$here/bare_debian.sh" "${1:?name a folder for the Debian root}" \
  "apt-get install -q -y --no-install-recommends $packages &&
   cc -shared -fPIC -o /tmp/yield.so tests/install/yield_when_idle.c &&
   LD_PRELOAD=/tmp/yield.so RANDDIAG_SETUP=found \
     RANDDIAG_CMAKE_OPTIONS=-DMPI_EXECUTABLE_SUFFIX=.mpich tests/run.sh"
