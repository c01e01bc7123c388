#include "circuits/whole_rows.hpp"

#include <algorithm>

#include "circuits/bits.hpp"

namespace randdiag::circuits {
namespace {

double taxicab(Complex value) { return std::abs(value.real()) + std::abs(value.imag()); }

/// Whether a sum is only the rounding of terms whose sizes add up to `scale`.
bool cancels(Complex sum, double scale) { return taxicab(sum) <= 2 * machine_epsilon * scale; }

}  // namespace

WholeRows::WholeRows(const Hamiltonian& hamiltonian, const Basis& chain) {
  for (const PauliTerm& term : hamiltonian.paulis) {
    (term.pauli.is_diagonal() ? diagonal_ : by_flips_[term.pauli.flips()]).push_back(term);
  }
  for (const Product& given : hamiltonian.products) {
    Term term{.coefficient = given.coefficient};
    for (const auto& [site, matrix] : given.factors) {
      term.digits.push_back({chain.stride(site), matrix});
    }
    add_hermitian_part(std::move(term));
  }
  for (const FileTerm& file : hamiltonian.files) {
    if (file.profile->rows) add_hermitian_part({{{1, file.profile->rows}}, file.coefficient});
  }
}

void WholeRows::add_hermitian_part(Term term) {
  Term mirrored = term;
  bool is_hermitian = true;
  for (Digit& digit : mirrored.digits) {
    auto matrix = std::make_shared<const SparseRows>(adjoint(*digit.matrix));
    is_hermitian = is_hermitian && *matrix == *digit.matrix;
    digit.matrix = std::move(matrix);
  }
  if (is_hermitian) {
    term.coefficient = term.coefficient.real();
  } else {
    term.coefficient /= 2;
    mirrored.coefficient = std::conj(term.coefficient);
    terms_.push_back(std::move(mirrored));
  }
  terms_.push_back(std::move(term));
}

WholeRows::Row WholeRows::operator[](Index state) {
  hops_.clear();
  const long double diagonal = add_paulis(state) + add_terms(state);
  return {diagonal, hops_};
}

long double WholeRows::add_paulis(Index state) {
  for (const auto& [flips, terms] : by_flips_) {
    const Index source = state ^ flips;
    Complex entry = 0;
    double scale = 0;
    for (const auto& [pauli, coefficient] : terms) {
      entry += parity_sign(source & pauli.signs()) * coefficient * pauli.phase();
      scale += std::abs(coefficient);
    }
    if (!cancels(entry, scale)) hops_.push_back({source, entry});
  }
  long double sum = 0;
  for (const auto& [pauli, coefficient] : diagonal_) {
    sum += parity_sign(state & pauli.signs()) * coefficient;
  }
  return sum;
}

void WholeRows::expand(std::span<const Digit> digits, Index state, Entry so_far) {
  if (digits.empty()) return unmerged_.push_back(so_far);
  const Digit& digit = digits.front();
  const Index row = state / digit.stride % digit.matrix->size();
  digit.matrix->for_row(row, [&](Index column, Complex entry) {
    expand(digits.subspan(1), state,
           {so_far.column + (column - row) * digit.stride, so_far.value * entry});
  });
}

long double WholeRows::add_terms(Index state) {
  unmerged_.clear();
  for (const Term& term : terms_) expand(term.digits, state, {state, term.coefficient});
  std::ranges::sort(unmerged_, {}, &Entry::column);
  long double diagonal = 0;
  for (auto next = unmerged_.begin(); next != unmerged_.end();) {
    const Index column = next->column;
    std::complex<long double> sum = 0;
    double scale = 0;
    for (; next != unmerged_.end() && next->column == column; ++next) {
      sum += next->value;
      scale += taxicab(next->value);
    }
    if (column == state) {
      diagonal = sum.real();
    } else if (!cancels(static_cast<Complex>(sum), scale)) {
      hops_.push_back({column, static_cast<Complex>(sum)});
    }
  }
  return diagonal;
}

}  // namespace randdiag::circuits
