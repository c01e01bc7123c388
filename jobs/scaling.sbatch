#!/usr/bin/env bash
# Usage: [RANK_COUNTS="32 64 128"] jobs/submit.sh [--nodes=N] jobs/scaling.sbatch SOLVE-FLAG...
# The same solve on several rank counts: by default on all cores, half as many, and so on to an
# eighth. Writes a report for each, and scaling.csv.
#SBATCH --job-name=randdiag-scaling
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=4:00:00
#SBATCH --output=randdiag-%j.log
set -euo pipefail
# shellcheck source=jobs/slurm.sh
source "${SLURM_RANDDIAG_JOBS:-${RANDDIAG_JOBS:-jobs}}/slurm.sh"

keep_to_physical_cores
cores=$((nodes * cores_per_node))
read -ra counts <<<"${RANK_COUNTS:-}"
if ((${#counts[@]} == 0)); then
  for ((count = cores; count >= 1 && 8 * count >= cores; count /= 2)); do counts+=("$count"); done
fi
for count in "${counts[@]}"; do
  require_count RANK_COUNTS "$count"
  ((count <= cores)) || die 2 "$count ranks do not fit the job's $cores cores"
done

# Usage: figure REPORT KEY
figure() { grep -oE "\"$2\":[0-9.e+-]+" -- "$1" | sed -n '1s/.*://p'; }

table=$run_folder/scaling.csv
set_aside "$table" "$run_folder"/ranks-*.json
echo ranks,nodes,solve_seconds,hermitian_seconds,total_seconds,peak_rank_bytes >"$table"
for ranks in "${counts[@]}"; do
  nodes=$(((ranks + cores_per_node - 1) / cores_per_node))
  report=$run_folder/ranks-$ranks.json
  status=0
  launch "$report" solve "$@" || status=$?
  # Too few nodes for the memory is a finding of the study.
  if ((status == 4)); then continue; fi
  ((status == 0)) || exit "$status"
  row=$ranks,$nodes
  for key in solve hermitian total peak_rank; do row+=,$(figure "$report" $key); done
  echo "$row" >>"$table"
done
cat -- "$table"
