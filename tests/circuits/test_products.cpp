#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <memory>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include "basis/simd.hpp"
#include "basis/symmetric_frame.hpp"
#include "circuits/dense_spins.hpp"
#include "circuits/factors.hpp"
#include "circuits/kernels/circuit.hpp"
#include "circuits/kernels/kicked_series.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

using LongRow = std::array<std::complex<long double>, basis::StateRow::width>;

/// √D·K·√D on a ring with random fields, where K has these angles about x. It is applied here in
/// extended precision, from its definition.
struct KickedRing {
  KickedRing(std::vector<double> angles, RandomStream& stream) : kicks{std::move(angles)} {
    for (int site = 0; site < sites(); ++site) fields.push_back(stream.gaussian());
  }

  [[nodiscard]] int sites() const { return narrow(std::ssize(kicks)); }
  [[nodiscard]] Index bit(int site) const { return Index{1} << (sites() - 1 - site % sites()); }

  [[nodiscard]] std::vector<circuits::Step> steps() const {
    circuits::Evolution half{.duration = 0.5};
    circuits::Evolution kick;
    for (int site = 0; site < sites(); ++site) {
      const std::array bond{site, (site + 1) % sites()};
      half.hamiltonian.paulis.push_back({{"Z", std::array{site}, sites()}, fields[site]});
      half.hamiltonian.paulis.push_back({{"ZZ", bond, sites()}, coupling});
      kick.hamiltonian.paulis.push_back({{"X", std::array{site}, sites()}, kicks[site]});
    }
    return {half, kick, half};
  }

  /// K·D, of which this is the symmetric frame.
  [[nodiscard]] std::unique_ptr<Operator> outside_frame(const Grid& grid) const {
    const std::vector<circuits::Step> own = steps();
    return circuits::compile({Basis::spins(sites()), {own[0], own[0], own[1]}}, grid);
  }

  [[nodiscard]] circuits::Circuit circuit() const {
    const Basis chain = Basis::spins(sites());
    return circuits::Circuit::of(factors_of(steps(), chain, circuits::SplitFor::whole_space), chain)
        .value();
  }

  void apply_half(std::vector<LongRow>& rows) const {
    for (Index row = 0; row < std::ssize(rows); ++row) {
      const auto spin = [&](int site) { return (row & bit(site)) == 0 ? 1.0L : -1.0L; };
      long double energy = 0;
      for (int site = 0; site < sites(); ++site) {
        energy += spin(site) * (fields[site] + coupling * spin(site + 1));
      }
      const auto phase = std::polar(1.0L, -energy / 2);
      for (auto& entry : rows[row]) entry *= phase;
    }
  }

  void apply(std::vector<LongRow>& rows) const {
    apply_half(rows);
    for (int site = 0; site < sites(); ++site) {
      const auto phase = std::polar<long double>(1, -kicks[site]);
      const std::vector<LongRow> before = rows;
      for (Index row = 0; row < std::ssize(rows); ++row) {
        for (Index lane = 0; lane < basis::StateRow::width; ++lane) {
          const auto other = phase.imag() * before[row ^ bit(site)][lane];
          rows[row][lane] = phase.real() * before[row][lane] +
                            std::complex<long double>{-other.imag(), other.real()};
        }
      }
    }
    apply_half(rows);
  }

  static constexpr double coupling = 0.7;
  std::vector<double> kicks;
  std::vector<double> fields;
};

std::vector<basis::StateRow> unit_lanes(int sites, RandomStream& stream) {
  std::vector<basis::StateRow> rows(circuits::states_of(sites));
  for (basis::StateRow& row : rows) {
    for (Complex& entry : row.lanes) entry = stream.phase() / std::sqrt(std::ssize(rows));
  }
  return rows;
}

/// The entries of some products, and then those of the last states.
using Series = std::vector<Complex>;

/// Takes 2·steps plain steps, with no use of the symmetry.
Series exact_series(const KickedRing& ring, std::span<const basis::StateRow> start, int steps) {
  std::vector<LongRow> rows(start.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    std::ranges::copy(start[row].lanes, rows[row].begin());
  }
  Series series;
  Series states;
  for (int power = 1; power <= 2 * steps; ++power) {
    ring.apply(rows);
    for (Index k = 0; k < basis::StateRow::width * basis::StateRow::width; ++k) {
      std::complex<long double> sum = 0;
      for (std::size_t row = 0; row < rows.size(); ++row) {
        sum += std::complex<long double>{start[row].lanes[k % 4]} * rows[row][k / 4];
      }
      series.emplace_back(sum);
    }
    if (power != steps) continue;
    for (const LongRow& row : rows) {
      for (const auto& entry : row) states.emplace_back(entry);
    }
  }
  series.insert(series.end(), states.begin(), states.end());
  return series;
}

/// From a stepper that has been used before.
Series series_of(basis::Stepper& stepper, const std::vector<basis::StateRow>& start, int steps,
                 int threads) {
  parallel::ThreadPool pool{std::vector<parallel::Processors>(threads - 1)};
  std::vector<basis::LaneProducts> products(2 * std::size_t(steps));
  std::vector<basis::StateRow> rows = start;
  stepper.step_and_multiply(rows, pool, std::span{products}.first(2));
  rows = start;
  stepper.step_and_multiply(rows, pool, products);
  Series series;
  for (const basis::LaneProducts& one : products)
    series.insert(series.end(), one.begin(), one.end());
  for (const basis::StateRow& row : rows) {
    series.insert(series.end(), row.lanes.begin(), row.lanes.end());
  }
  return series;
}

Index count_wrong(const Series& found, const Series& expected) {
  REQUIRE(found.size() == expected.size());
  Index wrong = 0;
  for (std::size_t k = 0; k < found.size(); ++k) {
    if (!(std::abs(found[k] - expected[k]) < 3e-15)) ++wrong;
  }
  return wrong;
}

void check_series(const std::vector<double>& kicks, bool is_tuned, int steps) {
  RandomStream stream{{}, "products", std::ssize(kicks)};
  const KickedRing ring{kicks, stream};
  const circuits::Circuit circuit = ring.circuit();
  CHECK(circuits::KickedSeries::of(circuit.factors(), {}).has_value() == is_tuned);
  const std::vector<basis::StateRow> start = unit_lanes(ring.sites(), stream);
  const Series expected = exact_series(ring, start, steps);
  for (const basis::VectorWidth width : basis::vector_widths()) {
    for (const int block_bits : {2, 7, 9, 13}) {
      INFO(ring.sites() << " sites, width " << int(width) << ", blocks of 2^" << block_bits);
      const auto stepper =
          circuit.stepper({.width = width, .block_bits = block_bits, .run_bits = 0});
      const Series found = series_of(*stepper, start, steps, 1);
      CHECK(count_wrong(found, expected) == 0);
      CHECK((series_of(*stepper, start, steps, 3) == found));
    }
  }
}

}  // namespace

TEST_CASE("Half the steps of kicks between phases give the products of all") {
  RandomStream stream{{}, "kicks"};
  for (const int sites : {4, 5, 7, 8, 10, 14}) {
    std::vector<double> kicks(sites);
    for (double& kick : kicks) kick = 2 * stream.gaussian();
    check_series(kicks, true, sites == 14 ? 2 : 3 + sites % 2);
  }
  check_series(std::vector(9, std::numbers::pi / 4), true, 1);
  check_series({0.3, 1e-9, -2, std::numbers::pi / 2, 3.1, 1.6}, true, 3);
}

TEST_CASE("Any symmetric circuit gives its products") {
  check_series({0.3, 0.4, 1.1}, false, 3);
  check_series({0.3, 0, 0.4, 1.1, 0.2, 0.6}, false, 2);
  // Tangents that would overflow, and more rows than one partial sum has.
  check_series(std::vector(12, std::numbers::pi / 2), false, 2);
  check_series({0.5, 1e-200, 0.4, 0.3, 0.2}, false, 2);
}

TEST_CASE("The norm does not drift while products are taken") {
  constexpr int sites = 10;
  constexpr std::size_t steps = 500;
  RandomStream stream{{}, "drift"};
  for (const double kick : {std::numbers::pi / 4, 0.01, 0.9, 1.52, 2.9}) {
    const circuits::Circuit circuit = KickedRing{std::vector(sites, kick), stream}.circuit();
    std::vector<basis::StateRow> rows = unit_lanes(sites, stream);
    std::vector<basis::LaneProducts> products(2 * steps);
    parallel::ThreadPool alone;
    circuit.stepper()->step_and_multiply(rows, alone, products);
    long double sum = 0;
    for (const basis::StateRow& row : rows) {
      for (const Complex entry : row.lanes) sum += std::norm(entry);
    }
    INFO("kick " << kick);
    CHECK(std::abs(std::sqrt(sum / basis::StateRow::width) - 1) / steps < machine_epsilon / 4);
  }
}

TEST_CASE("A circuit and its frame hold no tables until they are used") {
  const Grid grid{MPI_COMM_WORLD};
  RandomStream stream{{}, "tables"};
  // No machine could hold a phase for each of these states.
  const auto vast = KickedRing{std::vector(50, 0.9), stream}.outside_frame(grid);
  const Operator* frame = basis::with_frame(*vast).symmetric_frame();
  REQUIRE(frame != nullptr);
  CHECK(frame->size() == Index{1} << 50);
}

TEST_CASE("Threads may be the first to use a frame at the same time") {
  const Grid grid{MPI_COMM_WORLD};
  RandomStream stream{{}, "first use"};
  const KickedRing ring{std::vector(11, 0.9), stream};
  const auto circuit = ring.outside_frame(grid);
  const auto& frame = basis::as_matrix_free(*basis::with_frame(*circuit).symmetric_frame());
  const std::vector<basis::StateRow> start = unit_lanes(ring.sites(), stream);
  std::array<Series, 4> found;
  parallel::ThreadPool::on_this_rank(4).share(4, [&](Range /*own*/, int thread) {
    found[thread] = series_of(*frame.stepper(), start, 2, 1);
  });
  const Series expected = exact_series(ring, start, 2);
  for (const Series& one : found) CHECK(count_wrong(one, expected) == 0);
}
