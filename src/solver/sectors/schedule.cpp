#include "solver/sectors/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "hermitian/available.hpp"
#include "symmetry/search.hpp"

namespace randdiag::solver::sectors {
namespace {

/// Runs of parts that are alike in size, so that little of a batch's matrix is padding.
std::vector<Range> size_classes(std::span<const basis::PartFacts> parts) {
  std::vector<Range> classes;
  for (Index k = 0; k < std::ssize(parts); ++k) {
    if (classes.empty() || 5 * parts[k].size < 3 * parts[classes.back().first].size) {
      classes.push_back({k, 0});
    }
    ++classes.back().size;
  }
  return classes;
}

OperatorFacts facts_of_part(const OperatorFacts& whole, const basis::PartFacts& part) {
  const auto span = static_cast<double>(part.span);
  OperatorFacts facts{.basis = Basis{part.size},
                      .kind = whole.kind,
                      .cost = {.applies_directly = whole.is_matrix_free(),
                               .steps_in_threads = whole.cost.steps_in_threads},
                      .memory = {.kept_matrices = whole.is_matrix_free() ? 0.0 : 1.0}};
  facts.memory.table_bytes = 4 * Sector::bytes_for_each_state * span;
  if (!whole.is_matrix_free()) return facts;
  // The time is that of steps within its span, and the memory also enough for those that are not.
  facts.cost.per_entry = std::min(
      whole.cost.if_symmetric, (whole.cost.per_entry + 24) * span / static_cast<double>(part.size));
  facts.memory.table_bytes +=
      whole.memory.table_bytes + std::min(4 * whole.cost.per_entry, 2048.0) * span;
  facts.memory.stepper_bytes =
      whole.memory.stepper_bytes + 3 * sizeof(basis::StateRow) * static_cast<double>(whole.size());
  return facts;
}

}  // namespace

Scheduler::Scheduler(PartitionedFacts facts, const Options& options, const Resources& resources)
    : facts_{std::move(facts)}, options_{options}, resources_{resources} {
  const Index n = facts_.size();
  require_count(options, n);
  fixed_bytes_ = facts_.memory.bytes() +
                 symmetry::search_bytes_for_each_state * static_cast<double>(n) + (8 << 20);
  if (!facts_.is_matrix_free()) {
    fixed_bytes_ += std::max(1.0, facts_.memory.kept_matrices) * resources.matrix_bytes(n, n);
  }
  finished_bytes_ = 2000 * static_cast<double>(facts_.parts.size()) + 50 * static_cast<double>(n);
  fixed_bytes_ += finished_bytes_;
  if (!keeps_vectors()) return;
  for (const Range alike : size_classes(facts_.parts)) {
    const Index rows = facts_.parts[alike.first].size;
    Index columns = 0;
    for (Index k = alike.first; k < alike.end(); ++k) {
      columns += count(facts_.parts[k]);
      // The tables of a part and its mirrors.
      fixed_bytes_ += 4 * Sector::bytes_for_each_state * static_cast<double>(facts_.parts[k].span);
    }
    fixed_bytes_ += resources.matrix_bytes(rows, columns);
    finished_bytes_ +=
        (sizeof(Complex) * static_cast<double>(rows) + 72) * static_cast<double>(columns);
  }
}

Index Scheduler::slice_width() const {
  if (!keeps_vectors()) return 0;
  const Index count = options_.count.value_or(facts_.size());
  if (!resources_.takes_slices) return count;
  // Small enough for its memory to be used again.
  return std::min(count, ranks() * std::max<Index>(16, (1 << 20) / facts_.size()));
}

Options Scheduler::options_for(const basis::PartFacts& part) const {
  // Below this the filter has nothing to gain, and its arcs would be all margin.
  constexpr Index least_filtered = 64;
  Options options = options_;
  if (options.count) options.count = count(part);
  const bool is_small = facts_.is_matrix_free() && part.size < least_filtered;
  return is_small ? with_dense_method(options) : options;
}

Route Scheduler::route_for(const basis::PartFacts& part, int ranks) const {
  Resources group = resources_;
  group.shape = parallel::default_grid_shape(ranks);
  group.bytes -= fixed_bytes_;
  group.takes_slices = !keeps_vectors();
  group.is_one_of_many = resources_.is_one_of_many || facts_.size() > 2048;
  group.nodes = narrow(ceil_divide(Index{resources_.nodes} * ranks, this->ranks()));
  return choose_route(facts_of_part(facts_, part), options_for(part), group);
}

bool Scheduler::fits(const basis::PartFacts& part, int ranks) const {
  const Route route = route_for(part, ranks);
  // Each slice costs a series, so a larger group is better.
  if (route.method == Method::filter) return route.fits() && route.slices == 1;
  return route.certain_bytes <= route.resources.bytes &&
         hermitian::within_32_bits(part.size, route.resources.shape, resources_.block,
                                   Backend::automatic);
}

std::vector<Batch> Scheduler::batches(std::span<const basis::PartFacts> waiting) const {
  // A checkpoint is written after each batch, so one has about a second's work for each group.
  constexpr Index columns_for_each_group = 2048;
  std::vector<Batch> all;
  for (const Range alike : size_classes(waiting)) {
    for (Index first = alike.first; first < alike.end(); first = all.back().parts.end()) {
      const Index left = alike.end() - first;
      Batch batch{.groups = narrow(std::min<Index>(ranks(), left)), .rows = waiting[first].size};
      while (batch.groups > 1 && !fits(waiting[first], ranks() / batch.groups)) {
        batch.groups = ranks() / (ranks() / batch.groups + 1);
      }
      const Index rounds =
          std::clamp<Index>(columns_for_each_group / batch.rows, 1, left / batch.groups);
      batch.parts = {first, rounds * batch.groups};
      for (Index k = first; k < batch.parts.end() && keeps_vectors(); ++k) {
        batch.columns += count(waiting[k]);
      }
      all.push_back(batch);
    }
  }
  return all;
}

Route Scheduler::route() const {
  const Index n = facts_.size();
  if (facts_.solved_size() == n) {
    Route route = choose_route(facts_, options_, resources_);
    route.by_sectors = true;
    return route;
  }
  // Screening a matrix takes a copy, and so does a slice on its way.
  const double beside = std::max(2 * resources_.matrix_bytes(facts_.solved_size(), slice_width()) +
                                     2 * resources_.matrix_bytes(n, slice_width()),
                                 facts_.is_matrix_free() ? 0 : resources_.matrix_bytes(n, n));
  std::optional<Route> whole;
  double usual = beside;
  double reserved = beside;
  double work = 0;
  double series = 0;
  for (const Batch& batch : batches(facts_.parts)) {
    const Route one = route_for(facts_.parts[batch.parts.first], ranks() / batch.groups);
    if (!whole) whole = one;
    usual = std::max(usual, one.usual_bytes);
    reserved = std::max(reserved, one.certain_bytes);
    series = std::max(series, one.series_bytes * batch.groups);
    work += one.work * static_cast<double>(batch.parts.size);
  }
  Route route = whole.value();
  const double building = resources_.building_bytes(facts_);
  route.resources = resources_;
  route.by_sectors = true;
  route.finished_bytes = finished_bytes_;
  route.usual_bytes = std::max(building, fixed_bytes_ + usual);
  // Rounding must not take a route that fills the memory past it.
  route.reserved_bytes = route.certain_bytes = std::max(building, fixed_bytes_ + reserved - 1);
  route.series_bytes = series;
  route.work = work;
  return route;
}

Route route_for(const PartitionedFacts& facts, const Options& options, const Resources& resources) {
  return facts.parts.empty() ? choose_route(facts, options, resources)
                             : Scheduler{facts, options, resources}.route();
}

Route require_route_for(const PartitionedFacts& facts, const Options& options, const Grid& grid,
                        const parallel::MemoryBudget& budget, double other_bytes, bool takes_slices,
                        bool wants_vectors) {
  if (facts.parts.empty()) {
    return require_route(facts, options, grid, budget, other_bytes, takes_slices, wants_vectors);
  }
  Resources resources = resources_on(grid, budget.per_rank() - other_bytes);
  resources.takes_slices = takes_slices;
  resources.wants_vectors = wants_vectors;
  const Route route = route_for(facts, options, resources);
  const Index n = facts.size();
  const std::string what = fmt::format("solving a matrix of size {} by sectors", n);
  if (facts.is_matrix_free()) {
    require_room(route, facts.solved_size(), budget, other_bytes, what);
  } else {
    // A matrix shows its sectors only once it is read, and the solve then asks again.
    const double searching = (facts.memory.kept_matrices + 1) * resources.matrix_bytes(n, n);
    budget.require(std::max(resources.building_bytes(facts), searching) + other_bytes, what);
  }
  return route;
}

}  // namespace randdiag::solver::sectors
