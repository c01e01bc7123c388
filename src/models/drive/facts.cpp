#include "models/drive/facts.hpp"

#include <algorithm>
#include <filesystem>

#include "models/request.hpp"

namespace randdiag {
namespace {

bool follows_length(const Placement& placement) {
  return placement.repeat != Repeat::once ||
         std::ranges::any_of(placement.sites, [](const Expression& site) {
           return std::holds_alternative<std::string>(site);
         });
}

/// Whether a longer chain would be more than the same drive with idle spins.
bool follows_length(const DriveStep& step) {
  if (const auto* gate = std::get_if<GateStep>(&step)) return follows_length(gate->placement);
  const auto* sum = std::get_if<HamiltonianStep>(&step);
  return sum != nullptr && std::ranges::any_of(sum->terms, [](const TermDefinition& term) {
           return follows_length(term.placement);
         });
}

/// From the request, else the file's "sites", else its first matrix file.
Index size_of(const DriveDefinition& drive, std::optional<Index> size) {
  if (drive.sites && !size) size = states_of(*drive.sites);
  if (drive.sites && size != states_of(*drive.sites) &&
      std::ranges::none_of(drive.steps, [](const auto& step) { return follows_length(step); })) {
    reject(R"("sites": the drive is written for {} sites; another length needs "repeat")",
           *drive.sites);
  }
  for (std::size_t k = 0; k < drive.steps.size(); ++k) {
    const auto* file = std::get_if<FileStep>(&drive.steps[k]);
    if (file == nullptr) continue;
    if (!size) size = file->summary.size;
    if (*size != file->summary.size) {
      reject("{}: {} has {} rows, and the drive has {}", file_place(k), file->path,
             file->summary.size, *size);
    }
  }
  if (!size) reject(R"(the chain has no length: give ⟦sites⟧ L, or "sites" in the file)");
  return *size;
}

}  // namespace

ModelFacts describe_drive(const DriveDefinition& drive, const ModelRequest& request) {
  const std::optional<Index> requested = requested_size(request);
  return at(drive.path, [&] {
    const Index size = size_of(drive, requested);
    const bool has_files_alone = std::ranges::all_of(
        drive.steps, [](const DriveStep& step) { return std::holds_alternative<FileStep>(step); });
    ModelFacts facts;
    facts.basis = !has_files_alone || drive.sites || request.sites
                      ? require_chain(size, "the drive")
                      : Basis{size};
    facts.parameters = resolve_parameters(request, drive.parameters, "the drive");
    facts.label = "drive " + std::filesystem::path{drive.path}.filename().string();
    return facts;
  });
}

}  // namespace randdiag
