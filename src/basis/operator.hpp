#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <memory>
#include <span>
#include <utility>

#include "basis/basis.hpp"
#include "matrix/matrix.hpp"

namespace randdiag {

/// One of the sectors of an operator that are solved apart.
struct PartFacts {
  Index size = 0;
  /// The states of the operator's basis that it is made of, at most.
  Index span = 0;
};

/// What is known of an operator, also before it is built. A route is chosen from this alone.
struct OperatorFacts {
  Basis basis;
  /// By construction.
  bool unitary = false;
  /// Whether `apply` needs no matrix, and costs less than a product with one.
  bool applies_directly = false;
  /// About how many complex multiplications `apply` takes for each entry of a state.
  double cost = HUGE_VAL;
  bool has_symmetric_frame = false;
  /// The most n×n complex matrices that building it holds at once, and those that it keeps.
  double building_matrices = 0;
  double kept_matrices = 0;
  bool has_stepper = false;
  /// Whether the filter is taken at any size.
  bool prefers_filter = false;
  /// For a sector: the n of its building_matrices, and the bytes that its tables take on each rank
  /// and that each stepper takes.
  std::optional<Index> building_size;
  double table_bytes = 0;
  double stepper_bytes = 0;
  /// The `cost` in any sector that each single step conserves, if the operator can use that.
  double cost_if_symmetric = HUGE_VAL;
  /// About the relative error that the rounding of its steps leaves, which grows with their angles.
  double rounding = 0;
  /// The part of a state that the whole operator takes out of the sector, in the mean, relative to
  /// that operator's scale. Known once it is built.
  double leak = 0;
  /// Asks for a solve by sectors, of which these are expected to need one. The largest is first.
  std::vector<PartFacts> parts;

  [[nodiscard]] Index size() const { return basis.size(); }
  /// Of the largest single solve.
  [[nodiscard]] Index solved_size() const { return parts.empty() ? size() : parts.front().size; }
};

/// One entry of each of four states: a cache line.
struct alignas(64) StateRow {
  static constexpr Index width = 4;
  std::array<Complex, width> lanes{};
};

class ThreadPool;

/// Applies an operator to four whole states on this rank, many times over. It has its own work
/// space, so each pool needs its own. The same states give the same bits with any pool.
class Stepper {
 public:
  /// Sees the rows from `first` on, on the thread of one member of the pool. It must not throw.
  using Visitor = std::function<void(int member, Index first, std::span<const StateRow> rows)>;
  /// A pool gains nothing from members that would have fewer.
  static constexpr Index rows_for_each_member = 4096;

  virtual ~Stepper() = default;

  /// Shows `visit` each row once, when it is in the cache anyway, and then states ← A·states.
  virtual void step(std::span<StateRow> states, ThreadPool& pool, const Visitor& visit) = 0;
};

/// A linear map on a basis. `apply` and `matrix` are collective, and throw the same error on every
/// rank.
class Operator {
 public:
  Operator(Grid grid, OperatorFacts facts) : grid_{std::move(grid)}, facts_{std::move(facts)} {}
  virtual ~Operator() = default;

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const OperatorFacts& facts() const { return facts_; }
  [[nodiscard]] const Basis& basis() const { return facts_.basis; }
  [[nodiscard]] Index size() const { return facts_.size(); }

  /// states ← A·states
  virtual void apply(Matrix& states) const = 0;
  /// A new copy of the entries, the same on every call. By default A is applied to the identity.
  [[nodiscard]] virtual Matrix matrix() const;
  /// The entries, if the operator holds them anyway.
  [[nodiscard]] virtual const Matrix* stored() const { return nullptr; }

  /// With facts().has_stepper. Not collective. It borrows the operator.
  [[nodiscard]] virtual std::unique_ptr<Stepper> stepper() const { return nullptr; }

  /// The same operator in a sector of the whole space, or on some states that include the sector's,
  /// if it can work within them and gains by it. It is only for its stepper. Not collective.
  [[nodiscard]] virtual std::shared_ptr<const Operator> confined_to(
      const Sector& /*sector*/) const {
    return nullptr;
  }

  /// With facts().has_symmetric_frame, a complex symmetric W\*·A·W with W unitary. It is solved in
  /// real arithmetic, at half the cost.
  [[nodiscard]] virtual const Operator* symmetric_frame() const { return nullptr; }
  /// vectors ← W·vectors. Collective.
  virtual void leave_symmetric_frame(Matrix& /*vectors*/) const {}

 private:
  Grid grid_;
  OperatorFacts facts_;
};

/// An operator that is known by its entries, and is applied through them.
class DenseOperator : public Operator {
 public:
  using Operator::Operator;

  void apply(Matrix& states) const override;
  [[nodiscard]] Matrix matrix() const override = 0;
};

/// One that keeps its entries, as they are costly or impossible to get again.
class StoredOperator final : public DenseOperator {
 public:
  explicit StoredOperator(Matrix entries)
      : DenseOperator{entries.grid(), {.basis = Basis{entries.rows()}, .kept_matrices = 1}},
        entries_{std::move(entries)} {}
  StoredOperator(Matrix entries, OperatorFacts facts)
      : DenseOperator{entries.grid(), std::move(facts)}, entries_{std::move(entries)} {}

  [[nodiscard]] Matrix matrix() const override { return entries_.clone(); }
  [[nodiscard]] const Matrix* stored() const override { return &entries_; }

 private:
  Matrix entries_;
};

/// One that stands for another while that one's entries are at hand. It borrows them.
class EntriesAtHand final : public DenseOperator {
 public:
  EntriesAtHand(const Matrix& entries, const Basis& basis)
      : DenseOperator{entries.grid(), {.basis = basis}}, entries_{entries} {}

  [[nodiscard]] Matrix matrix() const override { return entries_.clone(); }
  [[nodiscard]] const Matrix* stored() const override { return &entries_; }

 private:
  const Matrix& entries_;
};

/// Calls visit(first, columns) for consecutive columns of A that together are all of it. They come
/// in narrow panels if the operator applies directly. Collective.
void visit_columns(const Operator& a, const std::function<void(Index, const Matrix&)>& visit);

/// The columns in each of those panels.
Index panel_width(Index size, GridShape shape, Index block);

}  // namespace randdiag
