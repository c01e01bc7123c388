#include "randdiag/observables/states.hpp"

#include <bit>
#include <cmath>

#include "randdiag/core/error.hpp"
#include "randdiag/linalg/local.hpp"
#include "randdiag/matrix/regions.hpp"

namespace randdiag {
namespace {

double half_chain_entropy(std::span<const Complex> state) {
  const Index left = states_of(std::countr_zero(state.size()) / 2);
  const Index right = std::ssize(state) / left;
  // The left sites are the high bits, so each of their states is one column.
  LocalMatrix<Complex> density = lower_gram({state.data(), right, left, right});
  double entropy = 0;
  for (const double weight : hermitian_eigenvalues(density.view(), false)) {
    if (weight > 0 && weight < 1) entropy -= weight * std::log(weight);
  }
  return entropy;
}

double inverse_participation_ratio(std::span<const Complex> state) {
  double sum = 0;
  for (const Complex entry : state) {
    const double weight = entry.real() * entry.real() + entry.imag() * entry.imag();
    sum += weight * weight;
  }
  return sum;
}

void require_spin_states(Index n, const StateRequest& request) {
  bool fits = !request.entropy || std::has_single_bit(static_cast<std::uint64_t>(n));
  for (const PauliString& pauli : request.paulis) fits = fits && states_of(pauli.sites()) == n;
  if (!fits) {
    throw Error{Failure::bad_input, "states of " + std::to_string(n) +
                                        " entries are not those of the chain that is measured"};
  }
}

}  // namespace

StateObservables measure_states(const Matrix& states, const StateRequest& request) {
  require_spin_states(states.rows(), request);
  const Communicator& ranks = states.grid().all();
  StateObservables result;
  ranks.agree([&] {
    if (request.entropy) result.entropy.resize(states.columns());
    if (request.ipr) result.ipr.resize(states.columns());
    result.expectations.assign(request.paulis.size(), std::vector<double>(states.columns()));
  });
  read_columns(states, [&](Index first, View<const Complex> panel) {
    for (Index j = 0; j < panel.columns; ++j) {
      const std::span<const Complex> state = panel.column(j);
      if (request.entropy) result.entropy[first + j] = half_chain_entropy(state);
      if (request.ipr) result.ipr[first + j] = inverse_participation_ratio(state);
      for (std::size_t k = 0; k < request.paulis.size(); ++k) {
        result.expectations[k][first + j] = expectation(request.paulis[k], state);
      }
    }
  });
  ranks.sum_in_place(result.entropy);
  ranks.sum_in_place(result.ipr);
  for (std::vector<double>& values : result.expectations) ranks.sum_in_place(values);
  return result;
}

}  // namespace randdiag
