#pragma once

#include <filesystem>
#include <functional>
#include <map>

#include "models/model.hpp"
#include "observables/observer.hpp"

// What a program that runs a command in its own process has in place of files.
namespace randdiag::workflow {

class Run;
struct Request;
struct SolveSummary;

struct Measured {
  observables::Quantity quantity;
  std::vector<double> values;
};

/// Gives these eigenvectors, in the basis of the solve. Not collective.
using FetchVectors = std::function<LocalMatrix<Complex>(Range)>;

struct Caller {
  /// Gets the eigenvectors of a solve, or the matrix of `generate`, where there is no `output`.
  basis::Sink* columns = nullptr;
  /// Where rank 0 writes an ensemble that has no `output`.
  std::filesystem::path scratch;
  /// Further values of a realization, which one rank of its group works out. Several threads may
  /// call it at once.
  std::function<std::vector<Measured>(const SolveSummary&, const FetchVectors&)> measure;
  /// A checksum of that function's code.
  std::string measure_code;
  /// Files that no output may replace.
  std::vector<std::filesystem::path> inputs;
};

struct HeldMatrix {
  models::MatrixFiles::Summary summary;
  /// Collective.
  std::function<Matrix(const Grid&)> load;
  /// Null unless it is sparse.
  std::shared_ptr<const circuits::SparseRows> rows;
};

/// A drive, and what it names besides files.
struct DriveInput {
  /// Of its file, or what messages call the `text`.
  std::string path;
  std::optional<std::string> text;
  std::map<std::string, HeldMatrix> matrices;
  std::map<std::string, std::shared_ptr<const circuits::Waveform>> waveforms;
};

/// Adds the files that it reads to `inputs`. Collective.
models::Drive read_drive(Run& run, const DriveInput& drive,
                         std::vector<std::filesystem::path>& inputs);
/// The same on this rank alone, and without warnings. It copies the matrices of the files, as the
/// function that names them may write them again for its next realization.
models::Drive read_drive_alone(const DriveInput& drive, std::vector<std::filesystem::path>& inputs);

/// For files that a function names only during the run. Throws Failure::bad_input if an output of
/// the request would replace one. Not collective.
void protect_inputs(const Request& request, const std::vector<std::filesystem::path>& inputs);

/// The matrix in a file, as a model. With `copies` it is read now, whole. Not collective.
models::HeldOperator operator_in_file(const std::filesystem::path& path, bool copies);

/// states ← U(time, 0)·states for the request's drive, whose period must be `period`. The states
/// are in the whole space. Collective.
void evolve_within_period(Run& run, const Request& request, double time, double period,
                          Matrix& states);

}  // namespace randdiag::workflow
