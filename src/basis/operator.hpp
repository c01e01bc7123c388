#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "basis/basis.hpp"
#include "basis/stepper.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::basis {

/// One of the sectors of an operator that are solved apart.
struct PartFacts {
  Index size = 0;
  /// The states of the operator's basis that it is made of, at most.
  Index span = 0;
};

enum class OperatorKind { normal, hermitian, unitary };

/// What an operator's ways of being solved cost in time. Only the choice among them depends on it.
struct OperatorCost {
  /// About how many complex multiplications a MatrixFreeOperator takes for each entry of a state.
  /// Infinite for any other.
  double per_entry = HUGE_VAL;
  /// The same in any sector that each single step conserves, if the operator can use that.
  double if_symmetric = HUGE_VAL;
  /// Whether `apply` needs no matrix, and costs less than a product with one.
  bool applies_directly = false;
  bool has_symmetric_frame = false;
  /// Whether the filter is taken at any size.
  bool prefers_filter = false;
  /// Whether its stepper shares a step among threads.
  bool steps_in_threads = false;
};

struct OperatorMemory {
  /// The most n×n complex matrices that building it holds at once, and those that it keeps.
  double building_matrices = 0;
  double kept_matrices = 0;
  /// The n of the building_matrices, if the operator is a block of a larger one.
  std::optional<Index> building_size;
  /// On each rank, and for each stepper.
  double table_bytes = 0;
  double stepper_bytes = 0;

  /// All but the matrices, while it is applied.
  [[nodiscard]] double bytes() const { return table_bytes + stepper_bytes; }
};

/// What is known of an operator, also before it is built. A route is chosen from this alone.
struct OperatorFacts {
  Basis basis;
  /// By construction.
  OperatorKind kind = OperatorKind::normal;
  /// About the relative error that the rounding of its steps leaves, which grows with their angles.
  double rounding = 0;
  /// The part of a state that the whole operator takes out of the sector, in the mean, relative to
  /// that operator's scale. Known once it is built.
  double leak = 0;
  /// Whether only the thread that began the solve may apply it.
  bool needs_calling_thread = false;
  OperatorCost cost;
  OperatorMemory memory;

  [[nodiscard]] Index size() const { return basis.size(); }
  [[nodiscard]] bool is_unitary() const { return kind == OperatorKind::unitary; }
  [[nodiscard]] bool is_matrix_free() const { return cost.per_entry < HUGE_VAL; }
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

 private:
  Grid grid_;
  OperatorFacts facts_;
};

/// An operator that any one rank can apply to whole states. That is all that the filter needs.
class MatrixFreeOperator : public Operator {
 public:
  using Operator::Operator;

  /// columns ← A·columns. Not collective, and several threads may call it at once unless its
  /// facts forbid that. What it throws on one rank ends the solve on all.
  virtual void apply_to(View<Complex> columns) const = 0;

  void apply(Matrix& states) const override;
  /// By default through `apply_to`. Not collective. It borrows the operator.
  [[nodiscard]] virtual std::unique_ptr<Stepper> stepper() const;
};

/// Requires a.facts().is_matrix_free().
inline const MatrixFreeOperator& as_matrix_free(const Operator& a) {
  return dynamic_cast<const MatrixFreeOperator&>(a);
}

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
      : DenseOperator{entries.grid(),
                      {.basis = Basis{entries.rows()}, .memory = {.kept_matrices = 1}}},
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

/// Lets `change` work on each whole column, on one rank: in place where a rank holds its columns
/// whole, else in panels. Collective, and throws the same error on every rank.
void change_columns(Matrix& states, const std::function<void(View<Complex>)>& change);

/// Calls visit(first, columns) for consecutive columns of A that together are all of it. They come
/// in narrow panels if the operator applies directly. Collective.
void visit_columns(const Operator& a, const std::function<void(Index, const Matrix&)>& visit);

/// The columns in each of those panels.
Index panel_width(Index size, GridShape shape, Index block);

}  // namespace randdiag::basis

namespace randdiag {
using basis::Operator;
using basis::OperatorFacts;
}  // namespace randdiag
