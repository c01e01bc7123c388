#include "solver/sectors/blocks.hpp"

#include <map>

#include "basis/sector_operator.hpp"
#include "core/messages.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "linalg/norms.hpp"
#include "matrix/regions.hpp"
#include "parallel/stopwatch.hpp"
#include "parallel/work_queue.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"
#include "solver/sectors/assembly.hpp"
#include "solver/sectors/schedule.hpp"

namespace randdiag::solver::sectors {
namespace {

/// Gives each group the block of one of these `parts`, for which all ranks work.
std::unique_ptr<Operator> projected_block(const Job& job, const Matrix& entries,
                                          const symmetry::Partition& partition,
                                          const parallel::RankGroups& groups,
                                          std::span<const Index> parts) {
  const Index size = partition.parts()[parts[groups.number]].size;
  OperatorFacts facts{
      .basis = Basis{size}, .kind = job.a.facts().kind, .memory = {.kept_matrices = 1}};
  std::optional<Matrix> block;
  groups.all.agree([&] { block.emplace(groups.grid, size, size); });
  for (int group = 0; group < groups.count; ++group) {
    Sector sector;
    groups.all.agree([&] { sector = partition.sector(parts[group]); });
    const bool is_own = group == groups.number;
    const double leak =
        basis::project(entries, job.found.norm, sector, is_own ? &block.value() : nullptr);
    if (is_own) facts.leak = leak;
  }
  return std::make_unique<basis::StoredOperator>(std::move(block).value(), std::move(facts));
}

std::unique_ptr<Operator> matrix_free_block(const Operator& a, const symmetry::Partition& partition,
                                            const Grid& grid, Index part) {
  Basis basis;
  std::shared_ptr<const Operator> host;
  grid.all().agree([&] {
    basis = a.basis().within(a.basis().in_whole_space(partition.sector(part)));
    host = basis::confined_to(a, *basis.sector());
  });
  if (!host) host = {&a, [](const Operator*) {}};
  return basis::stepped_block(grid, std::move(host), basis);
}

Eigenpairs solve_block(const Job& job, const Scheduler& scheduler, const Operator& block,
                       const symmetry::SectorPart& part, Index number,
                       const SolvedSectors& solved) {
  Options options = scheduler.options_for(part);
  options.seed = RandomStream{{job.options.seed.value()}, "sector seed", number}.bits() >> 11;
  if (const Matrix* const entries = block.stored()) {
    // The tolerance is relative to the whole matrix.
    const double fair_norm = job.found.norm * root_of_share(part.size, job.a.size());
    const double own_norm = linalg::frobenius_norm(*entries);
    if (own_norm > 0 && fair_norm > 2 * own_norm) {
      options.tolerance =
          std::max(options.tolerance, std::min(options.tolerance * (fair_norm / own_norm), 10.0));
    }
  }
  const Route route = scheduler.route_for(part, block.grid().all().size());
  const std::unique_ptr<CheckpointStore> store =
      needs_own_store(route.method, part.size) ? solved.store_for(number, block) : nullptr;
  const Hooks hooks{.on_slice = [](const Eigenpairs&) {},
                    .store = store.get(),
                    .on_progress =
                        [&](std::string_view unit, Index done, Index all) {
                          job.hooks.progress(fmt::format("sector {}: {}", part.label, unit), done,
                                             all);
                        }};
  Eigenpairs pairs =
      at("in the sector " + part.label, [&] { return diagonalize(block, options, route, hooks); });
  pairs.report.phases.clear();
  // The whole spectrum gets this warning once.
  if (options.near && !are_on_circle(pairs.values)) pairs.report.warnings.pop_back();
  return pairs;
}

/// Puts the `vectors` that each group has, by their first column, side by side on the whole grid.
Matrix join_vectors(const Grid& whole, const Batch& batch, const std::map<Index, Matrix>& vectors) {
  Matrix joined{whole, batch.rows, batch.columns};
  std::vector<std::pair<Index, Range>> panels;
  for (const auto& [first, own] : vectors) {
    for (const Range panel :
         matrix::panel_rounds(own.grid().all(), {0, own.columns()}, own.rows())) {
      panels.emplace_back(first, panel);
    }
  }
  const Index rounds = -whole.all().min(-std::ssize(panels));
  for (Index round = 0; round < rounds; ++round) {
    Region region;
    LocalMatrix<Complex> entries;
    whole.all().agree([&] {
      if (round >= std::ssize(panels)) return;
      const auto [first, panel] = panels[round];
      region = {{0, vectors.at(first).rows()}, panel};
      entries = matrix::fetch(vectors.at(first), region);
      region.columns.first += first;
    });
    matrix::store(joined, region, entries);
  }
  return joined;
}

/// What this rank's group has solved of a batch.
struct GroupResults {
  std::vector<SolvedSector> sectors;
  /// By part.
  std::map<Index, Matrix> vectors;
};

/// Makes a batch of those of the `parts` that any group has solved, and saves it.
void add_batch(const Job& job, const symmetry::Partition& partition, const Scheduler& scheduler,
               Batch batch, std::span<const Index> parts, const parallel::RankGroups& groups,
               GroupResults mine, SolvedSectors& solved) {
  std::vector<Index> is_solved(partition.parts().size());
  for (const SolvedSector& one : mine.sectors) is_solved[one.part] = 1;
  groups.all.max_in_place(is_solved);
  std::map<Index, Index> first_columns;
  Index columns = 0;
  for (const Index part : parts) {
    if (is_solved[part] == 0) continue;
    first_columns[part] =
        std::exchange(columns, columns + scheduler.count(partition.parts()[part]));
  }
  for (SolvedSector& one : mine.sectors) one.first_column = first_columns[one.part];
  std::map<Index, Matrix> vectors;
  for (auto& [part, own] : mine.vectors) vectors.emplace(first_columns[part], std::move(own));
  batch.columns = std::min(batch.columns, columns);
  if (!first_columns.empty())
    solved.add(groups, std::move(mine.sectors), join_vectors(job.a.grid(), batch, vectors));
  solved.save();
}

/// `entries` are those of the operator, unless it is matrix-free.
void solve_batch(const Job& job, const Matrix* entries, const symmetry::Partition& partition,
                 const Scheduler& scheduler, const Batch& batch, std::span<const Index> parts,
                 const parallel::RankGroups& groups, SolvedSectors& solved) {
  GroupResults mine;
  std::optional<Error> stop;
  // A matrix's blocks are made beforehand, so a group gets only one at a time.
  const Index at_once = entries != nullptr ? groups.count : std::ssize(parts);
  try {
    for (std::span left = parts; !left.empty(); left = left.subspan(at_once)) {
      std::unique_ptr<Operator> block =
          entries != nullptr ? projected_block(job, *entries, partition, groups, left) : nullptr;
      parallel::WorkQueue{at_once, groups.count, {}}.run(groups, [&](Index task) {
        const Index part = left[task];
        if (!block) block = matrix_free_block(job.a, partition, groups.grid, part);
        Eigenpairs pairs =
            solve_block(job, scheduler, *block, partition.parts()[part], part, solved);
        mine.sectors.push_back({part, pairs.report, pairs.values, block->facts().leak});
        if (scheduler.keeps_vectors()) mine.vectors.emplace(part, std::move(pairs.vectors));
        block.reset();
      });
    }
  } catch (const Error& error) {
    if (error.failure() != Failure::stopped) throw;
    stop = error;
  }
  add_batch(job, partition, scheduler, batch, parts, groups, std::move(mine), solved);
  if (stop) throw Error{*stop};
}

SolvedSectors solve_batches(const Job& job, const symmetry::Partition& partition,
                            const Scheduler& scheduler) {
  const Operator& a = job.a;
  SolvedSectors solved{partition, job.name, job.hooks.store};
  solved.load(a.grid(), scheduler.keeps_vectors());
  std::vector<Index> waiting = partition.originals();
  const Index total = std::ssize(waiting);
  std::erase_if(waiting, [&](Index part) { return solved.has(part); });
  std::vector<basis::PartFacts> facts;
  facts.reserve(waiting.size());
  for (const Index part : waiting) facts.push_back(partition.parts()[part]);

  std::optional<Matrix> own_entries;
  const Matrix* entries = a.facts().is_matrix_free() ? nullptr : a.stored();
  if (!a.facts().is_matrix_free() && entries == nullptr) entries = &own_entries.emplace(a.matrix());
  std::optional<parallel::RankGroups> groups;
  for (const Batch& batch : scheduler.batches(facts)) {
    const Index done = total - std::ssize(waiting) + batch.parts.first;
    if (job.hooks.store != nullptr) {
      job.hooks.store->stop_if_asked(fmt::format("after {} of {} sectors", done, total));
    }
    job.hooks.announce(fmt::format(
        "solving {} of up to {} in {}, with {} of {} done", counted(batch.parts.size, "sector"),
        counted(batch.rows, "state"), counted(batch.groups, "group"), done, total));
    if (!groups || groups->count != batch.groups) groups.emplace(a.grid(), batch.groups);
    solve_batch(job, entries, partition, scheduler, batch,
                std::span{waiting}.subspan(batch.parts.first, batch.parts.size), *groups, solved);
  }
  return solved;
}

}  // namespace

Job begin_job(const Operator& a, const Assessment& found, Options options, Resources resources,
              Hooks hooks) {
  const Communicator& ranks = a.grid().all();
  if (hooks.on_screened) std::exchange(hooks.on_screened, nullptr)(a, found);
  options.seed = agreed_seed(ranks, options.seed);
  resources.bytes = -ranks.max(-resources.bytes);
  return {a, found, options, resources, std::move(hooks)};
}

Eigenpairs solve_blocks(const Job& job, const symmetry::Partition& partition) {
  const parallel::Stopwatch clock;
  const Scheduler scheduler{
      {job.a.facts(), partition.facts_of_originals()}, job.options, job.resources};
  const Route route = scheduler.route();
  if (!route.fits()) {
    throw Error{
        Failure::resources,
        fmt::format("solving these {} sectors, of up to {} states, needs {} on each rank, and "
                    "{} is free; use more nodes{}, or solve one sector at a time",
                    partition.parts().size(), partition.facts_of_originals().front().size,
                    format_bytes(route.reserved_bytes),
                    format_bytes(std::max(0.0, route.resources.bytes)),
                    scheduler.keeps_vectors() ? ", or ⟦values-only⟧" : "")};
  }
  if (partition.parts().size() == 1) {
    Eigenpairs pairs = diagonalize(job.a, job.options, route, job.hooks);
    pairs.sectors.resize(pairs.values.size());
    const std::string& label = partition.parts().front().label;
    pairs.sector_names = {{label.empty() ? "all" : label, job.a.size()}};
    return pairs;
  }
  Eigenpairs pairs =
      assemble(job, partition, solve_batches(job, partition, scheduler), scheduler.slice_width());
  if (job.options.near) warn_of_drift(pairs);
  pairs.report.seconds.solve = clock.slowest(job.a.grid().all());
  return pairs;
}

}  // namespace randdiag::solver::sectors
