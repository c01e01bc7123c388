#pragma once

#include "linalg/local.hpp"
#include "solver/diagonalize.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {

/// The errors of eigenpairs, from whole matrices and none of the solver's own checks.
struct TrueErrors {
  TrueErrors(const Dense& a, const solver::Eigenpairs& pairs) {
    const Dense u = replicate(pairs.vectors);
    if (world().is_root()) measure(a, u, pairs.values);
    world().broadcast(*this);
  }

  /// Not collective.
  TrueErrors(const Dense& a, const Dense& vectors, const std::vector<Complex>& values) {
    measure(a, vectors, values);
  }

  double norm = 0;
  double off_diagonal = 0;
  double diagonal = 0;
  double orthogonality = 0;

 private:
  void measure(const Dense& a, const Dense& u, const std::vector<Complex>& values) {
    const Dense b =
        linalg::product(Op::adjoint, u, Op::none, linalg::product(Op::none, a, Op::none, u));
    const Dense gram = linalg::product(Op::adjoint, u, Op::none, u);
    const auto add = [](double& total, Complex term) { total = std::hypot(total, std::abs(term)); };
    for (Index j = 0; j < a.rows(); ++j) {
      for (Index i = 0; i < a.rows(); ++i) {
        add(norm, a(i, j));
        add(i == j ? diagonal : off_diagonal, i == j ? b(i, j) - values[i] : b(i, j));
        add(orthogonality, i == j ? gram(i, j) - 1.0 : gram(i, j));
      }
    }
  }
};

}  // namespace randdiag::testing
