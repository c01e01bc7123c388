// The purposes and counters of the random streams are part of what a stored seed means.
#include "models/spin_chains.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "core/messages.hpp"
#include "linalg/local.hpp"

namespace randdiag::models {
namespace {

/// A uniform first column, and a uniform phase on the column that is orthogonal to it.
circuits::Gate haar_gate(int site, RandomKey key) {
  RandomStream stream{key, "floquet site", site};
  const Complex upper = stream.complex_gaussian();
  const Complex lower = stream.complex_gaussian();
  const double length = std::sqrt(std::norm(upper) + std::norm(lower));
  const Complex phase = stream.phase();
  circuits::Gate gate{{site}};
  const View<Complex> matrix = gate.matrix();
  matrix(0, 0) = upper / length;
  matrix(1, 0) = lower / length;
  matrix(0, 1) = -phase * std::conj(matrix(1, 0));
  matrix(1, 1) = phase * std::conj(matrix(0, 0));
  return gate;
}

/// The diagonal matrix of its eigenvalues. The first is the one whose eigenvector is nearer to |0⟩.
circuits::Gate aligned_with_z(circuits::Gate gate) {
  const LocalMatrix<Complex> vectors = linalg::schur(gate.matrix());
  const Index first = std::norm(vectors(0, 0)) >= 0.5 ? 0 : 1;
  circuits::Gate aligned{gate.sites()};
  aligned.matrix()(0, 0) = gate.matrix()(first, first);
  aligned.matrix()(1, 1) = gate.matrix()(1 - first, 1 - first);
  return aligned;
}

/// Whether a parameter that must be 0 or 1, if it is there, is 1.
bool is_on(const Parameters& parameters, const std::string& name) {
  const double value = parameters.contains(name) ? parameters.at(name) : 0;
  if (value != 0 && value != 1) reject("{} must be 0 or 1, not {}", name, value);
  return value == 1;
}

/// A GUE matrix on the sites `bond` and `bond + 1`, with E tr M² = 2.
circuits::Gate gue_matrix(int bond, RandomKey key) {
  RandomStream stream{key, "floquet bond", bond};
  circuits::Gate gate{{bond, bond + 1}};
  const View<Complex> matrix = gate.matrix();
  for (Index j = 0; j < matrix.columns; ++j) {
    for (Index i = 0; i < matrix.rows; ++i) {
      const Complex entry = stream.complex_gaussian() / (4 * std::numbers::sqrt2);
      matrix(i, j) += entry;
      matrix(j, i) += std::conj(entry);
    }
  }
  return gate;
}

circuits::PauliString ising_bond(int site, int sites) {
  // On a ring of one site, Z·Z = I.
  if (sites == 1) return {"I", std::array{site}, sites};
  return {"ZZ", std::array{site, (site + 1) % sites}, sites};
}

}  // namespace

circuits::Schedule floquet_schedule(ModelFacts& facts, RandomKey key) {
  const int sites = facts.basis.sites().value();
  const double coupling = facts.parameters.at("coupling");
  circuits::Schedule schedule{facts.basis};
  const auto add = [&](const circuits::Gate& gate) {
    schedule.steps.emplace_back(circuits::GateLayer{gate, {gate.sites()}});
  };
  const bool aligned = is_on(facts.parameters, "aligned");
  for (int site = 0; site < sites; ++site) {
    add(aligned ? aligned_with_z(haar_gate(site, key)) : haar_gate(site, key));
  }
  for (const Index bond : RandomStream{key, "floquet order"}.permutation(sites - 1)) {
    add(circuits::evolution(gue_matrix(narrow(bond), key), -coupling));
  }
  return schedule;
}

circuits::Schedule kicked_ising_schedule(ModelFacts& facts, RandomKey key) {
  const int sites = facts.basis.sites().value();
  const Parameters& parameters = facts.parameters;
  const double disorder = parameters.at("disorder");
  if (disorder < 0) reject("disorder is a standard deviation: it cannot be {}", disorder);
  const bool periodic = is_on(parameters, "periodic");
  facts.random = disorder > 0;
  RandomStream stream{key, "kicked-ising fields"};
  circuits::Evolution ising;
  circuits::Evolution kick;
  for (int site = 0; site < sites; ++site) {
    const double field = parameters.at("field") + disorder * stream.gaussian();
    ising.hamiltonian.paulis.push_back({{"Z", std::array{site}, sites}, field});
    if (site + 1 < sites || periodic) {
      ising.hamiltonian.paulis.push_back({ising_bond(site, sites), parameters.at("coupling")});
    }
    kick.hamiltonian.paulis.push_back({{"X", std::array{site}, sites}, parameters.at("kick")});
  }
  return {facts.basis, {ising, kick}};
}

}  // namespace randdiag::models
