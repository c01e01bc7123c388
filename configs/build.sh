# shellcheck shell=bash
# Sourced by the scripts that set up, build and launch. Everything here prints to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." >/dev/null && pwd -P)
build=$(realpath -m "${RANDDIAG_BUILD_DIR:-$root/build}")

say() { echo "[setup] $*" >&2; }

die() {
  echo "randdiag: $2" >&2
  exit "$1"
}

# On GPFS flock holds only within a node, so this takes an fcntl lock, on descriptor 8. The numbers
# are Linux's F_OFD_SETLKW, whose lock stays with the descriptor when perl ends, and F_WRLCK.
lock_across_nodes() {
  # shellcheck disable=SC2016  # These are perl's variables.
  perl -e 'open(my $file, ">>&=", 8); fcntl($file, 38, my $whole = pack("s x62", 1))'
}

# Runs a command while no other script works in the build folder. The lock is advice only: some
# cluster file systems have none.
exclusively() {
  mkdir -p "$build" 2>/dev/null || true
  [[ -w $build ]] || die 2 "cannot write to $build; set RANDDIAG_BUILD_DIR to another folder"
  {
    flock 9 2>/dev/null || true
    lock_across_nodes 2>/dev/null || true
    "$@" 8>&- 9>&- >&2 </dev/null
  } 8>>"$build/.lock-nodes" 9>>"$build/.lock"
}

# The whole cores that a container's CPU quota amounts to; nothing if there is no quota.
quota_cores() {
  local quota='' period='' cgroup=/sys/fs/cgroup
  if [[ -r $cgroup/cpu.max ]]; then
    read -r quota period <"$cgroup/cpu.max"
  elif [[ -r $cgroup/cpu/cpu.cfs_quota_us ]]; then
    quota=$(<"$cgroup/cpu/cpu.cfs_quota_us") period=$(<"$cgroup/cpu/cpu.cfs_period_us")
  fi
  if [[ $quota =~ ^[0-9]+$ ]]; then echo $((quota > period ? quota / period : 1)); fi
}

# The physical cores that this process may use. A second hardware thread only slows a BLAS down.
usable_cores() {
  local -A cores=()
  local ranges range cpu siblings quota
  IFS=, read -ra ranges < <(sed -n 's/^Cpus_allowed_list:\s*//p' /proc/self/status) || true
  for range in "${ranges[@]}"; do
    for ((cpu = ${range%-*}; cpu <= ${range#*-}; cpu++)); do
      siblings=/sys/devices/system/cpu/cpu$cpu/topology/thread_siblings_list
      if [[ -r $siblings ]]; then cores[$(<"$siblings")]=1; fi
    done
  done
  local count=${#cores[@]}
  if ((count == 0)); then count=$(env -u OMP_NUM_THREADS nproc); fi
  quota=$(quota_cores)
  echo $((${quota:-count} < count ? ${quota:-count} : count))
}

# Usage: usable_gibibytes ROOT, which comes before /proc and /sys.
# The free memory, or the least limit of this cgroup and those above it, as on a login node.
usable_gibibytes() {
  local least group file limit mount=$1/sys/fs/cgroup
  least=$(($(sed -n 's/^MemAvailable:\s*\([0-9]*\).*/\1/p' "$1/proc/meminfo") * 1024))
  while read -r group; do
    while [[ $group == /* ]]; do
      for file in "$mount$group"/memory.{max,high} "$mount/memory$group/memory.limit_in_bytes"; do
        if [[ -r $file ]]; then limit=$(<"$file"); else continue; fi
        if [[ $limit =~ ^[0-9]{1,18}$ ]] && ((limit < least)); then least=$limit; fi
      done
      [[ $group != / ]] || break
      group=$(dirname "$group")
    done
  done < <(sed -nE 's/^[0-9]+:(memory)?://p' "$1/proc/self/cgroup")
  echo $((least >> 30))
}

# As many compilers as there are cores, and GiB of memory for them.
compiler_jobs() {
  local cores gibibytes
  cores=$(usable_cores)
  gibibytes=$(usable_gibibytes "")
  echo $((gibibytes < 1 ? 1 : gibibytes < cores ? gibibytes : cores))
}

compile() {
  cmake --build "$build" --target "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(compiler_jobs)}" |
    sed -u -e '/^ninja: no work to do/d' -e '/Re-checking globbed directories/d'
}

# Usage: prepare SET TARGET
# Sets up for a set of packages, enters the environment that it chose, and builds a target.
prepare() {
  "$root/configs/bootstrap.sh" "$1"
  # shellcheck source=/dev/null
  source "$build/environment.sh"
  if ! exclusively compile "$2"; then
    # A library may have gone, so look for them again the next time.
    rm -f "$build"/*.ready
    die 1 "the build failed; the compiler's messages are above"
  fi
}
