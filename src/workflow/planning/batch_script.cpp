#include <fmt/format.h>

#include <cmath>

#include "workflow/planning/plan.hpp"

namespace randdiag::workflow {
namespace {

/// One word to the shell, whatever it holds.
std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char letter : text) word += letter == '\'' ? "'\\''" : std::string(1, letter);
  return word + "'";
}

Index minutes_to_request(const JobPlan& plan) {
  double seconds = 4 * 3600;
  if (plan.time) seconds = 2 * plan.time->total + 1800;
  return std::llround(std::ceil(plan.time_limit.value_or(seconds) / 60));
}

}  // namespace

std::string batch_script(const JobPlan& plan, const std::vector<std::string>& flags) {
  const Index minutes = minutes_to_request(plan);
  std::string script = fmt::format(
      R"(#!/usr/bin/env bash
# Written by `randdiag plan`. Submit it with jobs/submit.sh, from the folder where it was planned.
#SBATCH --job-name=randdiag
#SBATCH --nodes={}
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time={}:{:02}:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=randdiag-%j.log
set -euo pipefail
source "${{SLURM_RANDDIAG_JOBS:-${{RANDDIAG_JOBS:-jobs}}}}/slurm.sh"

cores_per_node={} ranks={} threads={}
run_resumable result solve)",
      plan.placement.nodes, minutes / 60, minutes % 60, plan.cores_per_node, plan.placement.ranks(),
      plan.threads);
  for (const std::string& flag : flags) script += " \\\n  " + shell_word(flag);
  return script + "\n";
}

}  // namespace randdiag::workflow
