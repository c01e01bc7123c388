#include "cli/tables.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "solver/check/check.hpp"

namespace randdiag::cli {

std::string describe(const workflow::SourceFacts& source) {
  if (source.basis.sector() != nullptr) {
    return fmt::format("{}, {} of n = {} states", source.label, source.size(),
                       source.basis.whole_size());
  }
  if (source.label.ends_with(fmt::format("size {}", source.size()))) return source.label;
  return fmt::format("{}, n = {}", source.label, source.size());
}

std::string describe(const ErrorMeasure& error, Index vector_count) {
  std::string text = fmt::format("{:.1e} relative", solver::deciding_error(error, vector_count));
  if (error.off_diagonal) {
    text += fmt::format(", {:.1e} off-diagonal, {:.1e} eigenvalues", *error.off_diagonal,
                        error.eigenvalues);
  }
  if (error.orthogonality) text += fmt::format(", {:.1e} orthogonality", *error.orthogonality);
  return fmt::format("{} ({})", text, name_of(error.method));
}

std::string describe_layout(const workflow::RunFacts& run) {
  return fmt::format("{} of {}, grid {}x{}, block {}", counted(run.ranks, "rank"),
                     counted(run.threads, "thread"), run.shape.rows, run.shape.columns, run.block);
}

std::string describe_memory(const workflow::RunFacts& run) {
  std::string total = format_bytes(static_cast<double>(run.peak_total_bytes));
  if (run.ranks == 1) return total;
  return fmt::format("{}, at most {} on one rank", total,
                     format_bytes(static_cast<double>(run.peak_rank_bytes)));
}

void add_integration_error(Table& table, const workflow::SourceFacts& source) {
  if (const auto error = source.integration_error) {
    table.emplace_back("integration", fmt::format("{:.1e} error in U (estimate)", *error));
  }
}

void add_space(Table& table, const workflow::SectorSummary& space) {
  constexpr std::size_t most_shown = 6;
  if (space.assumes_sites || std::ranges::any_of(space.levels, [](int d) { return d > 2; })) {
    table.emplace_back(space.assumes_sites ? "assumed" : "sites",
                       workflow::describe_sites(space.levels, space.cut));
  }
  if (space.found && !space.found->empty()) {
    table.emplace_back("symmetries",
                       fmt::format("{} sectors (--json lists them)", space.found->size()));
  }
  if (space.sectors.size() == 1 && space.sectors.front().label == "all") {
    table.emplace_back("sectors", "none found");
  }
  if (space.sectors.size() < 2) return;
  std::vector<basis::SectorName> largest = space.sectors;
  std::ranges::stable_sort(largest, std::greater{}, &basis::SectorName::dimension);
  table.emplace_back("sectors", std::to_string(largest.size()));
  for (const auto& [label, dimension] :
       std::span{largest}.first(std::min(most_shown, largest.size()))) {
    table.emplace_back("", fmt::format("{}: {}", label, counted(dimension, "state")));
  }
  if (largest.size() > most_shown) table.emplace_back("", "... (--json lists all)");
}

void add_numbers(Table& table, const observables::NamedNumbers& numbers,
                 const std::vector<std::string>& warnings) {
  for (const auto& [name, value] : numbers) {
    const bool is_bound = std::ranges::count(warnings, name, observables::bounded_number) > 0;
    table.emplace_back(name,
                       is_bound ? fmt::format("< {:.3g}", value) : fmt::format("{:.6g}", value));
  }
}

}  // namespace randdiag::cli
