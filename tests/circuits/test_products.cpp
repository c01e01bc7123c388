#include <array>
#include <cmath>
#include <numbers>
#include <vector>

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

  [[nodiscard]] circuits::Circuit circuit() const {
    circuits::Evolution half{.duration = 0.5};
    circuits::Evolution kick;
    for (int site = 0; site < sites(); ++site) {
      const std::array bond{site, (site + 1) % sites()};
      half.hamiltonian.paulis.push_back({{"Z", std::array{site}, sites()}, fields[site]});
      half.hamiltonian.paulis.push_back({{"ZZ", bond, sites()}, coupling});
      kick.hamiltonian.paulis.push_back({{"X", std::array{site}, sites()}, kicks[site]});
    }
    const Basis chain = Basis::spins(sites());
    const std::vector<circuits::Step> steps{half, kick, half};
    return circuits::Circuit::of(factors_of(steps, chain, circuits::SplitFor::whole_space), chain)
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

void check_series(const std::vector<double>& kicks, bool is_tuned, int steps) {
  RandomStream stream{{}, "products", std::ssize(kicks)};
  const KickedRing ring{kicks, stream};
  const circuits::Circuit circuit = ring.circuit();
  CHECK(circuits::KickedSeries::of(circuit.factors(), {}).has_value() == is_tuned);
  const std::vector<basis::StateRow> start = unit_lanes(ring.sites(), stream);
  const Series expected = exact_series(ring, start, steps);
  for (const circuits::VectorWidth width : circuits::vector_widths()) {
    for (const int block_bits : {2, 7, 9, 13}) {
      INFO(ring.sites() << " sites, width " << int(width) << ", blocks of 2^" << block_bits);
      const auto stepper =
          circuit.stepper({.width = width, .block_bits = block_bits, .run_bits = 0});
      const Series found = series_of(*stepper, start, steps, 1);
      REQUIRE(found.size() == expected.size());
      Index wrong = 0;
      for (std::size_t k = 0; k < found.size(); ++k) {
        if (!(std::abs(found[k] - expected[k]) < 3e-15)) ++wrong;
      }
      CHECK(wrong == 0);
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
