#include "solver/sectors/parts.hpp"

#include "basis/sector_operator.hpp"
#include "core/messages.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "linalg/norms.hpp"
#include "matrix/regions.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/checkpoint_store.hpp"
#include "solver/methods.hpp"
#include "solver/sectors/assembly.hpp"
#include "solver/sectors/schedule.hpp"

namespace randdiag::sectors {
namespace {

/// Neighbouring ranks, which tend to share a node.
struct Group {
  Group(const Grid& whole, int groups)
      : count{groups},
        number{static_cast<int>(Index{whole.all().rank()} * count / whole.all().size())},
        grid{grid_of(whole.all().split(number, whole.all().rank()), whole.block())} {}

  static Grid grid_of(const Communicator& ranks, Index block) {
    return {ranks.handle(), default_grid_shape(ranks.size()), block};
  }

  int count;
  int number;
  Grid grid;
};

/// Copies each group's `vectors` into `kept`, from that group's column `first` on.
void collect(const Matrix& vectors, Index first, Matrix& kept) {
  const std::vector<Range> panels =
      panel_rounds(vectors.grid().all(), {0, vectors.columns()}, vectors.rows());
  const Index rounds = -kept.grid().all().min(-std::ssize(panels));
  for (Index round = 0; round < rounds; ++round) {
    Region region;
    LocalMatrix<Complex> panel;
    kept.grid().all().agree([&] {
      if (round >= std::ssize(panels)) return;
      region = {{0, vectors.rows()}, panels[round]};
      panel = fetch(vectors, region);
    });
    region.columns.first += first;
    store(kept, region, panel);
  }
}

class SectorSolve {
 public:
  SectorSolve(const Job& job, const Partition& partition, const Scheduler& scheduler)
      : a_{job.a},
        ranks_{a_.grid().all()},
        partition_{partition},
        scheduler_{scheduler},
        hooks_{job.hooks},
        norm_{job.found.norm},
        seed_{job.seed},
        finished_{partition, job.name} {}

  Finished run() && {
    if (hooks_.store != nullptr) {
      finished_.load(*hooks_.store, a_.grid(), scheduler_.keeps_vectors());
    }
    waiting_ = partition_.originals();
    const Index total = std::ssize(waiting_);
    std::erase_if(waiting_, [&](Index part) { return finished_.has(part); });
    if (!a_.facts().is_matrix_free() && a_.stored() == nullptr) own_entries_ = a_.matrix();
    std::vector<PartFacts> facts;
    facts.reserve(waiting_.size());
    for (const Index part : waiting_) facts.push_back(partition_.parts()[part]);
    for (const Batch& batch : scheduler_.batches(facts)) {
      const Index done = total - std::ssize(waiting_) + batch.parts.first;
      if (hooks_.store != nullptr && hooks_.store->is_asked_to_stop()) {
        hooks_.store->stop(fmt::format("after {} of {} sectors", done, total));
      }
      hooks_.announce(fmt::format("solving {} of up to {} in {}, with {} of {} done",
                                  counted(batch.parts.size, "sector"), counted(batch.rows, "state"),
                                  counted(batch.groups, "group"), done, total));
      solve_batch(batch);
    }
    return std::move(finished_);
  }

 private:
  void solve_batch(const Batch& batch) {
    if (!group_ || group_->count != batch.groups) group_.emplace(a_.grid(), batch.groups);
    const Group& group = *group_;
    Matrix kept{a_.grid(), batch.rows, batch.columns};
    std::vector<Solved> solved;
    Index columns = 0;
    for (Index first = batch.parts.first; first < batch.parts.end(); first += batch.groups) {
      const std::span<const Index> round = std::span{waiting_}.subspan(first, batch.groups);
      std::unique_ptr<Operator> block = projected_block(group, round);
      std::optional<Eigenpairs> pairs;
      std::string text;
      in_groups(group, [&] {
        const Index part = round[group.number];
        if (!block) block = stepped_part(group, part);
        pairs = solve_part(*block, part);
        pairs->report.phases.clear();
        text = text_of(Solved{part, pairs->report, pairs->values, block->facts().leak});
        block.reset();
      });
      for (int number = 0; number < batch.groups; ++number) {
        std::string shared = text;
        ranks_.broadcast(shared, narrow(ceil_divide(Index{number} * ranks_.size(), batch.groups)));
        solved.emplace_back(solved_from(shared)).first_column = columns;
        columns += std::ssize(solved.back().values);
      }
      if (!scheduler_.keeps_vectors()) continue;
      collect(pairs.value().vectors, (solved.end() - batch.groups)[group.number].first_column,
              kept);
    }
    finished_.add(std::move(solved), std::move(kept), hooks_.store);
  }

  /// Runs `work`, which is collective within each group. If one fails, all ranks throw.
  void in_groups(const Group& group, const std::function<void()>& work) const {
    const std::optional<Error> failure = group.grid.all().failure_of(work);
    ranks_.agree([&] {
      if (failure) throw Error{*failure};
    });
  }

  /// This group's, for which all ranks work. Null if the operator has a stepper.
  std::unique_ptr<Operator> projected_block(const Group& group,
                                            std::span<const Index> round) const {
    if (a_.facts().is_matrix_free()) return nullptr;
    const Index size = partition_.parts()[round[group.number]].size;
    OperatorFacts facts{
        .basis = Basis{size}, .kind = a_.facts().kind, .memory = {.kept_matrices = 1}};
    std::optional<Matrix> block;
    in_groups(group, [&] { block.emplace(group.grid, size, size); });
    for (int number = 0; number < group.count; ++number) {
      Sector sector;
      ranks_.agree([&] { sector = partition_.sector(round[number]); });
      const bool is_own = number == group.number;
      const double leak = project(own_entries_ ? *own_entries_ : *a_.stored(), norm_, sector,
                                  is_own ? &block.value() : nullptr);
      if (is_own) facts.leak = leak;
    }
    return std::make_unique<StoredOperator>(std::move(block).value(), std::move(facts));
  }

  std::unique_ptr<Operator> stepped_part(const Group& group, Index part) const {
    Basis basis;
    std::shared_ptr<const Operator> host;
    group.grid.all().agree([&] {
      basis = a_.basis().within(a_.basis().in_whole_space(partition_.sector(part)));
      host = confined_to(a_, *basis.sector());
    });
    if (!host) host = {&a_, [](const Operator*) {}};
    return stepped_block(group.grid, std::move(host), basis);
  }

  Eigenpairs solve_part(const Operator& block, Index number) const {
    const SectorPart& part = partition_.parts()[number];
    Options options = scheduler_.options_for(part);
    if (const Matrix* const entries = block.stored()) {
      // The tolerance is relative to the whole matrix.
      const double fair_norm =
          norm_ * std::sqrt(static_cast<double>(part.size) / static_cast<double>(a_.size()));
      const double own_norm = frobenius_norm(*entries);
      if (own_norm > 0 && fair_norm > 2 * own_norm) {
        options.tolerance =
            std::max(options.tolerance, std::min(options.tolerance * (fair_norm / own_norm), 10.0));
      }
    }
    return at("in the sector " + part.label, [&] {
      return by_method(block, options, scheduler_.route_for(part, block.grid().all().size()),
                       {.on_slice = [](const Eigenpairs&) {}},
                       RandomStream{{seed_}, "sector seed", number}.bits() >> 11);
    });
  }

  const Operator& a_;
  const Communicator& ranks_;
  const Partition& partition_;
  const Scheduler& scheduler_;
  const Hooks& hooks_;
  double norm_;
  std::uint64_t seed_;
  Finished finished_;
  std::vector<Index> waiting_;
  std::optional<Matrix> own_entries_;
  std::optional<Group> group_;
};

void require_room(const Route& route, const Partition& partition, bool keeps_vectors) {
  if (route.fits()) return;
  const SectorPart& largest = partition.parts()[partition.originals().front()];
  throw Error{
      Failure::resources,
      fmt::format("solving these {} sectors, of up to {} states, needs {} on each rank, and "
                  "{} is free; use more nodes{}, or solve one sector at a time",
                  partition.parts().size(), largest.size, format_bytes(route.reserved_bytes),
                  format_bytes(std::max(0.0, route.resources.bytes)),
                  keeps_vectors ? ", or ⟦values-only⟧" : "")};
}

}  // namespace

Eigenpairs solve_parts(const Job& job, const Partition& partition) {
  const Operator& a = job.a;
  const Communicator& ranks = a.grid().all();
  const Stopwatch clock;
  OperatorFacts facts = a.facts();
  facts.parts = partition.facts_of_originals();
  Resources resources = job.resources;
  resources.bytes = -ranks.max(-resources.bytes);
  const Route route = route_for(facts, job.options, resources);
  const Scheduler scheduler{facts, job.options, resources};
  require_room(route, partition, scheduler.keeps_vectors());

  if (partition.parts().size() == 1) {
    Hooks rest = job.hooks;
    rest.on_screened = nullptr;
    Eigenpairs pairs = by_method(a, job.options, route, rest, job.seed);
    pairs.sectors.resize(pairs.values.size());
    const std::string& label = partition.parts().front().label;
    pairs.sector_names = {{label.empty() ? "all" : label, a.size()}};
    return pairs;
  }

  const Finished finished = SectorSolve{job, partition, scheduler}.run();
  Assembly assembly{a, partition, finished, job.options, job.found};
  Eigenpairs pairs = scheduler.keeps_vectors()
                         ? std::move(assembly).with_vectors(scheduler.slice_width(), job.hooks)
                         : std::move(assembly).without_vectors();
  pairs.report.seed = job.seed;
  pairs.report.seconds.solve = clock.slowest(ranks);
  return pairs;
}

}  // namespace randdiag::sectors
