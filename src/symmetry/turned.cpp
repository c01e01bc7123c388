#include "symmetry/turned.hpp"

#include <numbers>

#include "matrix/regions.hpp"
#include "parallel/thread_pool.hpp"

namespace randdiag {
namespace {

/// Swaps Z with the axis on one spin, by (Z + X)/√2 or (Z + Y)/√2, which are their own inverses.
struct AxisSwap {
  char axis;

  void operator()(Complex& up, Complex& down) const {
    constexpr double half_root = std::numbers::sqrt2 / 2;
    const Complex from_down = axis == 'X' ? down : Complex{down.imag(), -down.real()};
    const Complex from_up = axis == 'X' ? up : Complex{-up.imag(), up.real()};
    up = half_root * (up + from_down);
    down = half_root * (from_up - down);
  }

  void operator()(StateRow& up, StateRow& down) const {
    for (Index lane = 0; lane < StateRow::width; ++lane) (*this)(up.lanes[lane], down.lanes[lane]);
  }

  template <class Entry>
  void on_all_spins(std::span<Entry> state, ThreadPool& pool) const {
    for (Index bit = 1; bit < std::ssize(state); bit *= 2) {
      pool.share(std::ssize(state) / 2, [&](Range pairs, int /*member*/) {
        for (Index pair = pairs.first; pair < pairs.end(); ++pair) {
          const Index up = 2 * pair - (pair & (bit - 1));
          (*this)(state[up], state[up + bit]);
        }
      });
    }
  }
};

class TurnedStepper final : public Stepper {
 public:
  TurnedStepper(std::unique_ptr<Stepper> host, AxisSwap swap)
      : host_{std::move(host)}, swap_{swap} {}

  void step(std::span<StateRow> states, ThreadPool& pool, const Visitor& visit) override {
    pool.share(std::ssize(states), [&](Range part, int member) {
      visit(member, part.first, states.subspan(part.first, part.size));
    });
    swap_.on_all_spins(states, pool);
    host_->step(states, pool, [](int, Index, std::span<const StateRow>) {});
    swap_.on_all_spins(states, pool);
  }

 private:
  std::unique_ptr<Stepper> host_;
  AxisSwap swap_;
};

OperatorFacts turned_facts(const OperatorFacts& host) {
  const Basis basis = host.basis.assuming_spins();
  const double sites = basis.sites().value();
  return {.basis = basis,
          .unitary = host.unitary,
          .applies_directly = true,
          .cost = host.cost + 2 * sites,
          // Without a stepper, its sectors are cut from a matrix of its own.
          .kept_matrices = host.kept_matrices + (host.has_stepper ? 0 : 2),
          .has_stepper = host.has_stepper,
          .table_bytes = host.table_bytes,
          .stepper_bytes = host.stepper_bytes,
          .rounding = host.rounding + sites * machine_epsilon};
}

class TurnedOperator final : public Operator {
 public:
  TurnedOperator(const Operator& host, char axis)
      : Operator{host.grid(), turned_facts(host.facts())}, host_{host}, swap_{axis} {}

  void apply(Matrix& states) const override {
    turn(states);
    host_.apply(states);
    turn(states);
  }

  [[nodiscard]] std::unique_ptr<Stepper> stepper() const override {
    return std::make_unique<TurnedStepper>(host_.stepper(), swap_);
  }

 private:
  void turn(Matrix& states) const {
    ThreadPool alone;
    for (const Range mine : panel_rounds(grid().all(), {0, states.columns()}, size())) {
      const Region region{{0, size()}, mine};
      LocalMatrix<Complex> columns = fetch(states, region);
      for (Index j = 0; j < mine.size; ++j) swap_.on_all_spins(columns.view().column(j), alone);
      store(states, region, columns);
    }
  }

  const Operator& host_;
  AxisSwap swap_;
};

}  // namespace

std::unique_ptr<Operator> turned_to_z(const Operator& a, char axis) {
  return std::make_unique<TurnedOperator>(a, axis);
}

}  // namespace randdiag
