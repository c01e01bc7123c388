#include "circuits/dense_product.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "circuits/step_facts.hpp"
#include "circuits/whole_rows.hpp"
#include "core/messages.hpp"
#include "linalg/distributed.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"

namespace randdiag::circuits {
namespace {

// Beside the largest entry. A Hamiltonian that was computed in single precision passes.
constexpr double largest_skew_part = 1e-6;

// A driven step works on so many panels of columns in turn. Its terms then take about two matrices.
constexpr Index drive_panels = 8;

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

template <class Weight>
void add_multiple(Weight weight, const Matrix& term, Matrix& sum) {
  const std::span<Complex> entries = sum.local_entries();
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k] += weight * term.local_entries()[k];
}

/// weight·hamiltonian. It holds three matrices meanwhile.
Matrix matrix_of(const Hamiltonian& hamiltonian, double weight, const Basis& chain,
                 const Grid& grid) {
  Matrix sum{grid, chain.size(), chain.size()};
  matrix::write_columns(sum, [&](Index first, View<Complex> columns) {
    WholeRows rows{hamiltonian, chain};
    for (Index j = 0; j < columns.columns; ++j) {
      const WholeRows::Row row = rows[first + j];
      columns(first + j, j) = static_cast<double>(weight * row.diagonal);
      for (const auto& [other, entry] : row.hops) columns(other, j) += weight * std::conj(entry);
    }
  });
  for (const FileTerm& file : hamiltonian.files) {
    if (file.profile->rows) continue;
    Matrix half = file.load(grid);
    for (Complex& entry : half.local_entries()) entry *= weight * file.coefficient / 2.0;
    add_multiple(1.0, linalg::transposed(Op::adjoint, half), half);
    add_multiple(1.0, half, sum);
  }
  return sum;
}

/// duration·hamiltonian, made exactly Hermitian. Throws Failure::bad_input if it is not nearly so.
Matrix checked_exponent(Matrix hamiltonian, double duration) {
  const double largest = largest_part(hamiltonian);
  require_moderate(largest * duration, "the largest entry times the duration");
  const Matrix adjoint = linalg::transposed(Op::adjoint, hamiltonian);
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

/// duration·hamiltonian, of a step that does not depend on time.
Matrix exponent_of(const Step& step, const Basis& chain, const Grid& grid) {
  if (const auto* file = std::get_if<FileEvolution>(&step)) {
    Matrix entries = file->load(grid);
    return at(file->name, [&] { return checked_exponent(std::move(entries), file->duration); });
  }
  const auto& [hamiltonian, duration] = std::get<Evolution>(step);
  return matrix_of(hamiltonian, duration, chain, grid);
}

hermitian::HermitianEigenpairs<Complex> eigenpairs_of(const matrix::MatrixSupply& build,
                                                      const CompileSettings& settings) {
  Matrix first = build();
  const bool has_real_entries = !first.grid().all().any(
      std::ranges::any_of(first.local_entries(), [](Complex entry) { return entry.imag() != 0; }));
  // The backends want a norm near 1, and a power of two scales without rounding.
  int scale = 0;
  std::frexp(largest_part(first), &scale);
  const matrix::MatrixSupply unscaled = matrix::starting_with(std::move(first), build);
  const matrix::MatrixSupply scaled = [&] {
    Matrix matrix = unscaled();
    for (Complex& entry : matrix.local_entries()) {
      entry = {std::ldexp(entry.real(), -scale), std::ldexp(entry.imag(), -scale)};
    }
    return matrix;
  };
  hermitian::HermitianLog log;
  const auto solve = [&]() -> hermitian::HermitianEigenpairs<Complex> {
    if (!has_real_entries)
      return hermitian::solve_hermitian<Complex>(scaled, settings.hermitian, log);
    const auto pairs = hermitian::solve_hermitian<double>(
        [&] { return matrix::real_part(scaled()); }, settings.hermitian, log);
    return {pairs.values, matrix::to_complex(pairs.vectors)};
  };
  hermitian::HermitianEigenpairs<Complex> pairs = solve();
  for (const std::string& warning : log.warnings) settings.warn("building the drive: " + warning);
  for (double& value : pairs.values) value = std::ldexp(value, scale);
  return pairs;
}

/// exp(−i·exponent())·earlier, where no `earlier` stands for the identity.
Matrix evolve(const matrix::MatrixSupply& exponent, std::optional<Matrix> earlier,
              const CompileSettings& settings) {
  const auto [angles, vectors] = eigenpairs_of(exponent, settings);
  Matrix rotated = earlier ? linalg::product(Op::adjoint, vectors, Op::none, *earlier)
                           : linalg::transposed(Op::adjoint, vectors);
  earlier.reset();
  std::vector<Complex> phases(angles.size());
  std::ranges::transform(angles, phases.begin(), [](double x) { return std::polar(1.0, -x); });
  rotated.for_each([&](Index row, Index, Complex& entry) { entry *= phases[row]; });
  return linalg::product(Op::none, vectors, Op::none, rotated);
}

/// The recurrence of kernels/driven_series.cpp, with distributed products. `terms` and `mixed` are
/// work space, with the shape of `state`.
void apply_piece(const Timeline::Piece& piece, const std::vector<Matrix>& parts,
                 std::vector<Matrix>& terms, Matrix& mixed, Matrix& state) {
  const auto term = [&](Index order) -> Matrix& { return terms[order % terms.size()]; };
  matrix::copy(state.local(), term(0).local());
  for (Index order = 1; order <= piece.order; ++order) {
    const Complex rate{0, -static_cast<double>(piece.length / order)};
    linalg::multiply(rate, Op::none, parts[0], Op::none, term(order - 1), 0, term(order));
    for (std::size_t k = 0; k < piece.polynomials.size(); ++k) {
      const std::vector<double>& weights = piece.polynomials[k];
      std::ranges::fill(mixed.local_entries(), 0);
      for (Index m = 0; m < std::min(order, std::ssize(weights)); ++m) {
        add_multiple(weights[m], term(order - 1 - m), mixed);
      }
      linalg::multiply(rate, Op::none, parts[k + 1], Op::none, mixed, 1, term(order));
    }
    add_multiple(1.0, term(order), state);
  }
}

/// For a step with a dense matrix file, which no rank can hold.
void apply_dense_drive(const DrivenEvolution& step, const Basis& chain, Matrix& states) {
  const Grid& grid = states.grid();
  const Timeline& timeline = *step.timeline;
  // Each rank has planned for itself, and one with more products than the others would wait
  // forever.
  const auto orders = static_cast<Index>(timeline.orders);
  if (grid.all().any(orders != grid.all().min(orders))) {
    throw Error{
        Failure::internal,
        "the ranks chose different time steps; run on nodes with the same system libraries"};
  }
  std::vector<Matrix> parts;
  for (std::size_t k = 0; k < step.parts.size(); ++k) {
    parts.push_back(matrix_of(step.parts[k], 1, chain, grid));
    matrix::add_to_diagonal(parts.back(), -timeline.ranges[k].center);
  }
  const Index width = ceil_divide(states.columns(), drive_panels);
  for (Index first = 0; first < states.columns(); first += width) {
    const Range columns{first, std::min(width, states.columns() - first)};
    Matrix state = matrix::select_columns(states, columns);
    for (Complex& entry : state.local_entries()) entry *= timeline.phase;
    std::vector<Matrix> terms;
    for (int m = 0; m <= timeline.longest; ++m)
      terms.emplace_back(grid, state.rows(), columns.size);
    Matrix mixed{grid, state.rows(), columns.size};
    for (const Timeline::Piece& piece : timeline.pieces) {
      apply_piece(piece, parts, terms, mixed, state);
    }
    matrix::assign_columns(states, matrix::indices_of(columns), state);
  }
}

}  // namespace

Matrix dense_product(const Schedule& schedule, const Grid& grid, const CompileSettings& settings) {
  const Basis& chain = schedule.basis;
  // A bad file in a late step must not cost the solves of the early ones.
  for (const Step& step : std::span{schedule.steps}.subspan(1)) {
    if (std::holds_alternative<FileEvolution>(step))
      matrix::discard(exponent_of(step, chain, grid));
  }
  std::optional<Matrix> product;
  for (const Step& step : schedule.steps) {
    const auto* driven = std::get_if<DrivenEvolution>(&step);
    if (driven == nullptr && facts_of(step, schedule).is_dense()) {
      product =
          evolve([&] { return exponent_of(step, chain, grid); }, std::move(product), settings);
      continue;
    }
    if (!product) product = matrix::identity(grid, chain.size());
    if (driven != nullptr && !driven->has_rows()) {
      apply_dense_drive(*driven, chain, *product);
    } else {
      compile({.basis = chain, .steps = {step}, .avoids_matrices = true}, grid)->apply(*product);
    }
  }
  // The steps' rounding errors would otherwise limit the solver's accuracy.
  Matrix unitary = std::move(product).value();
  linalg::orthonormalize(unitary, linalg::Sums::plain);
  return unitary;
}

}  // namespace randdiag::circuits
