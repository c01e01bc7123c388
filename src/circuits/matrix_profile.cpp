#include "circuits/matrix_profile.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "circuits/hamiltonian.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"

namespace randdiag::circuits {
namespace {

/// Of ‖matrix‖₂, by the power method. The chance that it is too small is far below 1e-6.
double norm_estimate(const Matrix& matrix) {
  constexpr int products = 64;
  constexpr double margin = 1.15;
  LocalMatrix<Complex> probes =
      linalg::gaussian_vectors<Complex>(matrix.rows(), 4, {}, "norm probe");
  double growth = 0;
  for (int k = 0; k < products; ++k) {
    probes = linalg::thin_product(k % 2 == 0 ? Op::none : Op::adjoint, matrix, probes);
    growth = std::sqrt(linalg::sum_of_squares(std::as_const(probes).entries()));
    if (growth > 0) {
      for (Complex& entry : probes.entries()) entry /= growth;
    }
  }
  // The time steps follow from it, so it is rounded up to a scale that is the same on every grid.
  return std::exp2(std::ceil(32 * std::log2(margin * matrix.grid().all().max(growth))) / 32);
}

LocalMatrix<Complex> skew_probe(Index size) {
  return linalg::gaussian_vectors<Complex>(size, 1, {}, "skew probe");
}

std::vector<Complex> image_of(Op op, const Matrix& matrix) {
  const LocalMatrix<Complex> image = linalg::thin_product(op, matrix, skew_probe(matrix.rows()));
  return {image.entries().begin(), image.entries().end()};
}

/// The nonzero entries, on every rank.
SparseRows gathered(const Matrix& matrix) {
  struct Entry {
    Index row = 0;
    Index column = 0;
    Complex value;
  };
  const Communicator& ranks = matrix.grid().all();
  std::vector<Entry> own;
  ranks.agree([&] {
    matrix.for_each([&](Index row, Index column, Complex value) {
      if (value != 0.0) own.push_back({row, column, value});
    });
  });
  const std::vector<Index> counts = ranks.all_gather(std::ssize(own));
  std::vector<Entry> all;
  ranks.agree([&] { all.resize(std::accumulate(counts.begin(), counts.end(), Index{0})); });
  Entry* next = all.data();
  for (int rank = 0; rank < ranks.size(); next += counts[rank++]) {
    if (rank == ranks.rank()) std::ranges::copy(own, next);
    ranks.broadcast_bytes(next, counts[rank] * sizeof(Entry), rank);
  }
  SparseRows rows;
  ranks.agree([&] {
    std::ranges::sort(all, {}, [](const Entry& entry) {
      return std::pair{entry.row, entry.column};
    });
    auto entry = all.begin();
    for (Index row = 0; row < matrix.rows(); ++row) {
      for (; entry != all.end() && entry->row == row; ++entry)
        rows.add(entry->column, entry->value);
      rows.end_row();
    }
  });
  return rows;
}

}  // namespace

MatrixProfile profile_of(std::shared_ptr<const SparseRows> rows) {
  const Index size = rows->size();
  const LocalMatrix<Complex> probe = skew_probe(size);
  MatrixProfile profile{.image = std::vector<Complex>(size),
                        .adjoint_image = std::vector<Complex>(size)};
  std::vector<Complex> diagonal(size);
  std::vector<double> in_row(size);
  std::vector<double> in_column(size);
  rows->for_each([&](Index row, Index column, Complex entry) {
    const double magnitude = require_moderate(std::abs(entry), "its largest entry");
    profile.image[row] += entry * probe(column, 0);
    profile.adjoint_image[column] += std::conj(entry) * probe(row, 0);
    if (row == column) diagonal[row] += entry;
    in_row[row] += row == column ? 0 : magnitude;
    in_column[column] += row == column ? 0 : magnitude;
  });
  profile.center = std::reduce(diagonal.begin(), diagonal.end()) / static_cast<double>(size);
  for (Index k = 0; k < size; ++k) {
    profile.radius = std::max(
        profile.radius, std::abs(diagonal[k] - profile.center) + std::max(in_row[k], in_column[k]));
  }
  profile.rows = std::move(rows);
  return profile;
}

MatrixProfile profile_of(Matrix matrix) {
  const Communicator& ranks = matrix.grid().all();
  const Index size = matrix.rows();
  double largest = 0;
  Index nonzero = 0;
  for (const Complex entry : matrix.local_entries()) {
    const double magnitude = std::abs(entry.real()) + std::abs(entry.imag());
    largest = std::isnan(magnitude) ? HUGE_VAL : std::max(largest, magnitude);
    nonzero += magnitude > 0 ? 1 : 0;
  }
  largest = require_moderate(ranks.max(largest), "its largest entry");

  MatrixProfile profile{.center = linalg::trace(matrix) / static_cast<double>(size),
                        .image = image_of(Op::none, matrix),
                        .adjoint_image = image_of(Op::adjoint, matrix)};
  if (ranks.sum(nonzero) <= most_entries_in_sparse_row * size) {
    profile.rows = std::make_shared<const SparseRows>(gathered(matrix));
  }
  if (largest == 0) return profile;
  matrix::add_to_diagonal(matrix, -profile.center);
  // The squares of a file in joules would be lost.
  const double unit = std::exp2(std::ceil(std::log2(largest)));
  for (Complex& entry : matrix.local_entries()) entry /= unit;
  profile.radius = unit * norm_estimate(matrix);
  return profile;
}

}  // namespace randdiag::circuits
