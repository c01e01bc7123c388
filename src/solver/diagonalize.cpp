#include "solver/diagonalize.hpp"

#include <fmt/format.h>

#include "core/random.hpp"
#include "core/text.hpp"
#include "hermitian/available.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/dense/dense.hpp"
#include "solver/filter/filter.hpp"
#include "solver/near.hpp"
#include "solver/option_table.hpp"

namespace randdiag::solver {
namespace {

Eigenpairs by_dense(const Operator& a, const Options& options, const Route& route,
                    const Hooks& hooks, Report report) {
  Eigenpairs pairs = solve_dense(a, options, route, hooks, std::move(report));
  if (options.near) keep_nearest(pairs, a, options);
  return pairs;
}

Eigenpairs by_filter(const Operator& a, const Options& options, const Route& route, Hooks hooks,
                     Report report) {
  const Route dense = choose_route(a.facts(), with_dense_method(options), route.resources);
  const bool dense_fits =
      !a.grid().all().any(!dense.fits()) &&
      hermitian::within_32_bits(a.size(), a.grid().shape(), a.grid().block(), Backend::automatic);
  const bool falls_back = dense_fits && options.method == Method::automatic;
  const parallel::Stopwatch clock;
  try {
    return filter::solve(a, options, route, hooks, report,
                         {.work = falls_back ? std::max(dense.work, route.work) : HUGE_VAL});
  } catch (const filter::Unresolved& unresolved) {
    if (!falls_back) {
      const std::string needs =
          fmt::format(", which needs {} on each rank", format_bytes(dense.reserved_bytes));
      throw Error{unresolved.failure,
                  fmt::format("the filter cannot resolve this spectrum: {}; use ⟦method⟧ dense{}",
                              unresolved.what(), dense_fits ? "" : needs)};
    }
    hooks.announce(
        fmt::format("going on with the dense method, as the spectrum does not suit the filter: {}",
                    unresolved.what()));
    report.applications = unresolved.effort.applications;
    report.passes = unresolved.effort.passes;
    report.lanes = unresolved.effort.lanes;
  }
  hooks.on_screened = nullptr;
  const double spent = clock.slowest(a.grid().all());
  Eigenpairs pairs = by_dense(a, options, dense, hooks, std::move(report));
  pairs.report.seconds.solve += spent;
  return pairs;
}

}  // namespace

std::uint64_t agreed_seed(const Communicator& ranks, std::optional<std::uint64_t> given) {
  std::uint64_t seed = 0;
  ranks.on_root([&] { seed = given ? *given : fresh_seed(); });
  ranks.broadcast(seed);
  return seed;
}

Eigenpairs diagonalize(const Operator& a, const Options& options, const Route& route,
                       const Hooks& hooks) {
  const Communicator& ranks = a.grid().all();
  ranks.agree([&] { validate(options, ranks.size()); });
  const std::uint64_t seed = agreed_seed(ranks, options.seed);
  const Report report{.n = a.size(), .seed = seed, .refine = options.refine, .count = a.size()};
  Eigenpairs pairs = route.method == Method::filter ? by_filter(a, options, route, hooks, report)
                                                    : by_dense(a, options, route, hooks, report);
  if (options.near) warn_of_drift(pairs);
  return pairs;
}

Eigenpairs diagonalize(const Operator& a, const Options& options, const Hooks& hooks) {
  validate(options, a.grid().all().size());
  return diagonalize(a, options, choose_route(a.facts(), options, resources_on(a.grid())), hooks);
}

Eigenpairs diagonalize(Matrix a, const Options& options) {
  return diagonalize(basis::StoredOperator{std::move(a)}, options);
}

}  // namespace randdiag::solver
