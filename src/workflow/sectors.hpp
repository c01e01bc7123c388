#pragma once

#include <map>
#include <memory>

#include "core/json.hpp"
#include "solver/sectors/schedule.hpp"
#include "workflow/request.hpp"

// Puts a model or a matrix into the sector that a request names.
namespace randdiag::workflow {

/// Model{request}, which for a sector does without the whole matrix where it can. Not collective.
models::Model model_for(models::ModelRequest request, const symmetry::SectorChoice& choice);

/// What `make` gives, once it is sure that a factory has made the same on all ranks. Collective.
std::shared_ptr<const models::Model> agreed_model(
    const Communicator& ranks, const std::function<std::shared_ptr<const models::Model>()>& make);

/// The model's operator on `basis`, which is its own or a sector of that. Collective.
std::unique_ptr<Operator> build_on(const Basis& basis, const models::Model& model, const Grid& grid,
                                   const circuits::CompileSettings& settings = {});

/// Tells whole spaces apart. The size alone does not, as 4x4 and 2x2x2x2 show.
using SpaceKey = std::pair<Index, std::vector<int>>;
inline SpaceKey key_of_space(const Basis& basis) {
  return {basis.whole_size(), basis.dimensions()};
}

/// Tells what is known of operators in the chosen sector. Every call is collective, and throws the
/// same error on every rank.
class SectorFinder {
 public:
  SectorFinder(const Run& run, symmetry::SectorChoice choice)
      : run_{run}, choice_{std::move(choice)} {}

  /// It builds a circuit, to refuse a sector that is not conserved, and to find those of `all`.
  [[nodiscard]] solver::sectors::PartitionedFacts facts_of(const models::Model& model);
  /// For a matrix, whose sectors are not known yet. With `all`, the parts are the costliest ones.
  [[nodiscard]] solver::sectors::PartitionedFacts facts_of_matrix(const OperatorFacts& whole);

  [[nodiscard]] const Basis& basis_in(const Basis& whole);

 private:
  const Run& run_;
  symmetry::SectorChoice choice_;
  std::map<SpaceKey, Basis> bases_;
};

/// `identity`, a JSON object, with the choice if there is one.
std::string identity_in(const symmetry::SectorChoice& choice, const std::string& identity);

}  // namespace randdiag::workflow
