#!/usr/bin/env bash
# Usage: tests/cluster/slurm.sh [srun|openmpi]
# Starts a Slurm of one node with two cores, runs every template under it, and stops it.
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
launcher=${1:-srun}

start_slurm() {
  hostname localhost
  # Slurm and mpirun both want a network beside the loopback. This one leads nowhere.
  ip link add wire type veth peer name other-end
  ip address add 10.0.0.1/24 dev wire
  ip link set wire up
  ip link set other-end up
  mkdir state spool
  head -c 128 /dev/urandom >munge.key
  chmod 600 munge.key
  munged --foreground --force --socket="$scratch/munge.socket" --key-file="$scratch/munge.key" \
    --pid-file="$scratch/munge.pid" --seed-file="$scratch/munge.seed" >munge.out 2>&1 &
  export SLURM_CONF=$scratch/slurm.conf
  cat >"$SLURM_CONF" <<EOF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket,cred_expire=15
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 Sockets=1 CoresPerSocket=2 ThreadsPerCore=1 RealMemory=2000
PartitionName=compute Nodes=localhost
EOF
  eventually 30 test -S munge.socket
  slurmctld -D >slurmctld.log 2>&1 &
  slurmd -D >slurmd.log 2>&1 &
  eventually 60 node_is_idle
}

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
has_ended() { [[ -z $(squeue --noheader --jobs="$1") ]]; }
submit() { "$root/jobs/submit.sh" "$@"; }

# Usage: ends_as STATE JOB
ends_as() {
  eventually 400 has_ended "$2"
  local states
  states=$(squeue --noheader --states=all --format=%T --jobs="$2" | sort -u)
  [[ $states == "$1" ]] || fail "job $2 ended as $states, not $1"
}

# Usage: warn_when JOB COMMAND... Sends the signal that comes before the time limit.
warn_when() {
  eventually 400 "${@:2}"
  scancel --batch --signal=USR1 "$1"
}

start_slurm
# The partition is not the default one, so no job runs unless this file is read.
export RANDDIAG_SITE=$scratch/site.sh
{
  cat "$root/jobs/site.sh"
  printf 'partition=compute launcher=%q program=%q\n' "$launcher" "$program"
  [[ $launcher == srun ]] || echo 'launcher_options=()'
} >"$RANDDIAG_SITE"
small=(--model floquet --sites 7)

job=$(submit "$root/jobs/solve.sbatch" --config "$root/configs/runs/floquet-12.conf" --sites 7)
ends_as COMPLETED "$job"
holds "randdiag-$job/result.json" 'r["status"] == "ok" and (r["ranks"], r["threads"]) == (2, 1)'
alone verify "${small[@]}" --model-seed 1 "randdiag-$job/result.h5" >/dev/null
pass "one solve"

job=$(submit "$root/jobs/hybrid.sbatch" "${small[@]}")
ends_as COMPLETED "$job"
holds "randdiag-$job/result.json" 'r["status"] == "ok" and (r["ranks"], r["threads"]) == (1, 2)'
pass "ranks with threads"

job=$(submit "$root/jobs/scaling.sbatch" "${small[@]}")
ends_as COMPLETED "$job"
[[ $(grep -cE '^[12],1(,[0-9.e-]+){4}$' "randdiag-$job/scaling.csv") == 2 ]] || fail "scaling.csv"
pass "a scaling study"

# shellcheck disable=SC2016  # The name must stay text.
awkward='it'\''s $(touch oops) a.h5'
alone plan "${small[@]}" --cores-per-node 2 --output "$awkward" --sbatch planned.sbatch >/dev/null
ends_as COMPLETED "$(submit planned.sbatch)"
[[ ! -e oops ]] || fail "a file name was run as a command"
alone verify "${small[@]}" "$awkward" >/dev/null
pass "the script that plan writes"

job=$(submit "$root/jobs/solve.sbatch" --model floquet --sites 30)
ends_as FAILED "$job"
holds "randdiag-$job/result.json" '"memory" in r["message"]'
pass "a failure fails the job"

large=(--model floquet --sites 11)
job=$(submit "$root/jobs/solve.sbatch" "${large[@]}" --check estimate)
warn_when "$job" grep -qs "Hermitian solve" "randdiag-$job.log"
ends_as COMPLETED "$job"
grep -q requeuing "randdiag-$job.log" || fail "the job was not requeued"
holds "randdiag-$job/result.json" 'r["status"] == "ok" and r["resumed"] >= 1'
alone verify "${large[@]}" --check estimate --tolerance 1e-13 "randdiag-$job/result.h5" >/dev/null
pass "a signalled solve requeues itself and finishes"

job=$(submit "$root/jobs/solve.sbatch" --model floquet --sites 12)
warn_when "$job" grep -qs building "randdiag-$job.log"
ends_as FAILED "$job"
grep -q "not requeued" "randdiag-$job.log" || fail "a run without progress was not told so"
pass "a run without progress is not requeued"

sweep=(--model floquet --sites 8 --observables gap-ratio)
{ read -r array && read -r merge; } < <(REALIZATIONS=50 submit --array=0-1 \
  "$root/jobs/ensemble.sbatch" "${sweep[@]}")
warn_when "${array}_1" test -s "randdiag-$array/part-1.checkpoint/identity.record"
ends_as COMPLETED "$merge"
holds "randdiag-$array/part-1.json" '0 < r["resumed"] < 50'
mean=$(alone ensemble "${sweep[@]}" --realizations 100 --json |
  python3 -c 'import json, sys; print(json.load(sys.stdin)["points"][0]["gap_ratio"]["mean"])')
holds "randdiag-$array/ensemble.json" "abs(r['points'][0]['gap_ratio']['mean'] - $mean) < 1e-9"
pass "an array with a requeued task, and its merge"

scontrol shutdown
echo "$passed passed, 0 failed"
