#include "observables/operator_meter.hpp"

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "linalg/norms.hpp"
#include "observables/observable.hpp"

namespace randdiag::observables {
namespace {

/// Calls visit(row, state, entry) for a term's rows, which are positions on the support, and the
/// states of the whole space that are their columns.
template <class Visit>
void visit_rows(const circuits::Product& term, const Basis& basis, const Visit& visit) {
  std::vector<Index> strides;
  for (const circuits::SiteFactor& factor : term.factors)
    strides.push_back(basis.stride(factor.site));
  std::vector<std::pair<Index, Complex>> reached;
  std::vector<std::pair<Index, Complex>> before;
  for (Index row = 0; row < basis.support_size(); ++row) {
    const Index state = basis.state_at(row);
    reached.assign(1, {state, term.coefficient});
    for (std::size_t k = 0; k < strides.size(); ++k) {
      const circuits::SparseRows& factor = *term.factors[k].matrix;
      const Index digit = state / strides[k] % factor.size();
      std::swap(before, reached);
      reached.clear();
      factor.for_row(digit, [&](Index next, Complex entry) {
        for (const auto& [so_far, weight] : before) {
          reached.emplace_back(so_far + (next - digit) * strides[k], weight * entry);
        }
      });
    }
    for (const auto& [target, entry] : reached) visit(row, target, entry);
  }
}

template <class Visit>
void visit_rows(const circuits::PauliString& pauli, double coefficient, const Basis& basis,
                const Visit& visit) {
  const Complex entry = coefficient * std::conj(pauli.phase());
  const bool is_spins = basis.is_spins();
  std::vector<std::pair<Index, char>> letters;
  for (int site = 0; site < pauli.sites() && !is_spins; ++site) {
    if (pauli.letter(site) != 'I') letters.emplace_back(basis.stride(site), pauli.letter(site));
  }
  for (Index row = 0; row < basis.support_size(); ++row) {
    const Index state = basis.state_at(row);
    Index target = is_spins ? state ^ pauli.flips() : state;
    bool is_negative = is_spins && __builtin_parityll(state & pauli.signs()) != 0;
    for (const auto& [stride, letter] : letters) {
      const bool is_one = state / stride % 2 == 1;
      if (letter != 'Z') target += is_one ? -stride : stride;
      if (letter != 'X' && is_one) is_negative = !is_negative;
    }
    visit(row, target, is_negative ? -entry : entry);
  }
}

template <class Visit>
void visit_rows(const circuits::Hamiltonian& sum, const Basis& basis, const Visit& visit) {
  for (const auto& [pauli, coefficient] : sum.paulis) visit_rows(pauli, coefficient, basis, visit);
  for (const circuits::Product& term : sum.products) visit_rows(term, basis, visit);
}

/// Its terms, each conjugated.
circuits::Hamiltonian adjoint_terms(circuits::Hamiltonian sum) {
  for (circuits::Product& term : sum.products) {
    term.coefficient = std::conj(term.coefficient);
    for (circuits::SiteFactor& factor : term.factors) {
      factor.matrix =
          std::make_shared<const circuits::SparseRows>(circuits::adjoint(*factor.matrix));
    }
  }
  return sum;
}

/// An entry of a state that has nothing special about it, in a space too large to hold it.
Complex generic_entry(Index state) {
  constexpr Index prime = 1'000'000'007;
  const Index rest = state % prime;
  return std::polar(1.0, static_cast<double>(rest * rest % prime + rest));
}

}  // namespace

OperatorMeter::OperatorMeter(circuits::Hamiltonian sum, Basis basis)
    : sum_{std::move(sum)}, basis_{std::move(basis)} {
  if (basis_.sector() == nullptr) return;
  visit_rows(sum_, basis_, [&](Index row, Index target, Complex) {
    if (target == basis_.state_at(row)) return;
    columns_.push_back(narrow(basis_.position_of(target).value_or(-1)));
  });
}

template <class Visit>
void OperatorMeter::visit_entries(const Visit& visit) const {
  auto next = columns_.begin();
  visit_rows(sum_, basis_, [&](Index row, Index target, Complex entry) {
    const Index column = target == basis_.state_at(row) ? row : columns_.empty() ? target : *next++;
    if (column >= 0) visit(row, column, entry);
  });
}

double OperatorMeter::operator()(std::span<const Complex> state) const {
  double sum = 0;
  visit_entries([&](Index row, Index column, Complex entry) {
    // The real part of conj(a)·entry·b, without the cost of two complex products.
    const Complex a = state[row];
    const Complex b = state[column];
    sum += entry.real() * (a.real() * b.real() + a.imag() * b.imag()) -
           entry.imag() * (a.real() * b.imag() - a.imag() * b.real());
  });
  return sum;
}

std::vector<Complex> OperatorMeter::apply(std::span<const Complex> state) const {
  std::vector<Complex> image(state.size());
  // A Hamiltonian is the Hermitian part of its terms.
  visit_entries([&](Index row, Index column, Complex entry) {
    image[row] += 0.5 * entry * state[column];
    image[column] += 0.5 * std::conj(entry) * state[row];
  });
  return image;
}

// Single terms may leave a sector that their sum keeps, as XX and YY do, so P is tried on a random
// state.
bool OperatorMeter::keeps_sector() const {
  if (basis_.sector() == nullptr) return true;
  RandomStream random{{}, "operator leak"};
  std::vector<Complex> own(basis_.size());
  for (Complex& entry : own) entry = random.phase();
  const std::vector<Complex> state = on_support(basis_, own);

  Complex outside = 0;
  double size = 0;
  for (const circuits::Hamiltonian& half : {sum_, adjoint_terms(sum_)}) {
    visit_rows(half, basis_, [&](Index row, Index target, Complex entry) {
      size += 0.5 * std::abs(entry) / static_cast<double>(state.size());
      if (basis_.position_of(target)) return;
      outside += 0.5 * generic_entry(target) * std::conj(entry) * state[row];
    });
  }
  std::vector<Complex> image = apply(state);
  const std::vector<Complex> kept = on_support(basis_, in_basis(basis_, image));
  for (std::size_t k = 0; k < image.size(); ++k) image[k] -= kept[k];
  // What is lost of a correlation is the square of this.
  const double leak = std::sqrt((std::norm(outside) + linalg::sum_of_squares(image)) /
                                static_cast<double>(basis_.size()));
  return leak <= 1e-8 * size;
}

}  // namespace randdiag::observables
