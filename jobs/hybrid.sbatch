#!/usr/bin/env bash
# Usage: [THREADS=2] jobs/submit.sh [--nodes=N --time=H:MM:SS] jobs/hybrid.sbatch SOLVE-FLAG...
# One solve on whole nodes, with THREADS cores for each rank.
#SBATCH --job-name=randdiag-hybrid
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

threads=${THREADS:-$((cores_per_node > 1 ? 2 : 1))}
run_resumable result solve "$@"
