#include "support/families.hpp"

#include <bit>
#include <numbers>

#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "models/haar.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::testing {
namespace {

constexpr double pi = std::numbers::pi;
constexpr Complex i{0, 1};

/// Eigenvalue k of n, given the one before it.
using Rule = std::function<Complex(Index k, double n, Complex previous, RandomStream&)>;

Complex phase(RandomStream& random) { return std::polar(1.0, 2 * pi * random.uniform()); }
Complex turn(Index k, Index of) {
  return std::polar(1.0, 2 * pi * static_cast<double>(k % of) / static_cast<double>(of));
}

std::vector<Complex> draw(const Bases& bases, const Rule& rule) {
  RandomStream random{{bases.seed}, "spectrum"};
  const Index n = bases.unitary.rows();
  std::vector<Complex> values;
  for (Index k = 0; k < n; ++k) {
    values.push_back(rule(k, static_cast<double>(n), k > 0 ? values.back() : 0, random));
  }
  return values;
}

Sample in_basis(const Matrix& q, std::vector<Complex> values) {
  Matrix scaled = q.clone();
  matrix::scale_columns(scaled, values);
  return {linalg::product(Op::none, scaled, Op::adjoint, q), std::move(values)};
}

Family spectrum(std::string name, const Rule& rule) {
  return {std::move(name), [=](const Bases& b) { return in_basis(b.unitary, draw(b, rule)); }};
}

Family real_basis(std::string name, const Rule& rule) {
  return {std::move(name), [=](const Bases& b) { return in_basis(b.orthogonal, draw(b, rule)); }};
}

Matrix by_entries(const Bases& bases, const std::function<Complex(Index, Index)>& entry_at) {
  Matrix matrix{bases.unitary.grid(), bases.unitary.rows(), bases.unitary.rows()};
  matrix.for_each([&](Index row, Index column, Complex& entry) { entry = entry_at(row, column); });
  return matrix;
}

/// A real matrix with the eigenvalues of even k, their conjugates, and a last real one if n is odd.
Family real_pairs(std::string name, const Rule& rule) {
  const auto sample = [=](const Bases& bases) {
    std::vector<Complex> values = draw(bases, rule);
    for (std::size_t k = 1; k < values.size(); k += 2) values[k] = std::conj(values[k - 1]);
    if (values.size() % 2 == 1) values.back() = values.back().real();
    const Matrix blocks = by_entries(bases, [&](Index row, Index column) {
      if (row == column) return values[row].real();
      return row / 2 == column / 2 ? values[row].imag() : 0;
    });
    const Matrix& q = bases.orthogonal;
    return Sample{
        linalg::product(Op::none, linalg::product(Op::none, q, Op::none, blocks), Op::adjoint, q),
        values};
  };
  return {std::move(name), sample};
}

Sample fourier(const Bases& bases) {
  const Index n = bases.unitary.rows();
  const double root = std::sqrt(static_cast<double>(n));
  return {by_entries(bases, [&](Index row, Index column) { return turn(row * column, n) / root; })};
}

Sample permutation(const Bases& bases) {
  const auto to = RandomStream{{bases.seed}, "permutation"}.permutation(bases.unitary.rows());
  return {by_entries(bases, [&](Index row, Index column) { return to[column] == row ? 1 : 0; })};
}

Sample cyclic_shift(const Bases& bases) {
  const Index n = bases.unitary.rows();
  return {by_entries(bases, [&](Index row, Index column) { return row == (column + 1) % n; }),
          draw(bases, [&](Index k, double, Complex, RandomStream&) { return turn(k, n); })};
}

/// One 2×2 unitary on every site of as many spins as fit, and ones after that.
Sample kronecker_power(const Bases& bases) {
  RandomStream random{{bases.seed}, "gate"};
  const Complex a = 0.6 * phase(random);
  const Complex b = 0.8 * phase(random);
  const std::array<Complex, 4> gate{a, b, -std::conj(b), std::conj(a)};
  const auto size = static_cast<Index>(std::bit_floor<std::uint64_t>(bases.unitary.rows()));
  return {by_entries(bases, [&](Index row, Index column) {
    if (row >= size || column >= size) return Complex{row == column ? 1.0 : 0.0};
    Complex entry = 1;
    for (Index bit = 1; bit < size; bit *= 2) entry *= gate[2 * (row / bit % 2) + column / bit % 2];
    return entry;
  })};
}

Sample diagonal_matrix(const Bases& bases) {
  auto values = draw(bases, [](Index, double, Complex, RandomStream& r) { return phase(r); });
  return {by_entries(bases, [&](Index row, Index k) { return row == k ? values[k] : 0; }), values};
}

Complex graded(Index k, double n, RandomStream& random) {
  return std::pow(1e-12, static_cast<double>(k) / n) * phase(random);
}

/// Clusters within clusters, each a thousandth of the last.
Complex nested(Index k) {
  Complex value = 0;
  for (double size = 1; k > 0; k /= 3, size *= 1e-3) value += size * turn(k, 3);
  return value;
}

#define RULE(value)                                                                          \
  []([[maybe_unused]] Index k, [[maybe_unused]] double n, [[maybe_unused]] Complex previous, \
     [[maybe_unused]] RandomStream& r) -> Complex { return value; }

std::vector<Family> make_families() {
  return {
      spectrum("unitary", RULE(phase(r))),
      spectrum("gaussian", RULE(r.complex_gaussian())),
      {"dft", fourier},
      {"permutation", permutation},
      {"cyclic shift", cyclic_shift},
      {"kronecker", kronecker_power},
      {"diagonal", diagonal_matrix},
      spectrum("zero", RULE(0)),
      spectrum("projector", RULE(k % 3 == 0)),
      spectrum("signs", RULE(k % 2 == 0 ? 1 : -1)),
      spectrum("five values", RULE(turn(k, 5))),
      spectrum("rank one", RULE(k == 0 ? phase(r) : 0)),
      spectrum("pairs 1e-9 apart", RULE(k % 2 == 0 ? phase(r) : previous + 1e-9 * phase(r))),
      spectrum("clusters of 1e-8", RULE(turn(k, 4) + 1e-8 * r.complex_gaussian())),
      spectrum("clusters of 1e-13", RULE(turn(k, 3) + 1e-13 * r.complex_gaussian())),
      spectrum("cluster and outlier", RULE(k == 0 ? 1e3 * i : 1e-11 * r.complex_gaussian())),
      spectrum("nested clusters", RULE(nested(k))),
      spectrum("near identity", RULE(std::polar(1.0, 1e-7 * r.gaussian()))),
      spectrum("line", RULE(i + Complex(0.6, 0.8) * r.gaussian())),
      spectrum("lattice", RULE(Complex(k % 4, k / 4 % 400))),
      spectrum("graded", RULE(graded(k, n, r))),
      spectrum("large shift", RULE(Complex(3e6, 4e6) + r.complex_gaussian())),
      spectrum("hermitian", RULE(r.gaussian())),
      spectrum("skew-hermitian", RULE(i * r.gaussian())),
      spectrum("times 1e150", RULE(1e150 * phase(r))),
      spectrum("times 1e-150", RULE(1e-150 * r.complex_gaussian())),
      real_basis("real symmetric", RULE(r.gaussian())),
      real_basis("complex symmetric", RULE(phase(r))),
      real_pairs("real orthogonal", RULE(phase(r))),
      real_pairs("real skew", RULE(i * r.gaussian())),
      real_pairs("real, on two lines", RULE(Complex(k % 4 == 0 ? 1 : -1, r.gaussian()))),
  };
}

#undef RULE

Matrix random_orthogonal(const Grid& grid, Index n, std::uint64_t seed) {
  Matrix q = matrix::to_complex(
      matrix::real_part(matrix::gaussian_matrix(grid, n, n, {seed}, "orthogonal")));
  linalg::orthogonalize(q);
  return q;
}

}  // namespace

Bases::Bases(const Grid& grid, Index n, std::uint64_t sample_seed)
    : seed{sample_seed},
      unitary{models::haar_matrix(grid, {.size = n, .seed = seed})},
      orthogonal{random_orthogonal(grid, n, seed)} {}

const std::vector<Family>& hard_families() {
  static const std::vector<Family> families = make_families();
  return families;
}

const Family& hard_family(const std::string& name) {
  const auto found = std::ranges::find(hard_families(), name, &Family::name);
  if (found == hard_families().end()) throw Error{Failure::bad_input, "no family " + name};
  return *found;
}

double add_noise(Matrix& matrix, double relative_size, std::uint64_t seed) {
  Matrix noise =
      matrix::gaussian_matrix(matrix.grid(), matrix.rows(), matrix.rows(), {seed}, "noise");
  const double scale =
      relative_size * linalg::frobenius_norm(matrix) / linalg::frobenius_norm(noise);
  // Volatile, so that no optimizer can drop the round trip through float.
  const auto single = [](double value) -> double {
    const volatile auto rounded = static_cast<float>(value);
    return rounded;
  };
  for (std::size_t k = 0; k < noise.local_entries().size(); ++k) {
    Complex& entry = matrix.local_entries()[k];
    Complex& change = noise.local_entries()[k];
    change =
        scale > 0 ? scale * change : Complex{single(entry.real()), single(entry.imag())} - entry;
    entry += change;
  }
  return linalg::frobenius_norm(noise);
}

double spectrum_distance(std::vector<Complex> found, const std::vector<Complex>& expected) {
  if (found.size() != expected.size()) return HUGE_VAL;
  double total = 0;
  for (const Complex value : expected) {
    const auto nearest = std::ranges::min_element(found, {}, [&](Complex candidate) {
      return std::abs(candidate.real() - value.real()) + std::abs(candidate.imag() - value.imag());
    });
    total = std::hypot(total, std::abs(*nearest - value));
    found.erase(nearest);
  }
  return total;
}

double guaranteed_error(Index n) {
  return std::max(1e-14, 2 * std::sqrt(static_cast<double>(n)) * machine_epsilon);
}

}  // namespace randdiag::testing
