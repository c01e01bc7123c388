#include "solver/filter/recurrence.hpp"

#include <map>

#include "solver/filter/powers.hpp"

namespace randdiag::solver::filter {
namespace {

template <class Derived>
std::unique_ptr<Recurrence> make(const basis::MatrixFreeOperator& a) {
  return std::make_unique<Derived>(a);
}

const auto& recurrences() {
  static const std::map<basis::OperatorKind, decltype(&make<Powers>)> table{
      {basis::OperatorKind::unitary, make<Powers>},
  };
  return table;
}

}  // namespace

bool can_filter(const OperatorFacts& facts) {
  return facts.is_matrix_free() && recurrences().contains(facts.kind);
}

std::unique_ptr<Recurrence> recurrence_for(const Operator& a) {
  return recurrences().at(a.facts().kind)(basis::as_matrix_free(a));
}

}  // namespace randdiag::solver::filter
