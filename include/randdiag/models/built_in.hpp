#pragma once

#include <cstdint>
#include <memory>
#include <numbers>
#include <vector>

#include "randdiag/matrix/operator.hpp"

// The built-in models (docs/models.md). The same seed and realization give the same matrix, to
// rounding, on every grid. Calls that take a grid are collective, and throw on every rank.
namespace randdiag {

/// An Operator as a value. Copies share it.
class SharedOperator final : public Operator {
 public:
  explicit SharedOperator(std::shared_ptr<const Operator> shared) : shared_{std::move(shared)} {}

  [[nodiscard]] const Grid& grid() const override { return shared_->grid(); }
  [[nodiscard]] Index size() const override { return shared_->size(); }
  [[nodiscard]] Matrix matrix() const override { return shared_->matrix(); }
  [[nodiscard]] const Matrix* stored() const override { return shared_->stored(); }
  [[nodiscard]] bool applies_directly() const override { return shared_->applies_directly(); }
  void apply(Matrix& panel) const override { shared_->apply(panel); }
  [[nodiscard]] const Operator* symmetric_frame() const override {
    return shared_->symmetric_frame();
  }
  void leave_symmetric_frame(Matrix& vectors) const override {
    shared_->leave_symmetric_frame(vectors);
  }

 private:
  std::shared_ptr<const Operator> shared_;
};

struct FloquetModel {
  int sites = 0;
  std::uint64_t seed = 0;
  std::uint64_t realization = 0;
  double coupling = 1;
};

/// A Haar gate on each site, then a gate exp(i·coupling·GUE) on each bond in a random order.
SharedOperator floquet_operator(const Grid& grid, const FloquetModel& model);

struct KickedIsingModel {
  int sites = 0;
  std::uint64_t seed = 0;
  std::uint64_t realization = 0;
  double coupling = std::numbers::pi / 4;
  double kick = std::numbers::pi / 4;
  double field = 0.5;
  double disorder = 1;
  bool periodic = false;
};

/// exp(−i·kick·ΣX)·exp(−i·(coupling·ΣZZ + ΣhZ)), with h Gaussian: mean field, deviation disorder.
SharedOperator kicked_ising_operator(const Grid& grid, const KickedIsingModel& model);

struct RandomMatrixModel {
  Index size = 0;
  std::uint64_t seed = 0;
  std::uint64_t realization = 0;
};

/// A unitary matrix from the Haar measure.
Matrix haar_matrix(const Grid& grid, const RandomMatrixModel& model);

/// Q·diag(normal_eigenvalues(model))·Q\*, with Q = haar_matrix(grid, model).
Matrix normal_matrix(const Grid& grid, const RandomMatrixModel& model);
/// Independent complex Gaussians, in no order.
std::vector<Complex> normal_eigenvalues(const RandomMatrixModel& model);

}  // namespace randdiag
