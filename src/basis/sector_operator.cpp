#include "randdiag/basis/sector_operator.hpp"

#include "randdiag/matrix/regions.hpp"

namespace randdiag {
namespace {

OperatorFacts facts_within(OperatorFacts facts, Sector sector) {
  const double ratio = static_cast<double>(facts.size()) / static_cast<double>(sector.size);
  facts.basis = facts.basis.within(std::move(sector));
  facts.cost *= ratio;
  facts.has_symmetric_frame = false;
  facts.building_matrices *= ratio * ratio;
  facts.kept_matrices *= ratio * ratio;
  return facts;
}

/// Sets `to_columns` of `to` to change(column, result) of each of `from_columns` of `from`.
template <class Change>
void convert(const Matrix& from, Range from_columns, Matrix& to, Range to_columns, Change change) {
  const Communicator& ranks = from.grid().all();
  const Range mine = share_of({0, from_columns.size}, ranks.rank(), ranks.size());
  const auto before = fetch(from, {{0, from.rows()}, {from_columns.first + mine.first, mine.size}});
  LocalMatrix<Complex> after;
  ranks.agree([&] { after = {to.rows(), mine.size}; });
  for (Index j = 0; j < mine.size; ++j) change(before.view().column(j), after.view().column(j));
  store(to, {{0, to.rows()}, {to_columns.first + mine.first, mine.size}}, after);
}

}  // namespace

SectorOperator::SectorOperator(std::shared_ptr<const Operator> whole, Sector sector)
    : Operator{whole->grid(), facts_within(whole->facts(), std::move(sector))},
      whole_{std::move(whole)} {}

void SectorOperator::apply(Matrix& states) const {
  const Index width = panel_width(size(), grid().shape(), grid().block());
  for (Index first = 0; first < states.columns(); first += width) {
    const Range panel{first, std::min(width, states.columns() - first)};
    Matrix embedded{grid(), whole_->size(), panel.size};
    convert(states, panel, embedded, {0, panel.size},
            [&](auto state, auto whole) { basis().embed(state, whole); });
    whole_->apply(embedded);
    convert(embedded, {0, panel.size}, states, panel,
            [&](auto whole, auto state) { basis().restrict(whole, state); });
  }
}

}  // namespace randdiag
