#!/usr/bin/env bash
# Usage: [REALIZATIONS=100] jobs/submit.sh [--array=0-9] jobs/ensemble.sbatch ENSEMBLE-FLAG...
# An ensemble as a job array. Task T computes REALIZATIONS of them, from number T * REALIZATIONS.
#SBATCH --job-name=randdiag-ensemble
#SBATCH --array=0-3
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=randdiag-%A_%a.log
set -euo pipefail
# shellcheck source=jobs/slurm.sh
source "${SLURM_RANDDIAG_JOBS:-${RANDDIAG_JOBS:-jobs}}/slurm.sh"

count=${REALIZATIONS:-100}
require_count REALIZATIONS "$count"
for flag in output checkpoint summary; do
  [[ -z $(flag_value $flag "$@") ]] || die 2 "the jobs name their own --$flag; set RUN_DIR instead"
done
part=part-$SLURM_ARRAY_TASK_ID
# When an array is submitted again, a finished task must succeed for the merge to run. It writes its
# part again from its checkpoint, which refuses another study.
again=()
if [[ -e $run_folder/$part.h5 && -n $(saved_work "$run_folder/$part.checkpoint") ]]; then
  again=(--force)
fi
run_resumable "$part" ensemble "${again[@]}" --realizations="$count" \
  --first-realization=$((count * SLURM_ARRAY_TASK_ID)) "$@"
