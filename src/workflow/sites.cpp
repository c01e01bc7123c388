#include "workflow/sites.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "workflow/sector_summary.hpp"

namespace randdiag::workflow {

Basis requested_sites(const Request& request, Index size, const std::filesystem::path& file) {
  return at(file.string(), [&] { return Basis{size}.with_levels(request.model.local_dimension); });
}

void require_own_sites(const Request& request, const Json& input,
                       const std::filesystem::path& path) {
  if (!input.contains("block_of") || !request.model.local_dimension.empty()) return;
  const bool names_sites = std::ranges::any_of(
      request.sector.conditions, [](const auto& condition) { return condition.first != "flip"; });
  if (!names_sites && !observables::needs_of(request.observables).sites) return;
  reject(
      "{} is of the block of the sector {}, whose states are not those of a chain; solve the whole "
      "operator with that ⟦sector⟧",
      path.string(), to_text(input.at("block_of")));
}

std::vector<int> levels_to_record(const Basis& basis) {
  return basis.is_spins() ? std::vector<int>{} : basis.dimensions();
}

void add_levels(Json& object, const Basis& basis) {
  if (const std::vector<int> levels = levels_to_record(basis); !levels.empty()) {
    object["local_dimension"] = levels;
  }
}

std::string describe_sites(const std::vector<int>& levels, std::optional<int> cut) {
  const bool is_uniform = std::ranges::adjacent_find(levels, std::not_equal_to{}) == levels.end();
  std::vector<std::string> counts;
  for (const int count : levels) {
    counts.push_back(is_uniform && count == 2 ? "two" : std::to_string(count));
    if (is_uniform) break;
  }
  return fmt::format("{}{} of {} levels{}", levels.size() > 1 ? "a chain of " : "",
                     counted(std::ssize(levels), "site"), listed(counts),
                     cut ? ", with the entropy's cut after " + counted(*cut, "site") : "");
}

}  // namespace randdiag::workflow
