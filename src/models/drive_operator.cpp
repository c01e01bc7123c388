#include "models/drive_operator.hpp"

#include <algorithm>
#include <filesystem>
#include <span>

#include "models/circuit_operator.hpp"
#include "models/dense_evolution.hpp"
#include "models/drive_realization.hpp"
#include "models/request.hpp"
#include "randdiag/linalg/polar.hpp"
#include "randdiag/matrix/regions.hpp"

namespace randdiag {
namespace {

std::string file_place(std::size_t step) { return step_place(step) + R"(: "hamiltonian_file")"; }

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
  if (!size) reject(R"(the chain has no length: give --sites L, or "sites" in the file)");
  return *size;
}

/// Whether the step goes through the eigenpairs of its Hamiltonian. Their cost grows as n³ but not
/// with the duration, and meets that of a series of about 2n passes.
bool is_dense(const Step& step, Index size) {
  const auto* evolution = std::get_if<Evolution>(&step);
  if (evolution == nullptr) return std::holds_alternative<FileEvolution>(step);
  return series_work(evolution->hamiltonian, evolution->duration) > 2 * static_cast<double>(size);
}

bool has_dense(const std::vector<Step>& steps, Index size) {
  return std::ranges::any_of(steps, [&](const Step& step) { return is_dense(step, size); });
}

/// Requires that no step is dense.
Circuit circuit_of(const Grid& grid, int sites, std::span<const Step> steps) {
  return make_circuit(grid, sites, [&](Circuit& circuit) {
    for (const Step& step : steps) {
      if (const auto* layer = std::get_if<GateLayer>(&step)) {
        const Gate gate = nearest_unitary(layer->gate);
        for (const std::vector<int>& place : layer->places) circuit.append(gate.moved_to(place));
      } else {
        const auto& [hamiltonian, duration] = std::get<Evolution>(step);
        circuit.append_evolution(hamiltonian, duration);
      }
    }
  });
}

/// The same product with neighbouring diagonal steps joined; nothing if there is a gate.
std::vector<Evolution> joined_evolutions(const std::vector<Step>& steps) {
  std::vector<Evolution> joined;
  for (const Step& step : steps) {
    const auto* next = std::get_if<Evolution>(&step);
    if (next == nullptr) return {};
    if (joined.empty() || !is_diagonal(joined.back().hamiltonian) ||
        !is_diagonal(next->hamiltonian)) {
      joined.emplace_back();
    }
    for (const auto& [pauli, coefficient] : next->hamiltonian) {
      joined.back().hamiltonian.push_back({pauli, coefficient * next->duration});
    }
  }
  return joined;
}

std::unique_ptr<Operator> circuit_operator(const Grid& grid, int sites,
                                           const std::vector<Step>& steps) {
  const std::vector<Evolution> joined = joined_evolutions(steps);
  if (joined.size() == 2) return two_step_operator(grid, sites, joined[0], joined[1]);
  return std::make_unique<CircuitOperator>(grid, circuit_of(grid, sites, steps));
}

/// The product of steps of which some are dense.
class DenseProduct {
 public:
  DenseProduct(Grid grid, const DriveDefinition& drive, const ModelFacts& facts,
               const std::vector<Step>& steps)
      : grid_{std::move(grid)}, drive_{drive}, facts_{facts}, steps_{steps} {}

  [[nodiscard]] Matrix matrix(const BuildSettings& settings) const {
    // A bad file in a late step must not cost the solves of the early ones.
    for (std::size_t k = 1; k < steps_.size(); ++k) {
      if (std::holds_alternative<FileEvolution>(steps_[k])) discard(exponent(k));
    }
    std::optional<Matrix> product;
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      if (is_dense(steps_[k], facts_.size)) {
        product = evolve([&] { return exponent(k); }, std::move(product), settings);
      } else {
        if (!product) product = identity(grid_, facts_.size);
        apply_circuit(circuit_of(grid_, facts_.sites.value_or(0), {&steps_[k], 1}), *product);
      }
    }
    // The steps' rounding errors would otherwise limit the solver's accuracy.
    Matrix unitary = std::move(product).value();
    orthonormalize(unitary, Sums::plain);
    return unitary;
  }

 private:
  /// duration·hamiltonian
  [[nodiscard]] Matrix exponent(std::size_t step) const {
    if (const auto* file = std::get_if<FileEvolution>(&steps_[step])) {
      return at(drive_.path + ": " + file_place(step), [&] {
        Matrix entries = drive_.files.load(grid_, file->path);
        if (entries.rows() != facts_.size || entries.columns() != facts_.size) {
          reject("{} has changed since the drive was read", file->path);
        }
        return at(file->path, [&] { return checked_exponent(std::move(entries), file->duration); });
      });
    }
    Evolution evolution = std::get<Evolution>(steps_[step]);
    for (PauliTerm& term : evolution.hamiltonian) term.coefficient *= evolution.duration;
    Matrix entries{grid_, facts_.size, facts_.size};
    write_columns(entries, [&](Index first, View<Complex> columns) {
      add_columns(evolution.hamiltonian, first, columns);
    });
    return entries;
  }

  Grid grid_;
  const DriveDefinition& drive_;
  const ModelFacts& facts_;
  const std::vector<Step>& steps_;
};

}  // namespace

ModelFacts describe_drive(const ModelRequest& request) {
  const DriveDefinition& drive = request.drive.value().definition();
  const std::optional<Index> size = requested_size(request);
  return at(drive.path, [&] {
    ModelFacts facts{.size = size_of(drive, size)};
    const bool has_files_alone = std::ranges::all_of(
        drive.steps, [](const DriveStep& step) { return std::holds_alternative<FileStep>(step); });
    if (!has_files_alone || drive.sites || request.sites) {
      facts.sites = require_chain(facts.size, "the drive");
    }
    facts.parameters = resolve_parameters(request, drive.parameters, "the drive");
    const DriveRealization realization = realize(drive, facts, request.key);
    facts.period = realization.period;
    facts.random = realization.random;
    if (has_dense(realization.steps, facts.size)) {
      facts.peak_matrices = dense_evolution_matrices;
      facts.kept_matrices = 1;
    }
    facts.label = "drive " + std::filesystem::path{drive.path}.filename().string();
    return facts;
  });
}

std::unique_ptr<Operator> build_drive(const Grid& grid, const Drive& drive, const ModelFacts& facts,
                                      RandomKey key, const BuildSettings& settings) {
  std::vector<Step> steps;
  grid.all().agree([&] { steps = realize(drive.definition(), facts, key).steps; });
  if (!has_dense(steps, facts.size)) return circuit_operator(grid, facts.sites.value_or(0), steps);
  return std::make_unique<StoredOperator>(
      DenseProduct{grid, drive.definition(), facts, steps}.matrix(settings));
}

}  // namespace randdiag
