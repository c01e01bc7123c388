#include "solver/filter/recurrence.hpp"

#include <map>

#include "solver/filter/powers.hpp"

namespace randdiag::filter {
namespace {

template <class Derived>
std::unique_ptr<Recurrence> make(const MatrixFreeOperator& a) {
  return std::make_unique<Derived>(a);
}

const auto& recurrences() {
  static const std::map<OperatorKind, decltype(&make<Powers>)> table{
      {OperatorKind::unitary, make<Powers>},
  };
  return table;
}

}  // namespace

bool can_filter(const OperatorFacts& facts) {
  return facts.is_matrix_free() && recurrences().contains(facts.kind);
}

std::unique_ptr<Recurrence> recurrence_for(const Operator& a) {
  return recurrences().at(a.facts().kind)(as_matrix_free(a));
}

}  // namespace randdiag::filter
