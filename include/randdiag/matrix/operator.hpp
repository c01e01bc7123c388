#pragma once

#include <utility>

#include "randdiag/core/error.hpp"
#include "randdiag/matrix/matrix.hpp"

namespace randdiag {

/// A square matrix that can be had again, so that the solver need not keep a copy of it.
/// `matrix` and `apply` are collective, and throw the same error on every rank.
class Operator {
 public:
  virtual ~Operator() = default;

  [[nodiscard]] virtual const Grid& grid() const = 0;
  [[nodiscard]] virtual Index size() const = 0;
  /// A new copy, with the same entries on every call.
  [[nodiscard]] virtual Matrix matrix() const = 0;

  /// The entries, if the operator holds them anyway.
  [[nodiscard]] virtual const Matrix* stored() const { return nullptr; }
  /// Whether `apply` works, at less cost than a dense product.
  [[nodiscard]] virtual bool applies_directly() const { return false; }
  /// panel ← A·panel. Requires applies_directly().
  virtual void apply(Matrix& /*panel*/) const {
    throw Error{Failure::internal, "this operator can only be applied as a dense matrix"};
  }

  /// A complex symmetric W\*·A·W with W unitary, where one is known: it is solved in real
  /// arithmetic, at half the cost.
  [[nodiscard]] virtual const Operator* symmetric_frame() const { return nullptr; }
  /// vectors ← W·vectors. Collective.
  virtual void leave_symmetric_frame(Matrix& /*vectors*/) const {}
};

/// An operator that keeps its entries, for those that are costly or impossible to rebuild.
class StoredOperator final : public Operator {
 public:
  explicit StoredOperator(Matrix entries) : entries_{std::move(entries)} {}

  [[nodiscard]] const Grid& grid() const override { return entries_.grid(); }
  [[nodiscard]] Index size() const override { return entries_.rows(); }
  [[nodiscard]] Matrix matrix() const override { return entries_.clone(); }
  [[nodiscard]] const Matrix* stored() const override { return &entries_; }

 private:
  Matrix entries_;
};

}  // namespace randdiag
