#!/usr/bin/env bash
# Usage: tests/cluster/two_hosts.sh [delayed]
# Solves over TCP on two hosts, which are network namespaces; kills a rank; and resumes.
#   delayed  Only the part in which packets take 5 ms from one host to the other.
# Needs root, iproute2, /dev/net/tun and Open MPI.
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
[[ $# == 0 || $* == delayed ]] || fail "unknown arguments '$*'"

# This namespace is the first host. The second lives as long as a sleeping process.
hostname first
unshare --net --uts sleep 3600 &
second=$!
has_own_network() { [[ $(readlink "/proc/$second/ns/net") != "$(readlink /proc/self/ns/net)" ]]; }
eventually 30 has_own_network
nsenter --target "$second" --net --uts sh -ec 'hostname second; ip link set lo up'

# Gives the hosts the two devices "wire" and "far-end", which must exist.
connect_hosts() {
  ip link set far-end netns "$second"
  ip address add 10.0.0.1/24 dev wire
  ip link set wire up
  nsenter --target "$second" --net sh -ec \
    'ip address add 10.0.0.2/24 dev far-end; ip link set far-end up'
}
received_bytes() { awk '$1 == "wire:" { print $2 }' /proc/net/dev; }

# In place of ssh.
cat >remote-shell <<EOF
#!/bin/sh
shift
exec nsenter --target $second --net --uts sh -c "\$*"
EOF
chmod +x remote-shell

matrix=(--model floquet --sites 11)
# Usage: solve LOG [FLAG...]
solve() {
  timeout 400 mpirun -n 2 --host 10.0.0.1,10.0.0.2 --bind-to none --mca btl tcp,self \
    --mca plm_rsh_agent "$scratch/remote-shell" --mca rtc ^hwloc "$program" solve "${matrix[@]}" \
    --threads 1 --checkpoint saved --output result.h5 --json "${@:2}" >report.json 2>"$1" </dev/null
}

# Usage: kill_second_rank JOB
kill_second_rank() {
  local victim killed_at=$SECONDS
  victim=$(pgrep --ns "$second" --nslist net --exact randdiag) || fail "no rank on the second host"
  kill -KILL "$victim"
  if wait "$1"; then fail "the job ended with 0 although a rank was killed"; fi
  ((SECONDS - killed_at <= 15)) || fail "the job took $((SECONDS - killed_at)) s to end"
  [[ ! -e result.h5 ]] || fail "the killed job left a result"
  pass "a killed rank ends the job, after $((SECONDS - killed_at)) s"
}

over_a_fast_wire() {
  ip link add wire type veth peer name far-end
  connect_hosts
  solve killed.log &
  eventually 400 grep -qs refinement killed.log
  kill_second_rank $!

  solve resumed.log || fail "the same command did not finish"
  holds report.json 'r["status"] == "ok" and r["ranks"] == 2 and r["resumed"] >= 1'
  alone verify "${matrix[@]}" --check estimate --tolerance 1e-13 result.h5 >/dev/null
  pass "the same command resumes"

  rm -r saved result.h5
  solve series.log --method filter || fail "the series did not finish"
  holds report.json 'r["status"] == "ok" and r["ranks"] == 2 and r["method"] == "filter"'
  alone verify "${matrix[@]}" --check estimate --tolerance 1e-13 result.h5 >/dev/null
  pass "a series spans both hosts"

  (($(received_bytes) > 16 << 20)) || fail "only $(received_bytes) bytes came from the second host"
  pass "$(($(received_bytes) >> 20)) MiB came from the second host"
  rm -r saved result.h5
  ip link delete wire
}

# Until the second host refuses a connection, on a port where nothing listens.
round_trip_ms() {
  python3 -c 'import socket, time
start = time.monotonic()
socket.socket().connect_ex(("10.0.0.2", 9))
print(int(1000 * (time.monotonic() - start)))'
}

over_a_slow_wire() {
  python3 "$root/tests/cluster/slow_wire.py" 0.005 wire far-end &
  eventually 30 grep -q far-end: /proc/net/dev
  connect_hosts
  local delay values=(--method filter --values-only --lanes 8)
  delay=$(round_trip_ms)
  ((delay >= 10)) || fail "a round trip takes only $delay ms"
  pass "a round trip takes $delay ms"

  solve values.log "${values[@]}" || fail "the correlations did not finish"
  holds report.json '(r["status"], r["ranks"], r["lanes"], r["resumed"]) == ("ok", 2, 8, 0)'
  alone verify "${matrix[@]}" --method dense --tolerance 1e-13 result.h5 >/dev/null
  # The second host's four lanes, at each of at least n/8 steps, would be 32 MiB.
  (($(received_bytes) < 8 << 20)) || fail "$(received_bytes) bytes came from the second host"
  pass "correlations span both hosts, with $(($(received_bytes) >> 10)) KiB from the second"

  rm -r saved result.h5
  solve killed.log "${values[@]}" --checkpoint-every 0.01 &
  eventually 400 test -e saved/filter-correlations.record
  kill_second_rank $!
  solve resumed.log "${values[@]}" || fail "the correlations did not go on"
  holds report.json '(r["status"], r["ranks"], r["resumed"]) == ("ok", 2, 1)'
  alone verify "${matrix[@]}" --method dense --tolerance 1e-13 result.h5 >/dev/null
  pass "they go on from the last save"
}

(($# > 0)) || over_a_fast_wire
over_a_slow_wire
echo "$passed passed, 0 failed"
