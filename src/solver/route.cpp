#include "solver/route.hpp"

#include "core/messages.hpp"
#include "core/text.hpp"
#include "hermitian/available.hpp"
#include "linalg/workers.hpp"
#include "solver/dense/cost.hpp"
#include "solver/filter/cost.hpp"
#include "solver/filter/recurrence.hpp"

namespace randdiag::solver {
namespace {

/// Up to here one dense solve takes a few seconds, and it needs no luck with the spectrum.
constexpr Index always_dense_up_to = 2048;

/// Past this no machine holds either method, and the filter's sizes would overflow.
constexpr Index largest_filtered = Index{1} << 31;

/// The panels that read a whole matrix and project it, which a small block's solve does not cover.
constexpr double panel_bytes = 8 << 20;
constexpr double panel_bytes_per_state = 1024;

bool tunes_dense(const Options& options) { return options.mu || options.refine != Refine::window; }

void require_filter(const OperatorFacts& facts, const Options& options) {
  if (options.method != Method::filter && (!filter::can_filter(facts) || tunes_dense(options))) {
    reject("⟦lanes⟧ is for the filter, and this solve needs the dense method; leave it out");
  }
  if (!filter::can_filter(facts)) {
    reject(
        "⟦method⟧ filter needs a circuit or drive that is applied step by step, and this input is "
        "a dense matrix; use ⟦method⟧ dense");
  }
  if (tunes_dense(options))
    reject("⟦mu⟧ and ⟦refine⟧ are for ⟦method⟧ dense; leave them out, or use that");
}

}  // namespace

Resources resources_on(const Grid& grid, double bytes) {
  const Communicator& ranks = grid.all();
  return {
      .shape = grid.shape(),
      .block = grid.block(),
      .bytes = bytes,
      .threads = narrow(ranks.min(linalg::worker_count())),
      .nodes = ranks.size() == 1 ? 1 : narrow(ranks.sum(Index{ranks.node().is_root() ? 1 : 0}))};
}

double Resources::matrix_bytes(Index rows, Index columns) const {
  return sizeof(Complex) * matrix::largest_share(static_cast<double>(rows), block, shape.rows) *
         matrix::largest_share(static_cast<double>(columns), block, shape.columns);
}

double Resources::building_bytes(const OperatorFacts& facts) const {
  const Index size = facts.memory.building_size.value_or(facts.size());
  const double panels = facts.memory.building_size
                            ? panel_bytes + panel_bytes_per_state * static_cast<double>(size)
                            : 0;
  return facts.memory.building_matrices * matrix_bytes(size, size) + panels;
}

Options with_dense_method(Options options) {
  options.method = Method::dense;
  options.lanes.reset();
  return options;
}

void require_count(const Options& options, Index size) {
  if (options.count <= size) return;
  reject("⟦count⟧ is {}, but there are only {} eigenvalues", options.count.value_or(0), size);
}

Route choose_route(const OperatorFacts& facts, const Options& options, const Resources& resources) {
  require_count(options, facts.size());
  if (facts.size() > largest_filtered) return dense_route(facts, options, resources);
  if (options.lanes && options.method == Method::dense) {
    reject("⟦lanes⟧ is for ⟦method⟧ filter; leave it out, or use that");
  }
  if (options.method == Method::filter || options.lanes) {
    require_filter(facts, options);
    return filter::filter_route(facts, options, resources);
  }
  const Route dense = dense_route(facts, options, resources);
  const bool is_small =
      facts.size() <= always_dense_up_to && !resources.is_one_of_many && !facts.cost.prefers_filter;
  if (options.method == Method::dense || !filter::can_filter(facts) || tunes_dense(options) ||
      options.backend != Backend::automatic || (is_small && dense.fits())) {
    return dense;
  }
  const auto rank_of = [](const Route& route) {
    return std::pair{std::max(route.reserved_bytes, route.resources.bytes), route.work};
  };
  const Route filtered = filter::filter_route(facts, options, resources);
  if (facts.cost.prefers_filter && filtered.fits()) return filtered;
  return rank_of(filtered) < rank_of(dense) ? filtered : dense;
}

Route require_route(const OperatorFacts& facts, const Options& options, const Grid& grid,
                    const parallel::MemoryBudget& budget, double other_bytes, bool takes_slices,
                    bool wants_vectors) {
  Resources resources = resources_on(grid, budget.per_rank() - other_bytes);
  resources.takes_slices = takes_slices;
  resources.wants_vectors = wants_vectors;
  const Route route = choose_route(facts, options, resources);
  std::string what = fmt::format("solving a matrix of size {}", facts.size());
  if (route.method == Method::filter) {
    what += " by the filter";
    if (options.method == Method::automatic) {
      what += fmt::format(" (the dense method needs {})",
                          format_bytes(dense_route(facts, options, {}).reserved_bytes));
    }
  }
  require_room(route, facts.size(), budget, other_bytes, what);
  return route;
}

void require_room(const Route& route, Index size, const parallel::MemoryBudget& budget,
                  double other_bytes, std::string_view what) {
  // The filter's route fills the memory that was free a moment ago.
  if (route.method == Method::dense || !route.fits())
    budget.require(route.reserved_bytes + other_bytes, what);
  const GridShape shape = route.resources.shape;
  if (route.method == Method::dense &&
      !hermitian::within_32_bits(size, shape, route.resources.block, Backend::automatic)) {
    throw Error{Failure::resources,
                fmt::format("{} on {} ranks is past the libraries' 32-bit limits; use more ranks",
                            what, shape.rows * shape.columns)};
  }
}

}  // namespace randdiag::solver
