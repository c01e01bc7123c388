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
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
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

# Usage: set_aside FILE...
# Moves what an earlier job left under these names to a new folder.
set_aside() {
  local file folder='' number=1
  for file; do
    [[ -e $file ]] || continue
    if [[ -z $folder ]]; then
      while [[ -e $run_folder/earlier-$number ]]; do number=$((number + 1)); done
      folder=$run_folder/earlier-$number
    fi
    mkdir -p -- "$folder" && mv -- "$file" "$folder" || exit
    echo "randdiag: the earlier $file is now in $folder" >&2
  done
}

# Usage: has_status REPORT PATTERN
has_status() { grep -qsE "\"status\":\"($2)\"" -- "$1"; }

# Usage: keep_report NEW REPORT
# Only the report of an unfinished run is replaced, and only a finished run displaces anything else.
keep_report() {
  if [[ -s $2 ]] && ! has_status "$2" 'checkpointed|error|refused'; then
    if ! has_status "$1" 'ok|approximate'; then
      rm -- "$1"
      return
    fi
    set_aside "$2"
  fi
  mv -- "$1" "$2"
}

# Usage: launch REPORT COMMAND [FLAG...]
# Runs randdiag with its JSON report in a file, passes SIGUSR1 on, and gives its exit code.
launch() {
  local report=$1 partial=$1.partial status=0 start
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
    "${start[@]}" "${launcher_options[@]}" "$program" "$1" --json "${@:2}" >"$partial" </dev/null &
  launched=$!
  # A trapped signal ends the wait, but not the launcher.
  while kill -0 "$launched" 2>/dev/null; do wait "$launched" || true; done
  wait "$launched" || status=$?
  launched=''
  # A launcher that ends the slower ranks itself may give the code of its own signal, and Hydra may
  # give 0 for any outcome once it has passed on a signal.
  if has_status "$partial" checkpointed; then status=75; fi
  if ((status == 0)) && ! has_status "$partial" 'ok|approximate'; then status=1; fi
  keep_report "$partial" "$report"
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

# The work that a checkpoint folder holds, also that within a sector of a realization.
saved_work() {
  find "$(realpath -m -- "$1")" -maxdepth 3 -name '*.record' ! -name identity.record \
    ! -name operator.record -printf '%P %s %T@\n' 2>/dev/null | sort || true
}

# The seconds until it is time to stop: ten minutes before the job ends, or a quarter of its time if
# that is less. Slurm's --signal has a fixed lead, which can be all of a short job.
seconds_until_stop() {
  local times lead
  times=$(SLURM_TIME_FORMAT=%s squeue --all --noheader --jobs="$job" --format='%S %e') || return
  if [[ $times =~ ^([0-9]+)\ ([0-9]+)$ ]]; then
    lead=$(((BASH_REMATCH[2] - BASH_REMATCH[1]) / 4))
    echo $((BASH_REMATCH[2] - (lead < 600 ? lead : 600) - $(date +%s)))
  else
    echo 86400 # The job has no limit.
  fi
}

# Waits by reading its input, which ends with the job's script. After each wait it asks again, since
# the limit may have been raised.
signal_before_the_limit() {
  local seconds if_unknown=60
  trap '' USR1
  while true; do
    # If Slurm does not answer, its last answer holds. Before the first, it is asked each minute.
    if seconds=$(seconds_until_stop); then if_unknown=0; else seconds=$if_unknown; fi
    ((seconds > 0)) || break
    read -rt "$seconds" || (($? > 128)) || return 0
  done
  kill -USR1 $$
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
  if [[ -n ${SLURMD_NODENAME:-} ]]; then exec 9> >(signal_before_the_limit); fi
  launch "$stem.json" "$command" "${added[@]}" "$@" || status=$?
  if ((status == 0)); then echo "randdiag: done; the report is $stem.json" >&2; fi
  ((status == 75)) || return "$status"
  if [[ $(saved_work "$checkpoint") == "$before" ]]; then
    die 75 "no phase was finished, so the job is not requeued; give it more time or more nodes"
  fi
  echo "randdiag: requeuing the job" >&2
  scontrol requeue "$job"
  return 75
}
