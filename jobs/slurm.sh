# shellcheck shell=bash
# Sourced by each Slurm script: loads the site's settings, launches, and requeues.

stop_asked='' launched=''
trap 'stop_asked=yes; [[ -z $launched ]] || kill -USR1 "$launched" 2>/dev/null || true' USR1

# If the environment of jobs/submit.sh was dropped, as by --export=NONE, take its copies.
for copy in "${!SLURM_RANDDIAG_SETTING_@}"; do
  name=${copy#SLURM_RANDDIAG_SETTING_}
  if [[ -n ${!copy} && (-z ${RANDDIAG_JOBS:-} || -z ${!name:-}) ]]; then export "$name=${!copy}"; fi
done

jobs_folder=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
# shellcheck source=jobs/site.sh
source "${RANDDIAG_SITE:-$jobs_folder/site.sh}"
# Module systems read unset variables.
set +u
load_modules
set -u
# Otherwise srun, also the one inside mpirun, inherits --export=NONE and loses the modules.
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL

die() {
  echo "randdiag: $2" >&2
  exit "$1"
}

# How many of the job's CPUs make a core: 1, unless Slurm counts hardware threads as CPUs.
count_cpus_per_core() {
  local node pattern='^([1-9][0-9]*) ([1-9][0-9]*) ([1-9][0-9]*)' count=1
  if [[ -n ${SLURMD_NODENAME:-} ]]; then
    node=$(sinfo --all --noheader --nodes="$SLURMD_NODENAME" --format='%c %X %Y') || true
    if [[ $node =~ $pattern ]]; then
      count=$((BASH_REMATCH[1] / (BASH_REMATCH[2] * BASH_REMATCH[3])))
    else
      echo "randdiag: sinfo does not describe this node, so each CPU is taken for a core" >&2
    fi
  fi
  # A job with --threads-per-core is told only of the threads that it may use.
  local allowed=${SLURM_THREADS_PER_CORE:-$count}
  echo $((count < 1 ? 1 : allowed < count ? allowed : count))
}

# An installed tree has this file.
[[ ! -f $jobs_folder/../configs/mpiexec ]] || program=${program:-$jobs_folder/../../../bin/randdiag}
program=${program:-$jobs_folder/../build/bin/randdiag}
[[ -x $program ]] || die 2 "there is no program $program; build it, or name it in jobs/site.sh"
cpus_per_core=$(count_cpus_per_core)
physical_cores=$(((SLURM_CPUS_ON_NODE + cpus_per_core - 1) / cpus_per_core))
cores_per_node=${cores_per_node:-$physical_cores}
# The layout of the next launch. Without a count of ranks, they fill the nodes.
nodes=$SLURM_JOB_NUM_NODES threads=1 ranks=''
run_folder=${RUN_DIR:-randdiag-${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}}
mkdir -p -- "$run_folder"

# Usage: require_count NAME VALUE
require_count() {
  [[ $2 =~ ^[1-9][0-9]{0,8}$ ]] || die 2 "$1 must be a count from 1, not '$2'"
}

# A plan or a site's file may have counted hardware threads, and Slurm would refuse so many tasks.
keep_to_physical_cores() {
  require_count cores_per_node "$cores_per_node"
  ((cpus_per_core > 1 && cores_per_node > physical_cores)) || return 0
  echo "randdiag: cores for each node: $physical_cores, not $cores_per_node," \
    "as hardware threads do not count" >&2
  cores_per_node=$physical_cores
  if ((threads > cores_per_node)); then threads=$cores_per_node; fi
  local most=$((nodes * (cores_per_node / threads)))
  if ((${ranks:-0} > most)); then ranks=$most; fi
}

# Usage: launch REPORT COMMAND [FLAG...]
# Runs randdiag with its JSON report in a file, passes SIGUSR1 on, and gives its exit code.
launch() {
  local report=$1 status=0 start
  shift
  require_count THREADS "$threads"
  keep_to_physical_cores
  ((threads <= cores_per_node)) || die 2 "$threads threads do not fit $cores_per_node cores"
  local count=${ranks:-$((nodes * (cores_per_node / threads)))}
  local per_node=$(((count + nodes - 1) / nodes))
  case $launcher in
    srun) start=(srun --nodes="$nodes" --ntasks="$count" --ntasks-per-node="$per_node"
      --cpus-per-task="$threads" --hint=nomultithread --kill-on-bad-exit=1 --export=ALL) ;;
    openmpi) start=(mpirun -n "$count" --map-by "ppr:$per_node:node:PE=$threads" --oversubscribe) ;;
    hydra) start=(mpiexec -n "$count" -ppn "$per_node") ;;
    *) die 2 "the launcher in jobs/site.sh must be srun, openmpi or hydra, not '$launcher'" ;;
  esac
  [[ -z $stop_asked ]] || return 75
  OMP_NUM_THREADS=$threads OPENBLAS_NUM_THREADS=$threads MKL_NUM_THREADS=$threads \
    "${start[@]}" "${launcher_options[@]}" "$program" "$1" --json "${@:2}" >"$report" </dev/null &
  launched=$!
  # A trapped signal ends the wait, but not the launcher.
  while kill -0 "$launched" 2>/dev/null; do wait "$launched" || true; done
  wait "$launched" || status=$?
  launched=''
  # A launcher that ends the slower ranks itself may give the code of its own signal, and Hydra may
  # give 0 for any outcome once it has passed on a signal.
  if grep -q '"status":"checkpointed"' -- "$report"; then return 75; fi
  if ((status == 0)) && ! grep -qE '"status":"(ok|approximate)"' -- "$report"; then return 1; fi
  return "$status"
}

# Usage: flag_value NAME [FLAG...]
flag_value() {
  local name=$1
  for (( ; $# > 1; )); do
    shift
    case $1 in
      "--$name") printf '%s' "${2:-}" ;;
      "--$name="*) printf '%s' "${1#*=}" ;;
    esac
  done
}

# What a checkpoint folder holds of finished work.
saved_work() {
  find "$(realpath -m -- "$1")" -maxdepth 1 -name '*.record' ! -name identity.record \
    -printf '%f %s %T@\n' 2>/dev/null | sort || true
}

# Usage: run_resumable NAME COMMAND [FLAG...]
# Unless the flags name others, the files are NAME.h5, NAME.json and NAME.checkpoint in the run's
# folder. If the run stops on request and has saved something new, the job goes back to the queue.
run_resumable() {
  local stem=$run_folder/$1 command=$2 status=0 added=() checkpoint before
  shift 2
  [[ -n $(flag_value output "$@") ]] || added+=("--output=$stem.h5")
  checkpoint=$(flag_value checkpoint "$@")
  [[ -n $checkpoint ]] || added+=("--checkpoint=${checkpoint:=$stem.checkpoint}")
  before=$(saved_work "$checkpoint")
  launch "$stem.json" "$command" "${added[@]}" "$@" || status=$?
  if ((status == 0)); then echo "randdiag: done; the report is $stem.json" >&2; fi
  ((status == 75)) || return "$status"
  if [[ $(saved_work "$checkpoint") == "$before" ]]; then
    die 75 "no phase was finished, so the job is not requeued; give it more time or more nodes"
  fi
  echo "randdiag: requeuing the job" >&2
  scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
  return 75
}
