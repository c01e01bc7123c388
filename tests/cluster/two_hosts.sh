#!/usr/bin/env bash
# Usage: tests/cluster/two_hosts.sh
# Solves over TCP on two hosts, which are network namespaces; kills a rank; and resumes.
# Needs root, iproute2 and Open MPI.
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# This namespace is the first host. The second lives as long as a sleeping process.
hostname first
unshare --net --uts sleep 3600 &
second=$!
has_own_network() { [[ $(readlink "/proc/$second/ns/net") != "$(readlink /proc/self/ns/net)" ]]; }
eventually 30 has_own_network
ip link add wire type veth peer name wire netns "$second"
ip address add 10.0.0.1/24 dev wire
ip link set wire up
nsenter --target "$second" --net --uts sh -ec \
  'hostname second; ip address add 10.0.0.2/24 dev wire; ip link set wire up; ip link set lo up'

# In place of ssh.
cat >remote-shell <<EOF
#!/bin/sh
shift
exec nsenter --target $second --net --uts sh -c "\$*"
EOF
chmod +x remote-shell

matrix=(--model floquet --sites 11)
solve() {
  timeout 400 mpirun -n 2 --host 10.0.0.1,10.0.0.2 --bind-to none --mca btl tcp,self \
    --mca plm_rsh_agent "$scratch/remote-shell" --mca rtc ^hwloc "$program" solve "${matrix[@]}" \
    --threads 1 --checkpoint saved --output result.h5 --json "${@:2}" >report.json 2>"$1" </dev/null
}

solve killed.log &
job=$!
eventually 400 grep -qs refinement killed.log
victim=$(pgrep --ns "$second" --nslist net --exact randdiag) || fail "no rank on the second host"
kill -KILL "$victim"
killed_at=$SECONDS
if wait "$job"; then fail "the job ended with 0 although a rank was killed"; fi
((SECONDS - killed_at <= 15)) || fail "the job took $((SECONDS - killed_at)) s to end"
[[ ! -e result.h5 ]] || fail "the killed job left a result"
pass "a killed rank ends the job, after $((SECONDS - killed_at)) s"

solve resumed.log || fail "the same command did not finish"
holds report.json 'r["status"] == "ok" and r["ranks"] == 2 and r["resumed"] >= 1'
alone verify "${matrix[@]}" --check estimate --tolerance 1e-13 result.h5 >/dev/null
pass "the same command resumes"

rm -r saved result.h5
solve series.log --method filter || fail "the series did not finish"
holds report.json 'r["status"] == "ok" and r["ranks"] == 2 and r["method"] == "filter"'
alone verify "${matrix[@]}" --check estimate --tolerance 1e-13 result.h5 >/dev/null
pass "a series spans both hosts"

received=$(awk '$1 == "wire:" { print $2 }' /proc/net/dev)
((received > 16 << 20)) || fail "only $received bytes came from the second host"
pass "$((received >> 20)) MiB came from the second host"
echo "$passed passed, 0 failed"
