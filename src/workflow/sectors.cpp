#include "workflow/sectors.hpp"

#include "basis/sector_operator.hpp"
#include "core/messages.hpp"
#include "solver/sectors/solve.hpp"
#include "symmetry/search.hpp"

namespace randdiag::workflow {

models::Model model_for(models::ModelRequest request, const symmetry::SectorChoice& choice) {
  // Up to here the whole matrix costs nothing, and is more accurate than a very long series.
  constexpr Index small_size = 1024;
  models::Model model{request};
  if (!choice.is_given() || model.facts().is_matrix_free() || model.facts().size() <= small_size) {
    return model;
  }
  request.avoids_matrices = true;
  return models::Model{std::move(request)};
}

std::shared_ptr<const models::Model> agreed_model(
    const Communicator& ranks, const std::function<std::shared_ptr<const models::Model>()>& make) {
  std::shared_ptr<const models::Model> model;
  ranks.agree([&] { model = make(); });
  if (!model->request().factory || ranks.size() == 1) return model;
  const std::size_t own = std::hash<std::string>{}(model->identity());
  std::size_t first = own;
  ranks.broadcast(first);
  if (ranks.any(own != first)) {
    reject(
        "the function made different systems on ranks that work together; draw all random numbers "
        "from its rng");
  }
  return model;
}

std::unique_ptr<Operator> build_on(const Basis& basis, const models::Model& model, const Grid& grid,
                                   const circuits::CompileSettings& settings) {
  if (basis.sector() == nullptr) return model.build(grid, settings);
  return solver::sectors::in_sector(model.build_host(*basis.sector(), grid, settings), basis);
}

const Basis& SectorFinder::basis_in(const Basis& whole) {
  const SpaceKey key = key_of_space(whole);
  if (!bases_.contains(key)) {
    run_.memory().require(symmetry::sector_basis_bytes(whole, choice_),
                          "listing the states of the sector");
    run_.ranks().agree([&] { bases_.emplace(key, symmetry::sector_basis(whole, choice_)); });
  }
  return bases_.at(key);
}

solver::sectors::PartitionedFacts SectorFinder::facts_of_matrix(const OperatorFacts& whole) {
  const OperatorFacts facts =
      choice_.conditions.empty() ? whole : basis::facts_within(whole, basis_in(whole.basis));
  return choice_.all ? solver::sectors::with_costliest_parts(facts)
                     : solver::sectors::PartitionedFacts{facts};
}

solver::sectors::PartitionedFacts SectorFinder::facts_of(const models::Model& model) {
  OperatorFacts facts = model.facts();
  if (!choice_.is_given() || !facts.is_matrix_free()) return facts_of_matrix(facts);
  const Basis& basis = basis_in(facts.basis);
  if (const Sector* sector = basis.sector()) {
    run_.ranks().agree([&] { facts = basis::facts_within(model.facts_of_host(*sector), basis); });
  }
  const double search_bytes =
      choice_.all ? symmetry::search_bytes_for_each_state * static_cast<double>(facts.size()) : 0;
  run_.memory().require(facts.memory.bytes() + search_bytes,
                        fmt::format("⟦sector⟧ {} of the {}", choice_.text(), model.facts().label));
  const std::unique_ptr<Operator> a = build_on(basis, model, run_.grid());
  if (!choice_.all) return {facts};
  return {facts, symmetry::Partition{*a, a->facts().leak}.facts_of_originals()};
}

std::string identity_in(const symmetry::SectorChoice& choice, const std::string& identity) {
  if (!choice.is_given()) return identity;
  Json json = from_text(identity);
  json["sector"] = choice.text();
  return to_text(json);
}

}  // namespace randdiag::workflow
