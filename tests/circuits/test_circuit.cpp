#include <numeric>

#include "circuits/dense_spins.hpp"
#include "randdiag/circuits/circuit.hpp"
#include "randdiag/matrix/columns.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

Dense matrix_of(const Circuit& circuit) {
  Dense result = dense_identity(circuit.basis().size());
  circuit.apply(result);
  // The short cut for basis states must give the same columns, in any order.
  for (const std::vector<Index>& states :
       {indices_of({0, result.rows()}), RandomStream{{}, "order"}.permutation(result.rows())}) {
    Dense written{result.rows(), result.rows()};
    circuit.write_columns(states, written);
    Dense expected{result.rows(), result.rows()};
    for (Index k = 0; k < result.rows(); ++k) {
      copy(result.view().column_range({states[k], 1}), expected.view().column_range({k, 1}));
    }
    CHECK(max_difference(written, expected) == 0);
  }
  return result;
}

Gate random_gate(int width, int sites, RandomStream& stream) {
  const std::vector<Index> order = stream.permutation(sites);
  Gate gate{{order.begin(), order.begin() + width}};
  copy(schur(dense_gaussian(gate.dimension(), gate.dimension(), stream)), gate.matrix());
  return nearest_unitary(gate);
}

/// The sum of each entry times the Kronecker product of its |row⟩⟨column| on each site.
Dense dense_gate(const Gate& gate, int sites) {
  Dense result{states_of(sites), states_of(sites)};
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

using Terms = std::vector<std::pair<std::string, double>>;

/// The largest error of an entry of the circuit for exp(−i·time·Σ terms).
double evolution_error(const Terms& terms, double time) {
  const int sites = narrow(std::ssize(terms.front().first));
  std::vector<int> all(sites);
  std::iota(all.begin(), all.end(), 0);
  PauliSum sum;
  Dense hamiltonian{states_of(sites), states_of(sites)};
  for (const auto& [letters, coefficient] : terms) {
    sum.push_back({{letters, all, sites}, coefficient});
    add_scaled(hamiltonian, coefficient, dense_pauli(letters));
  }
  Circuit circuit{Basis::spins(sites)};
  circuit.append_evolution(sum, time);
  return max_difference(matrix_of(circuit), dense_evolution(hamiltonian, time));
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
    Circuit circuit{Basis::spins(sites)};
    Dense expected = dense_identity(states_of(sites));
    for (int step = 0; step < 8; ++step) {
      const int widest = std::min(sites, step == trial % 8 ? 3 : 2);
      const Gate gate = random_gate(1 + narrow(stream.below(widest)), sites, stream);
      circuit.append(gate);
      expected = times(dense_gate(gate, sites), expected);
    }
    CHECK(max_difference(matrix_of(circuit), expected) < 2e-15);
  }
}

TEST_CASE("A circuit takes panels of any width and stride") {
  RandomStream stream{{}, "panels"};
  const Gate gate = random_gate(2, 3, stream);
  Circuit circuit{Basis::spins(3)};
  circuit.append(gate);
  for (Index width = 0; width < 20; ++width) {
    Dense outer = dense_gaussian(11, 21, stream);
    Dense expected = outer.clone();
    const View<Complex> panel = outer.view().part({2, 8}, {1, width});
    multiply(1.0, Op::none, dense_gate(gate, 3), Op::none, panel, 0.0,
             expected.view().part({2, 8}, {1, width}));
    circuit.apply(panel);
    CHECK(max_difference(outer, expected) < 2e-15);
  }
}

TEST_CASE("Gates on one site are fused into those on their bonds") {
  RandomStream stream{{}, "fusion"};
  Circuit circuit{Basis::spins(6)};
  for (int site = 0; site < 6; ++site) circuit.append(random_gate(1, 6, stream).moved_to({site}));
  for (const int bond : {2, 0, 4, 1, 3}) {
    circuit.append(random_gate(2, 6, stream).moved_to({bond, bond + 1}));
  }
  CHECK(circuit.depth() == 5);
}

TEST_CASE("The nearest unitary gate is unitary to rounding") {
  RandomStream stream{{}, "nearly unitary"};
  const Gate exact = random_gate(2, 2, stream);
  Gate rough = exact;
  rough.matrix()(1, 2) += 1e-6;
  CHECK(unitarity_defect(rough) > 1e-7);
  CHECK(unitarity_defect(nearest_unitary(rough)) < machine_epsilon);
  CHECK(max_difference(nearest_unitary(rough).matrix(), exact.matrix()) < 1e-6);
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
