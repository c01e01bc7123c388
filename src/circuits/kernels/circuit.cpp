// Sweeps are grouped into passes. A pass changes so few sites that it can finish one block of rows
// while that is in the cache, and fetch the next block meanwhile. All of it happens in place.
#include "circuits/kernels/circuit.hpp"

#include <algorithm>
#include <deque>
#include <variant>

#include "circuits/bits.hpp"
#include "circuits/kernels/kicked_series.hpp"
#include "linalg/workers.hpp"

namespace randdiag::circuits {
namespace {

// A longer search would make a deep circuit's set-up quadratic.
constexpr Index furthest_search = 128;

using Sweeps = std::deque<const RowSweep*>;

/// Sweeps for each block of the rows that differ in `bits`.
struct Pass {
  Index bits = 0;
  std::vector<RowSweep> sweeps;
};

/// Of the sweeps that may come next, removes the one that adds the fewest to `bits`, and of those
/// the lowest. Gives null if that would make more than `most_bits`.
const RowSweep* take_next(Sweeps& waiting, Index bits, int most_bits) {
  const auto price = [&](const RowSweep* sweep) {
    return std::pair{count_bits(bits | sweep->flips()), sweep->flips()};
  };
  if (waiting.empty()) return nullptr;
  Index best = 0;
  Index blocked = 0;
  for (Index k = 0; k < std::min<Index>(std::ssize(waiting), furthest_search); ++k) {
    if (waiting[k]->phases != nullptr) break;  // They depend on every site.
    if ((waiting[k]->flips() & blocked) == 0 && price(waiting[k]) < price(waiting[best])) best = k;
    blocked |= waiting[k]->flips();
  }
  const RowSweep* const next = waiting[best];
  if (price(next).first > most_bits) return nullptr;
  waiting.erase(waiting.begin() + best);
  return next;
}

std::vector<RowSweep> joined(std::vector<RowSweep> sweeps) {
  std::vector<RowSweep> result;
  for (RowSweep& sweep : sweeps) {
    result.push_back(std::move(sweep));
    // Phases go only with a full set of kicks, which may just have formed.
    while (result.size() > 1 && result[result.size() - 2].absorb(result.back())) result.pop_back();
  }
  return result;
}

/// Takes as many of the waiting sweeps as one pass can do.
Pass next_pass(Sweeps& waiting, Index all_bits, const StepperTuning& tuning) {
  Index bits = filled(0, all_bits, tuning.run_bits);
  std::vector<RowSweep> sweeps;
  while (const RowSweep* sweep = take_next(waiting, bits, tuning.block_bits)) {
    bits |= sweep->flips();
    sweeps.push_back(*sweep);
    if (tuning.three_products) sweeps.back().use_three_products();
  }
  return {filled(bits, all_bits, tuning.block_bits), joined(std::move(sweeps))};
}

/// Shows the block in runs of consecutive rows.
void show(RowBlock block, std::span<const basis::StateRow> rows, int thread,
          const basis::Stepper::Visitor& visit) {
  const Index length = ~block.bits & (block.bits + 1);
  Index rest = 0;
  do {
    visit(thread, block.origin + rest, rows.subspan(block.origin + rest, length));
    rest = next_within(rest, block.bits & -length);
  } while (rest != 0);
}

void run_pass(const Pass& pass, const Tile& tile, const basis::Stepper::Visitor& visit) {
  const Index outer_bits = (std::ssize(tile.rows) - 1) & ~pass.bits;
  const auto run_block = [&](Index block, int thread) {
    const RowBlock rows{nth_within(block, outer_bits), pass.bits};
    if (visit) show(rows, tile.rows, thread, visit);
    const Index following = next_within(rows.origin, outer_bits);
    Lookahead ahead{{following, following == 0 ? 0 : pass.bits}};
    for (const RowSweep& sweep : pass.sweeps)
      sweep.apply(tile.rows.data(), rows, tile.width, ahead);
  };
  if (!visit) return share_blocks(*tile.pool, count_within(outer_bits), run_block);
  // A visitor keeps sums for each thread, so each must get the same rows in every run.
  tile.pool->share(count_within(outer_bits), [&](Range blocks, int thread) {
    for (Index block = blocks.first; block < blocks.end(); ++block) run_block(block, thread);
  });
}

bool are_same_evolution(const Factor& one, const Factor& other) {
  const auto* a = std::get_if<Evolution>(&one);
  const auto* b = std::get_if<Evolution>(&other);
  return a != nullptr && b != nullptr && a->duration == b->duration &&
         a->hamiltonian.has_paulis_alone() && b->hamiltonian.has_paulis_alone() &&
         a->hamiltonian.paulis == b->hamiltonian.paulis;
}

class CircuitStepper final : public basis::Stepper {
 public:
  CircuitStepper(std::span<const CompiledFactor> factors, Index size, const StepperTuning& tuning)
      : tile_{.width = tuning.width}, kicked_{KickedSeries::of(factors, tuning)} {
    Sweeps waiting;
    const auto finish_sweeps = [&] {
      while (!waiting.empty()) stages_.emplace_back(next_pass(waiting, size - 1, tuning));
    };
    for (const CompiledFactor& factor : factors) {
      if (const auto* sweep = std::get_if<RowSweep>(&factor.kernel)) {
        waiting.push_back(sweep);
      } else {
        finish_sweeps();
        stages_.emplace_back(&std::get<TileKernel>(factor.kernel));
      }
    }
    finish_sweeps();
  }

  void step(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
            const Visitor& visit) override {
    tile_.rows = states;
    tile_.pool = &pool;
    if (stages_.empty() || !std::holds_alternative<Pass>(stages_.front())) {
      visit_all(states, pool, visit);
    }
    const Visitor none;
    for (const auto& stage : stages_) {
      if (const Pass* pass = std::get_if<Pass>(&stage)) {
        run_pass(*pass, tile_, &stage == stages_.data() ? visit : none);
      } else {
        (*std::get<const TileKernel*>(stage))(tile_);
      }
    }
  }

  void step_and_multiply(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
                         std::span<basis::LaneProducts> products) override {
    if (kicked_) return kicked_->step_and_multiply(states, pool, products);
    Stepper::step_and_multiply(states, pool, products);
  }

 private:
  Tile tile_;
  std::optional<KickedSeries> kicked_;
  std::vector<std::variant<Pass, const TileKernel*>> stages_;
};

}  // namespace

std::optional<Circuit> Circuit::of(std::span<const Factor> factors, const Basis& basis) {
  Circuit circuit;
  circuit.size_ = basis.size();
  for (const Factor& factor : factors) {
    // A symmetric frame ends with the phases with which it began.
    if (&factor == &factors.back() && factors.size() > 1 &&
        are_same_evolution(factors[0], factor) &&
        std::holds_alternative<RowSweep>(circuit.factors_[0].kernel)) {
      circuit.factors_.push_back(circuit.factors_[0]);
      break;
    }
    std::optional<CompiledFactor> compiled =
        std::visit([&](const auto& kind) { return compile_factor(kind, basis); }, factor);
    if (!compiled) return std::nullopt;
    circuit.factors_.push_back(std::move(*compiled));
  }
  return circuit;
}

std::unique_ptr<basis::Stepper> Circuit::stepper(const StepperTuning& tuning) const {
  return std::make_unique<CircuitStepper>(factors_, size_, tuning);
}

void Circuit::apply(View<Complex> columns) const {
  constexpr Index width = basis::StateRow::width;
  // Gates alone take too little time to repay the start of threads.
  const bool is_slow = std::ranges::any_of(factors_, &CompiledFactor::is_series);
  const Index tiles = ceil_divide(columns.columns, width);
  const Index workers = std::min<Index>(is_slow ? linalg::worker_count() : 1, tiles);
  const auto apply_share = [&](Index worker, int /*thread*/) {
    const Range own = share_of({0, tiles}, worker, workers);
    const Index first = own.first * width;
    CircuitStepper{factors_, size_, {.three_products = false}}.apply_to(
        columns.column_range({first, std::min(own.size * width, columns.columns - first)}));
  };
  if (workers == 1) apply_share(0, 0);
  if (workers > 1) linalg::parallel_for(workers, apply_share);
}

}  // namespace randdiag::circuits
