#include "circuits/dense_product.hpp"

#include "circuits/circuit_operator.hpp"
#include "circuits/dense_drive.hpp"
#include "circuits/dense_evolution.hpp"
#include "circuits/driven_series.hpp"
#include "circuits/step_facts.hpp"
#include "core/messages.hpp"
#include "linalg/polar.hpp"
#include "matrix/regions.hpp"

namespace randdiag {
namespace {

/// duration·hamiltonian, of a step that does not depend on time.
Matrix exponent(const Step& step, const Basis& chain, const Grid& grid,
                const CompileSettings& settings) {
  if (const auto* file = std::get_if<FileEvolution>(&step)) {
    return at(file->place, [&] {
      Matrix entries = load_again(file->path, chain.size(), grid, settings);
      return at(file->path, [&] { return checked_exponent(std::move(entries), file->duration); });
    });
  }
  if (const auto* sum = std::get_if<SumEvolution>(&step)) {
    Matrix entries = matrix_of(sum->hamiltonian, chain, grid, settings);
    for (Complex& entry : entries.local_entries()) entry *= sum->duration;
    return entries;
  }
  Evolution evolution = std::get<Evolution>(step);
  for (PauliTerm& term : evolution.hamiltonian) term.coefficient *= evolution.duration;
  Matrix entries{grid, chain.size(), chain.size()};
  write_columns(entries, [&](Index first, View<Complex> columns) {
    add_columns(evolution.hamiltonian, first, columns);
  });
  return entries;
}

}  // namespace

Matrix dense_product(const Schedule& schedule, const Grid& grid, const CompileSettings& settings) {
  const Basis& chain = schedule.basis;
  // A bad file in a late step must not cost the solves of the early ones.
  for (const Step& step : std::span{schedule.steps}.subspan(1)) {
    if (std::holds_alternative<FileEvolution>(step)) discard(exponent(step, chain, grid, settings));
  }
  std::optional<Matrix> product;
  for (const Step& step : schedule.steps) {
    const auto* driven = std::get_if<DrivenEvolution>(&step);
    if (driven == nullptr && facts_of(step, schedule).is_dense()) {
      const auto build = [&] { return exponent(step, chain, grid, settings); };
      product = evolve(build, std::move(product), settings);
      continue;
    }
    if (!product) product = identity(grid, chain.size());
    if (driven != nullptr && !has_rows(*driven)) {
      apply_dense_drive(*driven, chain, *product, settings);
    } else {
      apply_circuit(circuit_of(grid, chain, {&step, 1}), *product);
    }
  }
  // The steps' rounding errors would otherwise limit the solver's accuracy.
  Matrix unitary = std::move(product).value();
  orthonormalize(unitary, Sums::plain);
  return unitary;
}

}  // namespace randdiag
