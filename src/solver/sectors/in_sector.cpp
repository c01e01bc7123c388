#include "solver/sectors/in_sector.hpp"

#include "basis/sector_operator.hpp"
#include "core/messages.hpp"
#include "symmetry/search.hpp"

namespace randdiag {
namespace {

/// The host has so many states, and eigenvalues of this root mean square.
void require_conserved(const Operator& block, double noise, Index host_size, double scale) {
  const OperatorFacts& facts = block.facts();
  const double rounding = largest_leak(std::max(noise, facts.rounding));
  if (facts.leak <= rounding) return;
  const double spread = block.size() > 1 ? spread_of(block) / scale : 1;
  // Less than for labels, since this leak goes into the eigenpairs.
  const double largest = std::max(rounding, 0.1 * weak_leak(host_size) * spread);
  if (facts.leak <= largest) return;
  const std::string& label = facts.basis.sector()->label;
  const bool may_lack_cell =
      label.find("momentum") != std::string::npos && label.find("cell") == std::string::npos;
  reject(
      "⟦sector⟧ {} is not conserved: the leak out of it is {:.1e} of a state's norm, and may "
      "be up to {:.0e}; {}⟦sector⟧ all finds what is conserved",
      label, facts.leak, largest, may_lack_cell ? "a brickwork's momentum needs cell=2, and " : "");
}

}  // namespace

std::unique_ptr<Operator> in_sector(std::shared_ptr<const Operator> host, const Basis& basis) {
  const Grid grid = host->grid();
  const Index n = host->size();
  if (host->facts().is_matrix_free()) {
    std::unique_ptr<Operator> block = stepped_block(grid, std::move(host), basis);
    require_conserved(*block, 0, n, 1);
    return block;
  }
  const Assessment found = assess(*host);
  OperatorFacts facts = facts_within(host->facts(), basis);
  Matrix block{grid, basis.size(), basis.size()};
  const auto leak_of = [&](const Matrix& entries) {
    return project(entries, found.norm, *basis.sector(), &block);
  };
  facts.leak = host->stored() != nullptr ? leak_of(*host->stored()) : leak_of(host->matrix());
  auto stored = std::make_unique<StoredOperator>(std::move(block), std::move(facts));
  require_conserved(*stored, found.distance_from_normal, n,
                    found.norm / std::sqrt(static_cast<double>(n)));
  return stored;
}

}  // namespace randdiag
