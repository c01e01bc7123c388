#include "solver/dense/deflation.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "solver/dense/tuning.hpp"

namespace randdiag::solver {
namespace {

using Dense = LocalMatrix<Complex>;

struct RitzPairs {
  std::vector<double> values;
  Dense vectors;
  /// h·vectors − vectors·diag(values)
  Dense residuals;
};

/// All ranks get the bits of the first, as their processors may differ.
template <class T>
void share_entries(const Communicator& ranks, std::span<T> entries) {
  ranks.broadcast_bytes(entries.data(), entries.size_bytes(), 0);
}

RitzPairs ritz_pairs(const Matrix& h, Dense basis) {
  const Communicator& ranks = h.grid().all();
  ranks.agree([&] { linalg::orthogonalize(basis); });
  share_entries(ranks, basis.entries());
  const Dense image = linalg::thin_product(Op::none, h, basis);
  RitzPairs pairs;
  ranks.agree([&] {
    Dense small = linalg::product(Op::adjoint, basis, Op::none, image);
    pairs.values = linalg::hermitian_eigenvalues(small, true);
    pairs.vectors = linalg::product(Op::none, basis, Op::none, small);
    pairs.residuals = linalg::product(Op::none, image, Op::none, small);
    for (Index j = 0; j < basis.columns(); ++j) {
      for (Index i = 0; i < basis.rows(); ++i) {
        pairs.residuals(i, j) -= pairs.values[j] * pairs.vectors(i, j);
      }
    }
  });
  share_entries(ranks, std::span{pairs.values});
  share_entries(ranks, pairs.vectors.entries());
  share_entries(ranks, pairs.residuals.entries());
  return pairs;
}

/// Dropping the residual r of a Ritz value θ moves the other eigenvalues by about r²/θ.
bool has_converged(const RitzPairs& pairs, Index k) {
  return linalg::sum_of_squares(pairs.residuals.view().column(k)) <=
         machine_epsilon * std::abs(pairs.values[k]);
}

/// h ← h − θ·v·v\* − r·v\* − v·r\*, which is h between the projectors away from v.
void project_out(Matrix& h, const RitzPairs& pairs, Index k) {
  const std::span<const Complex> v = pairs.vectors.view().column(k);
  std::vector<Complex> w(v.size());
  for (Index i = 0; i < std::ssize(w); ++i)
    w[i] = pairs.residuals(i, k) + pairs.values[k] / 2 * v[i];
  h.for_each([&](Index i, Index j, Complex& entry) {
    entry -= w[i] * std::conj(v[j]) + v[i] * std::conj(w[j]);
  });
}

}  // namespace

std::vector<double> deflate_largest(Matrix& h, double limit, RandomKey key) {
  const Index width = std::min(dense_tuning.deflation_width, h.rows() / 2);
  if (width == 0) return {};
  Dense basis = linalg::thin_product(
      Op::none, h, linalg::gaussian_vectors<Complex>(h.rows(), width, key, "poles"));
  for (int step = 1;; ++step) {
    RitzPairs pairs = ritz_pairs(h, std::move(basis));
    std::vector<Index> found;
    bool is_done = true;
    for (Index k = 0; k < width; ++k) {
      if (!(std::abs(pairs.values[k]) > limit)) continue;
      if (has_converged(pairs, k)) found.push_back(k);
      is_done = is_done && has_converged(pairs, k);
    }
    if (is_done || step == dense_tuning.most_deflation_steps) {
      std::vector<double> values;
      for (const Index k : found) {
        project_out(h, pairs, k);
        values.push_back(pairs.values[k]);
      }
      return values;
    }
    basis = std::move(pairs.residuals);
    for (Index j = 0; j < width; ++j) {
      for (Index i = 0; i < basis.rows(); ++i) basis(i, j) += pairs.values[j] * pairs.vectors(i, j);
    }
  }
}

void restore_deflated(std::vector<double>& values, const std::vector<double>& deflated) {
  for (const double value : deflated) {
    *std::ranges::min_element(values, {}, [](double x) { return std::abs(x); }) = value;
  }
  std::ranges::sort(values);
}

}  // namespace randdiag::solver
