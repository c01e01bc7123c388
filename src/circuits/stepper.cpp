// Sweeps are grouped into passes. A pass changes so few sites that it can finish one block of rows
// while that is in the cache, and fetch the next block meanwhile. All of it happens in place.
#include "circuits/stepper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <variant>

#include "circuits/bits.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

// A longer search would make a deep circuit's set-up quadratic.
constexpr Index furthest_search = 128;

using Sweeps = std::deque<const Sweep*>;

/// Sweeps for each block of the rows that differ in `bits`.
struct Pass {
  Index bits = 0;
  std::vector<Sweep> sweeps;
};

/// The lowest of `available` are added to `bits` until there are `count`.
Index filled(Index bits, Index available, int count) {
  for (available &= ~bits; available != 0 && count_bits(bits) < count; available &= available - 1) {
    bits |= available & -available;
  }
  return bits;
}

/// Of the sweeps that may come next, removes the one that adds the fewest to `bits`, and of those
/// the lowest. Gives null if that would make more than `most_bits`.
const Sweep* take_next(Sweeps& waiting, Index bits, int most_bits) {
  const auto price = [&](const Sweep* sweep) {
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
  const Sweep* const next = waiting[best];
  if (price(next).first > most_bits) return nullptr;
  waiting.erase(waiting.begin() + best);
  return next;
}

std::vector<Sweep> joined(std::vector<Sweep> sweeps) {
  std::vector<Sweep> result;
  for (Sweep& sweep : sweeps) {
    result.push_back(std::move(sweep));
    // Phases go only with a full set of kicks, which may just have formed.
    while (result.size() > 1 && result[result.size() - 2].absorb(result.back())) result.pop_back();
  }
  return result;
}

/// Takes as many of the waiting sweeps as one pass can do.
Pass next_pass(Sweeps& waiting, Index all_bits, const StepperTuning& tuning) {
  Index bits = filled(0, all_bits, tuning.run_bits);
  std::vector<Sweep> sweeps;
  while (const Sweep* sweep = take_next(waiting, bits, tuning.block_bits)) {
    bits |= sweep->flips();
    sweeps.push_back(*sweep);
    if (tuning.three_products) sweeps.back().use_three_products();
  }
  return {filled(bits, all_bits, tuning.block_bits), joined(std::move(sweeps))};
}

/// Shows the block in runs of consecutive rows.
void show(RowBlock block, std::span<const StateRow> rows, int member,
          const Stepper::Visitor& visit) {
  const Index length = ~block.bits & (block.bits + 1);
  Index rest = 0;
  do {
    visit(member, block.origin + rest, rows.subspan(block.origin + rest, length));
    rest = next_within(rest, block.bits & -length);
  } while (rest != 0);
}

void run(const Pass& pass, const Tile& tile, const Stepper::Visitor* visit) {
  const Index outer_bits = (std::ssize(tile.rows) - 1) & ~pass.bits;
  tile.pool->share(count_within(outer_bits), [&](Range blocks, int member) {
    Index origin = nth_within(blocks.first, outer_bits);
    for (Index left = blocks.size; left > 0; --left) {
      if (visit != nullptr) show({origin, pass.bits}, tile.rows, member, *visit);
      const Index following = next_within(origin, outer_bits);
      Lookahead ahead{{following, left == 1 ? 0 : pass.bits}};
      for (const Sweep& sweep : pass.sweeps) {
        sweep.apply(tile.rows.data(), {origin, pass.bits}, tile.width, ahead);
      }
      origin = following;
    }
  });
}

class CircuitStepper final : public Stepper {
 public:
  CircuitStepper(std::span<const SharedOperation> operations, Index size,
                 const StepperTuning& tuning)
      : size_{size}, tile_{.width = tuning.width} {
    Sweeps waiting;
    const auto finish_sweeps = [&] {
      while (!waiting.empty()) stages_.emplace_back(next_pass(waiting, size - 1, tuning));
    };
    for (const SharedOperation& operation : operations) {
      if (const Sweep* sweep = operation->sweep()) {
        waiting.push_back(sweep);
      } else {
        finish_sweeps();
        stages_.emplace_back(operation.get());
      }
    }
    finish_sweeps();
  }

  void step(std::span<StateRow> states, ThreadPool& pool, const Visitor& visit) override {
    if (std::ssize(states) != size_) {
      throw Error{Failure::internal, fmt::format("a circuit of size {} met states of {} entries",
                                                 size_, states.size())};
    }
    tile_.rows = states;
    tile_.pool = &pool;
    if (stages_.empty() || !std::holds_alternative<Pass>(stages_.front())) {
      pool.share(size_, [&](Range part, int member) {
        visit(member, part.first, states.subspan(part.first, part.size));
      });
    }
    for (const auto& stage : stages_) {
      if (const Pass* pass = std::get_if<Pass>(&stage)) {
        run(*pass, tile_, &stage == stages_.data() ? &visit : nullptr);
      } else {
        std::get<const TileOperation*>(stage)->apply(tile_);
      }
    }
  }

 private:
  Index size_;
  Tile tile_;
  std::vector<std::variant<Pass, const TileOperation*>> stages_;
};

}  // namespace

std::unique_ptr<Stepper> make_stepper(std::span<const SharedOperation> operations, Index size,
                                      const StepperTuning& tuning) {
  return std::make_unique<CircuitStepper>(operations, size, tuning);
}

}  // namespace randdiag
