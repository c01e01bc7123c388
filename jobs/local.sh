#!/usr/bin/env bash
# Usage: [RANKS=COUNT] jobs/local.sh COMMAND [FLAG...]
# Sets up and builds if need be, then runs randdiag on all the cores of this machine.
set -euo pipefail
# shellcheck source=configs/build.sh
source "$(dirname "$(realpath "${BASH_SOURCE[0]}")")/../configs/build.sh"

ranks=${RANKS:-$(usable_cores)}
[[ $ranks =~ ^[1-9][0-9]{0,3}$ ]] || die 2 "RANKS must be a count from 1 to 9999, not '$ranks'"

if [[ -f $root/configs/mpiexec ]]; then # Installed, in PREFIX/share/randdiag.
  program=$root/../../bin/randdiag
  built_with=$(<"$root/configs/mpiexec")
else
  prepare run randdiag_program
  program=$build/bin/randdiag
  built_with=$(sed -n 's/^MPIEXEC_EXECUTABLE:[A-Z]*=//p' "$build/CMakeCache.txt")
fi

# The launcher must be of the MPI that the program was built with.
if [[ -x $built_with ]]; then export RANDDIAG_MPIEXEC=${RANDDIAG_MPIEXEC:-$built_with}; fi
# Behind mpirun the ranks see only pipes, so name the terminal for the live progress line.
if [[ -t 2 ]]; then RANDDIAG_TERMINAL=$(tty <&2) && export RANDDIAG_TERMINAL; fi
# mpirun would swallow the input of a `while read` loop around this script.
exec "$root/jobs/mpirun.sh" "$ranks" "$program" "$@" </dev/null
