#include "randdiag/solver/route.hpp"

#include "randdiag/core/messages.hpp"
#include "randdiag/hermitian/available.hpp"
#include "solver/dense/cost.hpp"

namespace randdiag {

double Resources::matrix_bytes(Index rows, Index columns) const {
  return sizeof(Complex) * largest_share(static_cast<double>(rows), block, shape.rows) *
         largest_share(static_cast<double>(columns), block, shape.columns);
}

Route choose_route(const OperatorFacts& facts, const Options& options, const Resources& resources) {
  if (options.count > facts.size()) {
    reject("⟦count⟧ is {}, but there are only {} eigenvalues", options.count.value_or(0),
           facts.size());
  }
  return dense_route(facts, options, resources);
}

Route require_route(const OperatorFacts& facts, const Options& options, const Grid& grid,
                    const MemoryBudget& budget, double other_bytes, bool takes_slices) {
  const Route route = choose_route(facts, options,
                                   {.shape = grid.shape(),
                                    .block = grid.block(),
                                    .bytes = budget.per_rank() - other_bytes,
                                    .takes_slices = takes_slices});
  const std::string what = fmt::format("solving a matrix of size {}", facts.size());
  budget.require(route.reserved_bytes + other_bytes, what);
  if (!within_32_bits(facts.size(), grid.shape(), grid.block(), Backend::automatic)) {
    throw Error{Failure::resources,
                fmt::format("{} on {} ranks is past the libraries' 32-bit limits; use more ranks",
                            what, grid.all().size())};
  }
  return route;
}

}  // namespace randdiag
