#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "io/matrix_file.hpp"
#include "models/model.hpp"
#include "observables/options.hpp"
#include "randdiag/solver/options.hpp"
#include "symmetry/choice.hpp"
#include "workflow/caller.hpp"
#include "workflow/run.hpp"

namespace randdiag::workflow {

using OptionalPath = std::optional<std::filesystem::path>;

/// Some eigenvectors, A:B. Without an end it reaches the last.
struct Keep {
  Index first = 0;
  std::optional<Index> end;
  bool none = false;

  /// Throws Failure::bad_input unless it is `none`, or selects some of `size` eigenvectors.
  [[nodiscard]] Range within(Index size) const;
};

/// The points of an ensemble. At most one of `sites` and `sizes` is filled.
struct SweepRequest {
  static constexpr double most_points = 1e4;

  std::vector<Index> sites;
  std::vector<Index> sizes;
  std::map<std::string, std::vector<double>> parameters;
  Index realizations = 1;
  bool stores_quasienergies = false;
  /// By default as small as memory allows.
  std::optional<Index> group_size;
};

/// The machine for which a job is planned. By default it is like this one.
struct Cluster {
  std::optional<int> cores_per_node;
  std::optional<double> bytes_per_node;
  /// By default the fewest.
  std::optional<int> nodes;
  std::optional<double> time_limit;  ///< In seconds.
  bool calibrate = true;
};

/// All that a user can ask of any command. options.hpp has a row for each field but the operands.
struct Request {
  /// The operator: a matrix file, a drive file, or else `model.model`.
  OptionalPath matrix;
  io::ReadOptions reading;
  OptionalPath drive;
  /// Its `drive` is left empty, and read as the command starts. Its `local_dimension` is also that
  /// of a matrix file or a result.
  models::ModelRequest model;
  SweepRequest sweep;
  symmetry::SectorChoice sector;

  Options solver;
  observables::ObservableOptions observables;
  /// By default the drive's or the result's, or 1.
  std::optional<double> period;

  /// Stored results, which are only read.
  std::filesystem::path result;
  std::vector<std::filesystem::path> parts;
  /// Written by a solve. Beside a `result`, they are read.
  OptionalPath eigenvectors;
  std::optional<Keep> keep;
  /// The eigenvalues of the whole spectrum, of which a `result` that is a list may hold an arc.
  std::optional<Index> spectrum_size;

  OptionalPath output;
  OptionalPath eigenvalues;
  OptionalPath effective_hamiltonian;
  OptionalPath summary;
  OptionalPath sbatch;
  OptionalPath checkpoint;
  std::optional<double> checkpoint_every;  ///< In seconds.
  bool force = false;
  /// The file that these settings came from.
  OptionalPath config;

  Layout layout;
  Cluster cluster;
  /// Without one, the command line is asking.
  std::optional<Caller> caller;

  /// Where the eigenvectors go that no file takes; null if nowhere.
  [[nodiscard]] basis::Sink* held_columns() const {
    return caller && !output ? caller->columns : nullptr;
  }
  [[nodiscard]] double checkpoint_interval() const { return checkpoint_every.value_or(1800); }
  /// Whether the caller adds values of its own to each realization.
  [[nodiscard]] bool has_measure() const { return caller && caller->measure; }
};

/// Those of its observables, and of the effective Hamiltonian.
observables::Needs needs_of(const Request& request);

/// The solver knows no period, so its `near` is a phase: the user's quasienergy times `period`.
Options with_near_as_phase(Options options, double period);

/// Throws Failure::bad_input if the request needs more than `count` eigenpairs of one arc.
void require_arc_suffices(const Request& request, Index count, std::string_view way_out);

/// Warns if the request has an interval for saving, and nowhere to save.
void warn_of_idle_interval(Run& run, const Request& request);

/// Throws Failure::bad_input if the options of a solve contradict each other.
void validate_solve(const Request& request);

}  // namespace randdiag::workflow
