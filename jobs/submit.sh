#!/usr/bin/env bash
# Usage: jobs/submit.sh [SBATCH-OPTION...] SCRIPT [FLAG...]
# Submits a template, or a script from `randdiag plan`, with the settings of jobs/site.sh, and
# prints the job's number. An ensemble is followed by the merge of its parts.
set -euo pipefail
RANDDIAG_JOBS=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
export RANDDIAG_JOBS
# shellcheck source=jobs/site.sh
source "${RANDDIAG_SITE:-$RANDDIAG_JOBS/site.sh}"

is_script() { [[ -f $1 && $(head -c 2 -- "$1") == '#!' ]]; }

options=()
while [[ ${1:-} == -* ]]; do
  options+=("$1")
  # An option's value may be the next word, as in -t 30.
  if [[ $1 != --*=* && $# -gt 2 && $2 != -* ]] && ! is_script "$2"; then
    options+=("$2")
    shift
  fi
  shift
done
if [[ ! -f ${1:-} ]]; then
  echo "randdiag: no script '${1:-}'; usage: $0 [SBATCH-OPTION...] SCRIPT [FLAG...]" >&2
  exit 2
fi

submit() {
  # Under a site's --export=NONE, only variables named SLURM_* reach the job.
  local name copies=("SLURM_RANDDIAG_JOBS=$RANDDIAG_JOBS")
  for name in RANDDIAG_SITE RUN_DIR THREADS REALIZATIONS RANK_COUNTS; do
    copies+=("SLURM_RANDDIAG_SETTING_$name=${!name:-}")
  done
  env "${copies[@]}" \
    sbatch --parsable ${account:+"--account=$account"} ${partition:+"--partition=$partition"} \
    "${sbatch_options[@]}" "$@" | cut -d ';' -f 1
}

job=$(submit "${options[@]}" "$@")
echo "$job"
if [[ $1 -ef $RANDDIAG_JOBS/ensemble.sbatch ]]; then
  RUN_DIR=${RUN_DIR:-randdiag-$job} submit --dependency="afterok:$job" --kill-on-invalid-dep=yes \
    "$RANDDIAG_JOBS/merge.sbatch"
fi
