#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "randdiag/io/result_file.hpp"
#include "randdiag/io/staged_outputs.hpp"
#include "workflow/measure/measure.hpp"
#include "workflow/run.hpp"

namespace randdiag {

/// What `solve` and `analyze` are to do with the eigenpairs.
struct AnalysisRequest {
  ObservableRequest observables;
  std::optional<std::filesystem::path> effective_hamiltonian;

  [[nodiscard]] bool needs_all_vectors() const {
    return observables.evolves() || effective_hamiltonian;
  }
  [[nodiscard]] bool needs_vectors() const {
    return observables.needs_vectors() || effective_hamiltonian;
  }
};

/// That request for one matrix. Calls that take a Run are collective, and throw the same error on
/// every rank.
class Analysis {
 public:
  /// Throws Failure::bad_input if the request does not suit the size.
  Analysis(const AnalysisRequest& request, Index size);

  /// Adds its own file, and the arrays to the size of the `result`.
  void add_outputs(std::vector<PlannedOutput>& outputs,
                   const std::optional<std::filesystem::path>& result) const;
  /// What this rank holds at most beside the eigenvectors. Not collective.
  [[nodiscard]] double bytes(const Run& run) const;

  /// Throws Failure::bad_input if a spectrum of this kind cannot give what is asked for.
  void require(SpectrumKind kind) const;
  /// Does that, and warns of symmetries, while the solve is still ahead. O(n²).
  void examine(Run& run, const Operator& a, double tolerance) const;

  /// Adds the arrays to `data`, stages the effective Hamiltonian, and gives the numbers.
  NamedNumbers apply(Run& run, const Spectrum& spectrum, double period, ResultData& data,
                     StagedOutputs& staged) const;

 private:
  ObservablePlan plan_;
  std::optional<std::filesystem::path> hamiltonian_path_;
};

/// Without a `result` file the arrays are lost, and some flags give little else.
void warn_if_arrays_are_lost(Run& run, const AnalysisRequest& request,
                             const std::optional<std::filesystem::path>& result);

}  // namespace randdiag
