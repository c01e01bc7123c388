#include "randdiag/solver/diagonalize.hpp"

#include "randdiag/core/random.hpp"
#include "randdiag/solver/option_table.hpp"
#include "solver/dense/dense.hpp"
#include "solver/near.hpp"

namespace randdiag {

Eigenpairs diagonalize(const Operator& a, const Options& options, const Route& route,
                       const Hooks& hooks) {
  const Communicator& ranks = a.grid().all();
  ranks.agree([&] { validate(options, ranks.size()); });
  Report report{.n = a.size(), .refine = options.refine, .count = a.size()};
  ranks.on_root([&] { report.seed = options.seed ? *options.seed : fresh_seed(); });
  ranks.broadcast(report.seed);
  Eigenpairs pairs = solve_dense(a, options, route, hooks, std::move(report));
  if (options.near) keep_nearest(pairs, a, options);
  return pairs;
}

Eigenpairs diagonalize(const Operator& a, const Options& options, const Hooks& hooks) {
  validate(options, a.grid().all().size());
  return diagonalize(a, options,
                     choose_route(a.facts(), options, {a.grid().shape(), a.grid().block()}), hooks);
}

Eigenpairs diagonalize(Matrix a, const Options& options) {
  return diagonalize(StoredOperator{std::move(a)}, options);
}

}  // namespace randdiag
