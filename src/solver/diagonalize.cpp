#include "solver/diagonalize.hpp"

#include <fmt/format.h>

#include "core/random.hpp"
#include "core/text.hpp"
#include "hermitian/available.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/dense/dense.hpp"
#include "solver/filter/filter.hpp"
#include "solver/methods.hpp"
#include "solver/near.hpp"
#include "solver/option_table.hpp"
#include "solver/sectors/by_sectors.hpp"
#include "solver/sectors/leak.hpp"

namespace randdiag {
namespace {

Eigenpairs by_dense(const Operator& a, const Options& options, const Route& route,
                    const Hooks& hooks, Report report) {
  Eigenpairs pairs = solve_dense(a, options, route, hooks, std::move(report));
  if (options.near) keep_nearest(pairs, a, options);
  return pairs;
}

Eigenpairs by_filter(const Operator& a, const Options& options, const Route& route, Hooks hooks,
                     Report report) {
  Options dense_options = options;
  dense_options.method = Method::dense;
  const Route dense = choose_route(a.facts(), dense_options, route.resources);
  const bool dense_fits =
      !a.grid().all().any(!dense.fits()) &&
      within_32_bits(a.size(), a.grid().shape(), a.grid().block(), Backend::automatic);
  const bool falls_back = dense_fits && options.method == Method::automatic;
  const Stopwatch clock;
  auto outcome = filter::solve(a, options, route, hooks, report,
                               {.work = falls_back ? std::max(dense.work, route.work) : HUGE_VAL});
  if (auto* pairs = std::get_if<Eigenpairs>(&outcome)) return std::move(*pairs);

  const auto& [failure, cause, applications, passes] = std::get<filter::Unresolved>(outcome);
  if (!falls_back) {
    throw Error{
        failure,
        fmt::format("the filter cannot resolve this spectrum: {}; use ⟦method⟧ dense{}", cause,
                    dense_fits ? ""
                               : fmt::format(", which needs {} on each rank",
                                             format_bytes(dense.reserved_bytes)))};
  }
  hooks.announce(fmt::format(
      "going on with the dense method, as the spectrum does not suit the filter: {}", cause));
  hooks.on_screened = nullptr;
  report.applications = applications;
  report.passes = passes;
  const double spent = clock.slowest(a.grid().all());
  Eigenpairs pairs = by_dense(a, options, dense, hooks, std::move(report));
  pairs.report.seconds.solve += spent;
  return pairs;
}

}  // namespace

Eigenpairs by_method(const Operator& a, const Options& options, const Route& route,
                     const Hooks& hooks, std::uint64_t seed) {
  Report report{.n = a.size(), .seed = seed, .refine = options.refine, .count = a.size()};
  if (route.method == Method::filter) return by_filter(a, options, route, hooks, std::move(report));
  return by_dense(a, options, route, hooks, std::move(report));
}

Eigenpairs diagonalize(const Operator& a, const Options& options, const Route& route,
                       const Hooks& hooks) {
  const Communicator& ranks = a.grid().all();
  ranks.agree([&] { validate(options, ranks.size()); });
  if (a.facts().leak > options.tolerance) {
    throw Error{Failure::refused,
                fmt::format("the symmetry holds only to {:.1e}, above the tolerance {:g}; raise "
                            "⟦tolerance⟧, or use ⟦sector⟧ all",
                            a.facts().leak, options.tolerance)};
  }
  std::uint64_t seed = 0;
  ranks.on_root([&] { seed = options.seed ? *options.seed : fresh_seed(); });
  ranks.broadcast(seed);
  Eigenpairs pairs = route.by_sectors ? sectors::solve(a, options, route, hooks, seed)
                                      : by_method(a, options, route, hooks, seed);
  if (options.near) warn_of_drift(pairs);
  if (a.facts().leak != 0) {
    sectors::add_leak(pairs.report, a.facts().leak, a.size(), options.tolerance);
  }
  return pairs;
}

Eigenpairs diagonalize(const Operator& a, const Options& options, const Hooks& hooks) {
  validate(options, a.grid().all().size());
  return diagonalize(a, options, choose_route(a.facts(), options, resources_on(a.grid())), hooks);
}

Eigenpairs diagonalize(Matrix a, const Options& options) {
  return diagonalize(StoredOperator{std::move(a)}, options);
}

}  // namespace randdiag
