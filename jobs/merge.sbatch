#!/usr/bin/env bash
# Usage: RUN_DIR=FOLDER jobs/submit.sh jobs/merge.sbatch
# Joins the parts of an ensemble. jobs/submit.sh queues this behind each array.
#SBATCH --job-name=randdiag-merge
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --time=0:30:00
#SBATCH --output=randdiag-%j.log
set -euo pipefail
# shellcheck source=jobs/slurm.sh
source "${SLURM_RANDDIAG_JOBS:-${RANDDIAG_JOBS:-jobs}}/slurm.sh"

ranks=1
set_aside "$run_folder"/ensemble.{h5,csv,json}
launch "$run_folder/ensemble.json" merge --output="$run_folder/ensemble.h5" \
  --summary="$run_folder/ensemble.csv" -- "$run_folder"/part-*.h5
