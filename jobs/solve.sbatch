#!/usr/bin/env bash
# Usage: jobs/submit.sh [--nodes=N --time=H:MM:SS] jobs/solve.sbatch SOLVE-FLAG...
# One solve on whole nodes, with a rank for each core.
#SBATCH --job-name=randdiag
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=randdiag-%j.log
set -euo pipefail
# shellcheck source=jobs/slurm.sh
source "${SLURM_RANDDIAG_JOBS:-${RANDDIAG_JOBS:-jobs}}/slurm.sh"

run_resumable result solve "$@"
