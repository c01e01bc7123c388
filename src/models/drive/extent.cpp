// The chain that a request gives a drive.
#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "models/drive/definition.hpp"
#include "models/request.hpp"

namespace randdiag::models {
namespace {

/// Whether a longer chain would be more than the same drive with idle spins.
bool follows_length(const DriveStep& step) {
  const auto follows = [](const SitePattern& where) {
    return where.repeat != Repeat::once || std::ranges::any_of(where.sites, &Expression::is_text);
  };
  if (const auto* gate = std::get_if<GateStep>(&step)) return follows(gate->pattern);
  return std::ranges::any_of(std::get<HamiltonianStep>(step).terms, follows,
                             &TermDefinition::pattern);
}

bool has_sites(const DriveStep& step) {
  const auto* sum = std::get_if<HamiltonianStep>(&step);
  const auto is_file = [](const TermDefinition& term) { return term.file.has_value(); };
  return sum == nullptr ||
         (sum->terms.empty() ? !sum->file : !std::ranges::all_of(sum->terms, is_file));
}

/// From the request, else from the file. Empty if neither has any.
std::vector<int> levels_of(const DriveDefinition& drive, const ModelRequest& request,
                           const Parameters& parameters) {
  constexpr int most_levels = 1 << 20;
  std::vector<Expression> given{request.local_dimension.begin(), request.local_dimension.end()};
  const bool is_requested = !given.empty();
  std::vector<int> levels;
  at(is_requested ? "⟦local-dimension⟧" : R"("local_dimension")", [&] {
    for (const Expression& entry : is_requested ? given : drive.local_dimension) {
      levels.push_back(evaluate_whole(entry, {parameters}, 2, most_levels));
    }
  });
  return levels;
}

/// Its length is from the request, else the file's sites, else its first matrix.
Basis basis_of(const DriveDefinition& drive, const ModelRequest& request,
               const std::vector<int>& levels) {
  ModelRequest extent{.size = request.size, .sites = request.sites};
  if (!extent.size && !extent.sites) extent.sites = drive.sites;
  if (!extent.size && !extent.sites && levels.size() <= 1 && !drive.matrix_files.empty()) {
    extent.size = drive.matrix_files.front().summary.size;
  }
  if (!levels.empty()) {
    if (const std::optional<Basis> chain = requested_chain(extent, levels)) return *chain;
  }
  const std::optional<Index> size = requested_size(extent);
  if (!size) reject(R"(the chain has no length: give ⟦sites⟧ L, or "sites" in the file)");
  const bool is_chain = drive.sites || request.sites || std::ranges::any_of(drive.steps, has_sites);
  return is_chain ? require_chain(*size, R"(a drive without a "local_dimension")") : Basis{*size};
}

void require_fit(const DriveDefinition& drive, const Basis& basis) {
  if (drive.sites && basis.sites() != drive.sites &&
      std::ranges::none_of(drive.steps, follows_length)) {
    reject(R"("sites": the drive is written for {}; another length needs "repeat")",
           counted(*drive.sites, "site"));
  }
  for (const NamedFile& file : drive.matrix_files) {
    if (file.summary.size == basis.size()) continue;
    reject("{}: {} has {} rows, and the drive has {}", file.place, file.path, file.summary.size,
           basis.size());
  }
}

}  // namespace

ModelFacts describe_drive(const DriveDefinition& drive, const ModelRequest& request) {
  requested_size(request);  // Its mistakes are not the file's.
  return at(drive.path, [&] {
    ModelFacts facts;
    facts.parameters = resolve_parameters(request, drive.parameters, "the drive");
    facts.basis = basis_of(drive, request, levels_of(drive, request, facts.parameters));
    require_fit(drive, facts.basis);
    facts.label = "drive " + std::filesystem::path{drive.path}.filename().string();
    return facts;
  });
}

}  // namespace randdiag::models
