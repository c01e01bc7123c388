#include "symmetry/rotated.hpp"

#include <numbers>

#include "parallel/thread_pool.hpp"

namespace randdiag::symmetry {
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

  void operator()(basis::StateRow& up, basis::StateRow& down) const {
    for (Index lane = 0; lane < basis::StateRow::width; ++lane)
      (*this)(up.lanes[lane], down.lanes[lane]);
  }

  template <class Entry>
  void on_all_spins(std::span<Entry> state, parallel::ThreadPool& pool) const {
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

class RotatedStepper final : public basis::Stepper {
 public:
  RotatedStepper(std::unique_ptr<basis::Stepper> host, AxisSwap swap)
      : host_{std::move(host)}, swap_{swap} {}

  void step(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
            const Visitor& visit) override {
    visit_all(states, pool, visit);
    swap_.on_all_spins(states, pool);
    host_->step(states, pool, visit_nothing);
    swap_.on_all_spins(states, pool);
  }

 private:
  std::unique_ptr<basis::Stepper> host_;
  AxisSwap swap_;
};

OperatorFacts rotated_facts(const OperatorFacts& host) {
  const Basis basis = host.basis.assuming_spins();
  const double sites = basis.sites().value();
  return {.basis = basis,
          .kind = host.kind,
          .rounding = host.rounding + sites * machine_epsilon,
          .cost = {.per_entry = host.cost.per_entry + 2 * sites,
                   .applies_directly = true,
                   .steps_in_threads = host.cost.steps_in_threads},
          // The sectors of a matrix are cut from a rotated matrix of its own.
          .memory = {.kept_matrices = host.memory.kept_matrices + (host.is_matrix_free() ? 0 : 2),
                     .table_bytes = host.memory.table_bytes,
                     .stepper_bytes = host.memory.stepper_bytes}};
}

/// Of a host that is a matrix, only `apply` may be called.
class RotatedOperator final : public basis::MatrixFreeOperator {
 public:
  RotatedOperator(const Operator& host, char axis)
      : basis::MatrixFreeOperator{host.grid(), rotated_facts(host.facts())},
        host_{host},
        swap_{axis} {}

  void apply(Matrix& states) const override {
    basis::change_columns(states, [this](View<Complex> columns) { rotate(columns); });
    host_.apply(states);
    basis::change_columns(states, [this](View<Complex> columns) { rotate(columns); });
  }

  void apply_to(View<Complex> columns) const override {
    rotate(columns);
    basis::as_matrix_free(host_).apply_to(columns);
    rotate(columns);
  }

  [[nodiscard]] std::unique_ptr<basis::Stepper> stepper() const override {
    return std::make_unique<RotatedStepper>(basis::as_matrix_free(host_).stepper(), swap_);
  }

 private:
  void rotate(View<Complex> columns) const {
    parallel::ThreadPool alone;
    for (Index j = 0; j < columns.columns; ++j) swap_.on_all_spins(columns.column(j), alone);
  }

  const Operator& host_;
  AxisSwap swap_;
};

}  // namespace

std::unique_ptr<Operator> rotated_to_z(const Operator& a, char axis) {
  return std::make_unique<RotatedOperator>(a, axis);
}

}  // namespace randdiag::symmetry
