#pragma once

#include <cmath>

#include "hermitian/solve.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::testing {

enum class Fault { throws, wrong_value, nan_value, wrong_entry, nan_entry, repeated_vector };

/// Passes for ELPA's two-stage solver, and spoils a right result on one rank.
class FaultySolver final : public hermitian::HermitianSolver {
 public:
  explicit FaultySolver(Fault fault) : fault_{fault} {}

  [[nodiscard]] Backend backend() const override { return Backend::elpa2; }
  [[nodiscard]] hermitian::BackendFit fit(const hermitian::HermitianProblem&) const override {
    return {true, 3, 0};
  }
  [[nodiscard]] hermitian::HermitianEigenpairs<Complex> solve(Matrix m,
                                                              bool with_vectors) const override {
    return spoiled(std::move(m), with_vectors);
  }
  [[nodiscard]] hermitian::HermitianEigenpairs<double> solve(matrix::RealMatrix m,
                                                             bool with_vectors) const override {
    return spoiled(std::move(m), with_vectors);
  }

 private:
  template <class T>
  [[nodiscard]] hermitian::HermitianEigenpairs<T> spoiled(matrix::DistributedMatrix<T> m,
                                                          bool with_vectors) const {
    if (fault_ == Fault::throws) throw Error{Failure::internal, "status 7"};
    hermitian::HermitianEigenpairs<T> result =
        hermitian::solver_for(Backend::scalapack).solve(std::move(m), with_vectors);
    if (fault_ == Fault::wrong_value) result.values.back() += 1e-6;
    if (fault_ == Fault::nan_value) result.values.back() = NAN;
    const View<T> local = result.vectors.local();
    if (!result.vectors.grid().all().is_root() || local.columns < 2) return result;
    if (fault_ == Fault::wrong_entry) local(0, 1) += 1e-7;
    if (fault_ == Fault::nan_entry) local(0, 1) = NAN;
    if (fault_ == Fault::repeated_vector) std::ranges::copy(local.column(0), &local(0, 1));
    return result;
  }

  Fault fault_;
};

}  // namespace randdiag::testing
