#include "circuits/dense_evolution.hpp"

#include <algorithm>
#include <cmath>

#include "circuits/whole_rows.hpp"
#include "core/messages.hpp"
#include "hermitian/solve.hpp"
#include "linalg/distributed.hpp"
#include "matrix/regions.hpp"

namespace randdiag {
namespace {

// Beside the largest entry. A Hamiltonian that was computed in single precision passes.
constexpr double largest_skew_part = 1e-6;

/// The largest real or imaginary part; infinite if there is a NaN.
double largest_part(Complex entry) {
  if (std::isnan(entry.real()) || std::isnan(entry.imag())) return HUGE_VAL;
  return std::max(std::abs(entry.real()), std::abs(entry.imag()));
}

double largest_part(const Matrix& matrix) {
  double largest = 0;
  for (const Complex entry : matrix.local_entries()) {
    largest = std::max(largest, largest_part(entry));
  }
  return matrix.grid().all().max(largest);
}

bool is_real(const Matrix& matrix) {
  return !matrix.grid().all().any(
      std::ranges::any_of(matrix.local_entries(), [](Complex entry) { return entry.imag() != 0; }));
}

HermitianEigenpairs<Complex> eigenpairs_of(const MatrixSupply& build,
                                           const CompileSettings& settings) {
  Matrix first = build();
  const bool has_real_entries = is_real(first);
  // The backends want a norm near 1, and a power of two scales without rounding.
  int scale = 0;
  std::frexp(largest_part(first), &scale);
  const MatrixSupply unscaled = starting_with(std::move(first), build);
  const MatrixSupply scaled = [&] {
    Matrix matrix = unscaled();
    for (Complex& entry : matrix.local_entries()) {
      entry = {std::ldexp(entry.real(), -scale), std::ldexp(entry.imag(), -scale)};
    }
    return matrix;
  };
  HermitianLog log;
  const auto solve = [&]() -> HermitianEigenpairs<Complex> {
    if (!has_real_entries) return solve_hermitian<Complex>(scaled, settings.hermitian, log);
    const auto pairs =
        solve_hermitian<double>([&] { return real_part(scaled()); }, settings.hermitian, log);
    return {pairs.values, to_complex(pairs.vectors)};
  };
  HermitianEigenpairs<Complex> pairs = solve();
  for (const std::string& warning : log.warnings) settings.warn("building the drive: " + warning);
  for (double& value : pairs.values) value = std::ldexp(value, scale);
  return pairs;
}

}  // namespace

Matrix load_again(const std::string& path, Index size, const Grid& grid,
                  const CompileSettings& settings) {
  Matrix entries = settings.load(grid, path);
  if (entries.rows() != size || entries.columns() != size) {
    reject("{} has changed since the drive was read", path);
  }
  return entries;
}

Matrix matrix_of(const Hamiltonian& hamiltonian, const Basis& chain, const Grid& grid,
                 const CompileSettings& settings) {
  Matrix sum{grid, chain.size(), chain.size()};
  write_columns(sum, [&](Index first, View<Complex> columns) {
    WholeRows rows{hamiltonian, chain};
    for (Index j = 0; j < columns.columns; ++j) {
      const WholeRows::Row row = rows[first + j];
      columns(first + j, j) = static_cast<double>(row.diagonal);
      for (const auto& [other, entry] : row.hops) columns(other, j) += std::conj(entry);
    }
  });
  for (const FileTerm& file : hamiltonian.files) {
    if (file.profile->rows) continue;
    Matrix half =
        at(file.place, [&] { return load_again(file.path, chain.size(), grid, settings); });
    for (Complex& entry : half.local_entries()) entry *= file.coefficient / 2.0;
    const Matrix mirrored = transposed(Op::adjoint, half);
    const std::span<Complex> entries = sum.local_entries();
    for (std::size_t k = 0; k < entries.size(); ++k) {
      entries[k] += half.local_entries()[k] + mirrored.local_entries()[k];
    }
  }
  return sum;
}

Matrix checked_exponent(Matrix hamiltonian, double duration) {
  const double largest = largest_part(hamiltonian);
  require_moderate(largest * duration, "the largest entry times the duration");
  const Matrix adjoint = transposed(Op::adjoint, hamiltonian);
  const std::span<Complex> entries = hamiltonian.local_entries();
  double skew = 0;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const Complex half = entries[k] / 2.0;
    const Complex mirrored_half = adjoint.local_entries()[k] / 2.0;
    skew = std::max(skew, largest_part(half - mirrored_half));
    entries[k] = (half + mirrored_half) * duration;
  }
  skew = hamiltonian.grid().all().max(skew);
  if (skew > largest_skew_part * largest) {
    reject(
        "it is not Hermitian: (H - H*)/2 reaches {:.1e} of its largest entry, and {:g} is allowed; "
        "the file must hold the whole Hamiltonian, not one triangle or its exponential",
        skew / largest, largest_skew_part);
  }
  return hamiltonian;
}

Matrix evolve(const MatrixSupply& exponent, std::optional<Matrix> earlier,
              const CompileSettings& settings) {
  const auto [angles, vectors] = eigenpairs_of(exponent, settings);
  Matrix turned = earlier ? product(Op::adjoint, vectors, Op::none, *earlier)
                          : transposed(Op::adjoint, vectors);
  earlier.reset();
  std::vector<Complex> phases;
  phases.reserve(angles.size());
  for (const double angle : angles) phases.push_back(std::polar(1.0, -angle));
  turned.for_each([&](Index row, Index, Complex& entry) { entry *= phases[row]; });
  return product(Op::none, vectors, Op::none, turned);
}

}  // namespace randdiag
