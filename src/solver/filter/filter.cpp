#include "solver/filter/filter.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "solver/filter/attempts.hpp"
#include "solver/filter/correlations/search.hpp"
#include "solver/filter/passes.hpp"
#include "solver/filter/result.hpp"
#include "solver/filter/vectors.hpp"

namespace randdiag::solver::filter {
namespace {

/// series → FFT → arcs → check of the levels → vectors → check → output, with one design. A check
/// that fails throws a Miss.
void find_eigenpairs(const Task& task, Attempt& attempt, Result& result) {
  std::optional<Bank> bank;
  std::optional<Levels> levels = task.saved_levels(attempt.design);
  if (!levels) {
    Pass pass = first_pass(task, attempt);
    bank = std::move(pass.vectors);
    task.hooks.announce(fmt::format("{} arcs", attempt.design.arcs.size));
    levels = solve_arcs(task.layout, std::move(pass.sketch).value(), !task.options.values_only);
  }
  const Range wanted = result.take_levels(*levels);
  if (task.options.values_only) return;

  const Blocks blocks{*levels, wanted, wanted.size == task.a.size()};
  while (result.vectors_done() < wanted.size) {
    if (!bank && result.take_saved_slice(attempt.design)) continue;
    const Index done = result.vectors_done();
    const Index first = wanted.first + done;
    if (bank && blocks.slice_in(bank->band(), first).size == 0) bank.reset();
    if (!bank) bank = pass_for_slice(task, attempt, blocks, first);
    const Range slice = blocks.slice_in(bank->band(), first);
    task.hooks.announce(
        fmt::format("eigenvectors {} to {} of {}", done + 1, done + slice.size, wanted.size));
    result.take_slice(attempt, *levels,
                      form_vectors(task.layout, *levels, blocks, slice, *std::exchange(bank, {})));
  }
}

/// Eigenvalues alone come from the sketches only to finish such a series from a checkpoint.
std::optional<Effort> finish_saved_sketches(const Task& task, Result& result) {
  std::optional<Attempt> attempt = task.saved.attempt();
  if (!attempt || !task.saved.has_pass(attempt->design)) return std::nullopt;
  if (!task.fits(attempt->design)) {
    throw Error{Failure::resources,
                fmt::format("the checkpoint's series needs {} on each rank; give this run as much "
                            "as that one had, or another folder",
                            format_bytes(task.planner.least_bytes(attempt->design)))};
  }
  try {
    find_eigenpairs(task, *attempt, result);
    return effort_of(*attempt);
  } catch (const Miss& miss) {
    task.hooks.announce(fmt::format("leaving the checkpoint's series, as {}", miss.what()));
    task.saved.drop_attempt();
    return std::nullopt;
  }
}

}  // namespace

Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks,
                 Report report, const Limits& limits) {
  const Task task{a, options, route.resources, hooks, limits, RandomKey{report.seed}};
  Result result{task, std::move(report)};
  if (options.values_only) {
    const std::optional<Effort> saved = finish_saved_sketches(task, result);
    const Effort effort = saved ? *saved : correlations::Search{task, result}.run();
    return std::move(result).finish(effort, false);
  }
  Attempt attempt = first_attempt(task);
  with_repairs(task, attempt, [&] { find_eigenpairs(task, attempt, result); });
  return std::move(result).finish(effort_of(attempt), !task.fits(attempt.design.with_more_lanes()));
}

}  // namespace randdiag::solver::filter
