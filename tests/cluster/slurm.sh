#!/usr/bin/env bash
# Usage: tests/cluster/slurm.sh [srun|openmpi] [threads] [no-export] [quick|killed]
# Starts a Slurm of one node with two cores, runs every template under it, and stops it.
#   threads    The node has one core with two hardware threads, which Slurm counts as CPUs.
#   no-export  The site submits with --export=NONE.
#   quick      Leaves out the jobs that are stopped and requeued, which take minutes.
#   killed     Runs only the job that is killed and requeued.
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
launcher=srun cores=2 only=''
for word; do
  case $word in
    srun | openmpi) launcher=$word ;;
    threads) cores=1 ;;
    no-export) export SBATCH_EXPORT=NONE ;;
    quick | killed) only=$word ;;
    *) fail "unknown argument '$word'" ;;
  esac
done

start_slurm() {
  hostname localhost
  # Slurm resolves no name on a host whose only address is 127.0.0.1.
  ip address add 127.0.0.2/8 dev lo
  export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self,vader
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
NodeName=localhost NodeAddr=127.0.0.1 Sockets=1 CoresPerSocket=$cores ThreadsPerCore=$((2 / cores))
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

# Usage: ran_on REPORT RANKS THREADS
ran_on() { holds "$1" "(r['status'], r['ranks'], r['threads']) == ('ok', $2, $3)"; }

finish() {
  scontrol shutdown
  echo "$passed passed, 0 failed"
}

# Usage: warn_when JOB COMMAND... Asks the job to stop, as it does itself before the time limit.
warn_when() {
  eventually 400 "${@:2}"
  scancel --batch --signal=USR1 "$1"
}

start_slurm
# The partition is not the default one, so no job runs unless this file is read. The program starts
# only if what load_modules has set reaches the ranks.
export RANDDIAG_SITE=$scratch/site.sh
# shellcheck disable=SC2016  # The ranks expand these.
printf '#!/bin/bash\n: "${LOADED_MODULE:?}"\nexec %q "$@"\n' "$program" >needs-module
chmod +x needs-module
{
  cat "$root/jobs/site.sh"
  printf 'partition=compute launcher=%q program=%q\n' "$launcher" "$scratch/needs-module"
  [[ $launcher == srun ]] || echo 'launcher_options=()'
  echo "load_modules() { export LOADED_MODULE=yes $(env | grep ^OMPI_ | xargs); }"
} >"$RANDDIAG_SITE"
small=(--model floquet --sites 7)

# As after the failure of a node: no warning, and then the same job again.
kill_and_requeue() {
  local chain=(--model floquet --sites 14) job
  job=$(submit "$root/jobs/solve.sbatch" "${chain[@]}" --values-only --checkpoint-every 0.2)
  eventually 400 test -e "randdiag-$job/result.checkpoint/filter-correlations.record"
  scancel --signal=KILL "$job.0"
  ends_as FAILED "$job"
  [[ ! -e randdiag-$job/result.h5 ]] || fail "the job was killed too late"
  scontrol requeue "$job"
  ends_as COMPLETED "$job"
  holds "randdiag-$job/result.json" '(r["status"], r["method"], r["resumed"]) == ("ok", "filter", 1)'
  alone verify "${chain[@]}" --tolerance 1e-13 "randdiag-$job/result.h5" >/dev/null
  pass "a series of eigenvalues survives SIGKILL and a requeue"
}

if [[ $only == killed ]]; then
  kill_and_requeue
  finish
  exit
fi

job=$(submit "$root/jobs/solve.sbatch" --config "$root/configs/runs/floquet-12.conf" --sites 7)
ends_as COMPLETED "$job"
ran_on "randdiag-$job/result.json" "$cores" 1
alone verify "${small[@]}" --model-seed 1 "randdiag-$job/result.h5" >/dev/null
pass "one solve"

for option in --threads-per-core=1 --hint=nomultithread; do
  ends_as COMPLETED "$(RUN_DIR="a, b$option" submit "$option" "$root/jobs/solve.sbatch" "${small[@]}")"
  ran_on "a, b$option/result.json" "$cores" 1
done
pass "jobs that ask for one thread of each core, in a folder of their choice"

job=$(submit "$root/jobs/hybrid.sbatch" "${small[@]}")
ends_as COMPLETED "$job"
ran_on "randdiag-$job/result.json" 1 "$cores"
pass "ranks with threads"

job=$(submit "$root/jobs/scaling.sbatch" "${small[@]}")
ends_as COMPLETED "$job"
[[ $(grep -cE '^[12],1(,[0-9.e-]+){4}$' "randdiag-$job/scaling.csv") == "$cores" ]] ||
  fail "scaling.csv"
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

{ read -r array && read -r merge; } < <(REALIZATIONS=3 submit --array=0-1 \
  "$root/jobs/ensemble.sbatch" "${small[@]}" --observables gap-ratio)
ends_as COMPLETED "$merge"
holds "randdiag-$array/ensemble.json" 'r["points"][0]["realizations"] == 6'
pass "an array and its merge"

job=$(submit -t 5 "$root/jobs/solve.sbatch" --model floquet --sites 11 --method dense)
ends_as COMPLETED "$job"
! grep -q requeu "randdiag-$job.log" || fail "a short job was stopped at once"
pass "a job of five minutes"

if [[ $only == quick ]]; then
  finish
  exit
fi

large=(--model floquet --sites 11)
job=$(submit "$root/jobs/solve.sbatch" "${large[@]}" --check estimate)
warn_when "$job" grep -qs "Hermitian solve" "randdiag-$job.log"
ends_as COMPLETED "$job"
grep -q requeuing "randdiag-$job.log" || fail "the job was not requeued"
holds "randdiag-$job/result.json" 'r["status"] == "ok" and r["resumed"] >= 1'
alone verify "${large[@]}" --check estimate --tolerance 1e-13 "randdiag-$job/result.h5" >/dev/null
pass "a signalled solve requeues itself and finishes"

circuit=(--model floquet --sites 13)
job=$(submit "$root/jobs/solve.sbatch" "${circuit[@]}" --keep 0:64)
warn_when "$job" grep -qs "series of" "randdiag-$job.log"
ends_as COMPLETED "$job"
grep -q "after step" "randdiag-$job.log" || fail "the series was not stopped"
holds "randdiag-$job/result.json" 'r["method"] == "filter" and r["resumed"] >= 1'
alone verify "${circuit[@]}" --tolerance 1e-13 "randdiag-$job/result.h5" >/dev/null
pass "a signalled series requeues itself and goes on"

kill_and_requeue

job=$(submit "$root/jobs/solve.sbatch" --model floquet --sites 12 --method dense)
warn_when "$job" grep -qs building "randdiag-$job.log"
ends_as FAILED "$job"
grep -q "not requeued" "randdiag-$job.log" || fail "a run without progress was not told so"
pass "a run without progress is not requeued"

job=$(REALIZATIONS=100000 submit --time=1 --array=3 "$root/jobs/ensemble.sbatch" "${small[@]}" \
  --observables gap-ratio | sed -n 1p)
eventually 90 grep -qs requeuing "randdiag-${job}_3.log"
! grep -q "TIME LIMIT" "randdiag-${job}_3.log" || fail "the job ran into its limit"
scancel "$job"
pass "a job of one minute stops and requeues itself before its limit"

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

finish
