#include <functional>
#include <numbers>
#include <numeric>

#include "circuits/dense_spins.hpp"
#include "circuits/factors.hpp"
#include "circuits/kernels/circuit.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

struct Steps {
  Basis chain;
  std::vector<circuits::Step> list;

  void append(const circuits::Gate& gate) {
    list.emplace_back(circuits::GateLayer{gate, {gate.sites()}});
  }
  void append_evolution(const circuits::PauliSum& sum, double time) {
    list.emplace_back(circuits::Evolution{{sum}, time});
  }
  [[nodiscard]] circuits::Circuit compiled() const {
    return circuits::Circuit::of(circuits::factors_of(list, chain, circuits::SplitFor::whole_space),
                                 chain)
        .value();
  }
};

Dense matrix_of(const Steps& steps) {
  Dense result = dense_identity(steps.chain.size());
  steps.compiled().apply(result);
  return result;
}

circuits::Gate random_gate(int width, int sites, RandomStream& stream) {
  const std::vector<Index> order = stream.permutation(sites);
  circuits::Gate gate{{order.begin(), order.begin() + width}};
  matrix::copy(linalg::schur(dense_gaussian(gate.dimension(), gate.dimension(), stream)),
               gate.matrix());
  return circuits::nearest_unitary(gate);
}

/// The sum of each entry times the Kronecker product of its |row⟩⟨column| on each site.
Dense dense_gate(const circuits::Gate& gate, int sites) {
  Dense result{circuits::states_of(sites), circuits::states_of(sites)};
  for (Index entry = 0; entry < gate.dimension() * gate.dimension(); ++entry) {
    const Index row = entry % gate.dimension();
    const Index column = entry / gate.dimension();
    Dense term = dense_identity(1);
    for (int site = 0; site < sites; ++site) {
      Dense factor = dense_identity(2);
      Index weight = gate.dimension();
      for (const int own : gate.sites()) {
        weight /= 2;
        if (own != site) continue;
        factor = {2, 2};
        factor(row / weight % 2, column / weight % 2) = 1;
      }
      term = kron(term, factor);
    }
    add_scaled(result, gate.matrix()(row, column), term);
  }
  return result;
}

/// Four columns after some steps. The first must show each row once, as it was.
Dense stepped(basis::Stepper& stepper, const Dense& columns, int steps = 1, int other_threads = 0) {
  std::vector<basis::StateRow> rows(columns.rows());
  Dense result{columns.rows(), basis::StateRow::width};
  for (Index i = 0; i < columns.rows(); ++i) {
    for (Index j = 0; j < basis::StateRow::width; ++j) rows[i].lanes[j] = columns(i, j);
  }
  parallel::ThreadPool pool{std::vector<parallel::Processors>(other_threads)};
  Dense shown{columns.rows(), basis::StateRow::width};
  stepper.step(rows, pool, [&](int, Index first, std::span<const basis::StateRow> some) {
    for (Index i = 0; i < std::ssize(some); ++i) {
      for (Index j = 0; j < basis::StateRow::width; ++j) shown(first + i, j) += some[i].lanes[j];
    }
  });
  CHECK(max_difference(shown, columns) == 0);
  for (int step = 1; step < steps; ++step) stepper.step(rows, pool, [](int, Index, auto) {});
  for (Index i = 0; i < columns.rows(); ++i) {
    for (Index j = 0; j < basis::StateRow::width; ++j) result(i, j) = rows[i].lanes[j];
  }
  return result;
}

/// The largest error of one step, at every vector width, and with blocks of a few rows.
double stepper_error(const Steps& steps, const Dense& start, const Dense& expected) {
  const circuits::Circuit circuit = steps.compiled();
  const std::vector<circuits::StepperTuning> tunings{
      {},
      {.block_bits = 2, .run_bits = 0},
      {.block_bits = 4, .run_bits = 1},
      {.block_bits = 5, .run_bits = 2, .three_products = false}};
  double error = 0;
  for (const basis::VectorWidth width : basis::vector_widths()) {
    for (circuits::StepperTuning tuning : tunings) {
      tuning.width = width;
      const std::unique_ptr<basis::Stepper> stepper = circuit.stepper(tuning);
      const Dense result = stepped(*stepper, start);
      CHECK(max_difference(stepped(*stepper, start, 1, 2), result) == 0);
      error = std::max(error, max_difference(result, expected));
    }
  }
  return error;
}

/// `gate` on `site`, from the Kronecker product with the identities on each side.
Dense dense_between(const Basis& chain, int site, const circuits::Gate& gate) {
  const Index after = chain.stride(site + narrow(std::ssize(gate.sites())) - 1);
  return kron(kron(dense_identity(chain.size() / after / gate.dimension()), Dense{gate.matrix()}),
              dense_identity(after));
}

circuits::PauliSum on_each_site(const char* letter, int sites,
                                const std::function<double()>& coefficient) {
  circuits::PauliSum sum;
  for (int site = 0; site < sites; ++site) {
    sum.push_back({{letter, std::array{site}, sites}, coefficient()});
  }
  return sum;
}

using Terms = std::vector<std::pair<std::string, double>>;

/// The largest error of an entry of the circuit for exp(−i·time·Σ terms).
double evolution_error(const Terms& terms, double time) {
  const int sites = narrow(std::ssize(terms.front().first));
  std::vector<int> all(sites);
  std::iota(all.begin(), all.end(), 0);
  circuits::PauliSum sum;
  Dense hamiltonian{circuits::states_of(sites), circuits::states_of(sites)};
  for (const auto& [letters, coefficient] : terms) {
    sum.push_back({{letters, all, sites}, coefficient});
    add_scaled(hamiltonian, coefficient, dense_pauli(letters));
  }
  Steps circuit{Basis::spins(sites)};
  circuit.append_evolution(sum, time);
  const Dense expected = dense_evolution(hamiltonian, time);
  // Unit columns, so that a step's errors have the scale of the matrix's.
  RandomStream stream{{}, "start"};
  Dense start = dense_gaussian(expected.rows(), basis::StateRow::width, stream);
  for (Complex& entry : start.entries()) entry /= std::sqrt(static_cast<double>(start.rows()));
  return std::max(max_difference(matrix_of(circuit), expected),
                  stepper_error(circuit, start, times(expected, start)));
}

Terms heisenberg_chain(int sites) {
  Terms terms;
  for (int site = 0; site < sites; ++site) {
    const auto placed = [&](const std::string& letters) {
      return std::string(sites, 'I').replace(site, letters.size(), letters);
    };
    terms.emplace_back(placed("Z"), std::sin(3.0 * site));
    terms.emplace_back(placed("Y"), 0.3);
    if (site + 1 == sites) continue;
    for (const char* bond : {"XX", "YY", "ZZ"}) terms.emplace_back(placed(bond), 0.5);
  }
  return terms;
}

}  // namespace

TEST_CASE("Gates on any sites, fused or not, act as their Kronecker products") {
  RandomStream stream{{}, "circuits"};
  for (int trial = 0; trial < 60; ++trial) {
    INFO("trial " << trial);
    const int sites = 1 + trial % 5;
    Steps circuit{Basis::spins(sites)};
    Dense expected = dense_identity(circuits::states_of(sites));
    for (int step = 0; step < 8; ++step) {
      const int widest = std::min(sites, step == trial % 8 ? 3 : 2);
      const circuits::Gate gate = random_gate(1 + narrow(stream.below(widest)), sites, stream);
      circuit.append(gate);
      expected = times(dense_gate(gate, sites), expected);
    }
    CHECK(max_difference(matrix_of(circuit), expected) < 2e-15);
  }
}

TEST_CASE("A circuit takes panels of any width and stride") {
  RandomStream stream{{}, "panels"};
  const circuits::Gate gate = random_gate(2, 3, stream);
  Steps circuit{Basis::spins(3)};
  circuit.append(gate);
  for (Index width = 0; width < 20; ++width) {
    Dense outer = dense_gaussian(11, 21, stream);
    Dense expected = outer.clone();
    const View<Complex> panel = outer.view().part({2, 8}, {1, width});
    linalg::multiply(1.0, Op::none, dense_gate(gate, 3), Op::none, panel, 0.0,
                     expected.view().part({2, 8}, {1, width}));
    circuit.compiled().apply(panel);
    CHECK(max_difference(outer, expected) < 2e-15);
  }
}

TEST_CASE("Gates on one site are fused into those on their bonds") {
  RandomStream stream{{}, "fusion"};
  Steps circuit{Basis::spins(6)};
  for (int site = 0; site < 6; ++site) circuit.append(random_gate(1, 6, stream).moved_to({site}));
  for (const int bond : {2, 0, 4, 1, 3}) {
    circuit.append(random_gate(2, 6, stream).moved_to({bond, bond + 1}));
  }
  CHECK(circuit.compiled().factors().size() == 5);
}

TEST_CASE("The nearest unitary gate is unitary to rounding") {
  RandomStream stream{{}, "nearly unitary"};
  const circuits::Gate exact = random_gate(2, 2, stream);
  circuits::Gate rough = exact;
  rough.matrix()(1, 2) += 1e-6;
  CHECK(circuits::unitarity_defect(rough) > 1e-7);
  CHECK(circuits::unitarity_defect(circuits::nearest_unitary(rough)) < machine_epsilon);
  CHECK(max_difference(circuits::nearest_unitary(rough).matrix(), exact.matrix()) < 1e-6);
}

TEST_CASE("Evolutions have no Trotter error") {
  CHECK(evolution_error({{"ZZI", 0.7}, {"IZZ", -0.2}, {"ZII", 1.1}, {"III", 3}}, 0.9) < 2e-15);
  CHECK(evolution_error({{"XIY", 0.7}, {"IYI", -0.2}, {"IIY", 0.1}}, -1.3) < 2e-15);
  CHECK(evolution_error({{"XZYI", 0.7}, {"YYIZ", -0.2}, {"IIIZ", 0.4}}, 1.3) < 2e-15);
  CHECK(evolution_error({{"XX", 0.7}, {"XX", -0.7}, {"ZI", 0}}, 1) < 2e-15);
  CHECK(evolution_error(heisenberg_chain(4), 1) < 1e-14);
  CHECK(evolution_error(heisenberg_chain(7), 1e-9) < 1e-14);
  CHECK(evolution_error(heisenberg_chain(7), -1) < 1e-14);
  CHECK(evolution_error(heisenberg_chain(7), 30) < 2e-13);
}

TEST_CASE("Evolutions under random Pauli strings are exact") {
  RandomStream stream{{}, "hamiltonians"};
  for (int trial = 0; trial < 42; ++trial) {
    INFO("trial " << trial);
    Terms terms(1 + stream.below(6));
    for (auto& [letters, coefficient] : terms) {
      for (int site = 0; site <= trial % 7; ++site) letters += "IIXYZZ"[stream.below(6)];
      coefficient = stream.gaussian();
    }
    CHECK(evolution_error(terms, 0.8) < 1e-14);
  }
}

TEST_CASE("A series takes several strings that flip the same sites") {
  const Terms terms{{"XXIIIII", 0.4}, {"YYIIIII", 0.4},  {"XXZIIII", -0.3}, {"XYIIIII", 0.2},
                    {"YXIIIII", 0.2}, {"IXIIIIZ", 0.7},  {"IXIIIII", 0.1},  {"IIXYIII", 0.5},
                    {"IIIZXXI", 0.3}, {"IIIIYYZ", -0.6}, {"IIIIIZX", 0.2},  {"ZIIZIII", 0.9}};
  CHECK(evolution_error(terms, 0.8) < 1e-14);
}

TEST_CASE("A stepper keeps the order of gates, kicks and phases") {
  RandomStream stream{{}, "steppers"};
  for (int trial = 0; trial < 36; ++trial) {
    INFO("trial " << trial);
    const int sites = 1 + trial % 6;
    Steps circuit{Basis::spins(sites)};
    const Dense start = dense_gaussian(circuits::states_of(sites), basis::StateRow::width, stream);
    Dense expected = start.clone();
    const auto add_gate = [&](const circuits::Gate& gate) {
      circuit.append(gate);
      expected = times(dense_gate(gate, sites), expected);
    };
    const auto add_layer = [&](const char* letter, const std::function<double()>& angle) {
      const circuits::PauliSum sum = on_each_site(letter, sites, angle);
      circuit.append_evolution(sum, 1);
      for (int site = 0; site < sites; ++site) {
        const Dense pauli = dense_pauli(std::string(sites, 'I').replace(site, 1, letter));
        Dense rotated{expected.rows(), expected.columns()};
        add_scaled(rotated, std::cos(sum[site].coefficient), expected);
        add_scaled(rotated, {0, -std::sin(sum[site].coefficient)}, times(pauli, expected));
        expected = std::move(rotated);
      }
    };
    const auto any_angle = [&] { return 2 * stream.gaussian(); };
    for (int step = 0; step < 10; ++step) {
      const Index choice = stream.below(8);
      if (choice < 2) add_layer("Z", any_angle);
      if (choice == 1 || choice == 2) add_layer("X", any_angle);
      if (choice == 3) add_layer("X", [] { return std::numbers::pi / 2; });
      if (choice == 4) add_layer("Y", any_angle);
      if (choice == 5) add_gate(random_gate(std::min(sites, 3), sites, stream));
      for (int k = 0; choice > 5 && k < 4; ++k) {
        add_gate(random_gate(std::min(sites, 2), sites, stream));
      }
    }
    CHECK(stepper_error(circuit, start, expected) < 1e-14);
  }
}

TEST_CASE("A stepper works on qudits") {
  RandomStream stream{{}, "qudits"};
  const Basis chain = Basis::chain({3, 2, 4, 5});
  Steps circuit{chain};
  const Dense start = dense_gaussian(chain.size(), basis::StateRow::width, stream);
  Dense expected = start.clone();
  for (const int site : {1, 0, 2}) {
    circuits::Gate gate{{site, site + 1}, chain};
    if (site == 2) gate = circuits::Gate{{3}, chain};
    matrix::copy(linalg::schur(dense_gaussian(gate.dimension(), gate.dimension(), stream)),
                 gate.matrix());
    circuit.append(gate);
    expected = times(dense_between(chain, gate.sites().front(), gate), expected);
  }
  CHECK(stepper_error(circuit, start, expected) < 1e-14);
}

TEST_CASE("Blocks do not change a circuit on a chain that is larger than one") {
  constexpr int sites = 14;
  RandomStream stream{{}, "long chain"};
  Steps circuit{Basis::spins(sites)};
  for (const Index bond : stream.permutation(sites - 1)) {
    circuit.append(random_gate(2, 2, stream).moved_to({narrow(bond), narrow(bond + 1)}));
  }
  for (const char* letter : {"Z", "X"}) {
    circuit.append_evolution(on_each_site(letter, sites, [&] { return stream.gaussian(); }), 1);
  }
  const Dense start = dense_gaussian(circuits::states_of(sites), basis::StateRow::width, stream);
  // One gate at a time, and in one block.
  Dense expected = start.clone();
  for (const circuits::Factor& factor :
       circuits::factors_of(circuit.list, circuit.chain, circuits::SplitFor::whole_space)) {
    const circuits::Circuit one = circuits::Circuit::of({&factor, 1}, circuit.chain).value();
    expected = stepped(*one.stepper({.block_bits = sites, .three_products = false}), expected);
  }
  Dense applied = start.clone();
  circuit.compiled().apply(applied);
  CHECK(max_difference(applied, expected) < 1e-14);
  CHECK(max_difference(stepped(*circuit.compiled().stepper(), start), expected) < 1e-14);
}

TEST_CASE("A stepper keeps the norm over many steps") {
  constexpr int sites = 6;
  constexpr int steps = 2000;
  RandomStream stream{{}, "norms"};
  const Dense start = dense_gaussian(circuits::states_of(sites), basis::StateRow::width, stream);
  const auto norm_of = [](const Dense& columns) {
    long double sum = 0;
    for (const Complex& entry : columns.entries()) sum += std::norm(entry);
    return static_cast<double>(std::sqrt(sum));
  };
  const auto drift_of = [&](const Steps& circuit) {
    const Dense last = stepped(*circuit.compiled().stepper(), start, steps);
    return std::abs(norm_of(last) / norm_of(start) - 1) / steps;
  };
  Steps gates{Basis::spins(sites)};
  for (int site = 1; site < sites; ++site)
    gates.append(random_gate(2, 2, stream).moved_to({site - 1, site}));
  CHECK(drift_of(gates) < machine_epsilon);
  for (const double kick : {std::numbers::pi / 4, 0.01, 1.52, 2.9}) {
    Steps circuit{Basis::spins(sites)};
    circuit.append_evolution(on_each_site("Z", sites, [&] { return stream.gaussian(); }), 1);
    circuit.append_evolution(on_each_site("X", sites, [&] { return kick; }), 1);
    // Two sweeps, each with one factor that is rounded to half an ε.
    CHECK(drift_of(circuit) < machine_epsilon);
  }
}
