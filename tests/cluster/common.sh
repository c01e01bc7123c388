# shellcheck shell=bash
# Sourced by the cluster tests, which need root. It starts the test again with a network, host name,
# mounts and process table of its own: nothing outside is reached, and no daemon outlives the test.

if [[ -z ${RANDDIAG_TEST_ISOLATED:-} ]]; then
  RANDDIAG_TEST_ISOLATED=yes exec unshare --net --uts --ipc --pid --mount-proc --kill-child \
    bash "$0" "$@"
fi

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
program=$(realpath "${RANDDIAG_BUILD_DIR:-$root/build}")/bin/randdiag
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_mpi_yield_when_idle=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl_vader_single_copy_mechanism=none

scratch=$(mktemp -d)
clean_up() {
  jobs -p | xargs -r kill 2>/dev/null || true
  wait
  rm -rf "$scratch"
}
trap clean_up EXIT
cd "$scratch" || exit
ip link set lo up
passed=0

fail() {
  tail -n 25 ./*.log >&2 || true
  echo "FAILED: $*" >&2
  exit 1
}

pass() {
  echo "ok: $*"
  passed=$((passed + 1))
}

# Usage: eventually SECONDS COMMAND...
eventually() {
  local deadline=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < deadline)) || fail "timed out waiting for: ${*:2}"
    sleep 0.1
  done
}

# Usage: holds REPORT EXPRESSION, with the report as r.
holds() {
  python3 -c 'import json, sys; r = json.load(open(sys.argv[1])); sys.exit(not eval(sys.argv[2]))' \
    "$@" || fail "$2 is not true of $(cat "$1")"
}

# Runs the program on one rank, outside any job.
alone() { OMPI_MCA_btl=self "$program" "$@" 2>>alone.log || fail "randdiag $*"; }

[[ -x $program ]] || fail "build $program first"
