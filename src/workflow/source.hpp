#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "randdiag/io/matrix_file.hpp"
#include "randdiag/models/model.hpp"
#include "workflow/run.hpp"

namespace randdiag {

/// A matrix as the user names it: a file, a drive file, or else `model.model`.
struct SourceRequest {
  std::optional<std::filesystem::path> file;
  ReadOptions reading;
  std::optional<std::filesystem::path> drive_file;
  /// Its `drive` is left empty, and read from `drive_file` as the source is opened.
  ModelRequest model;
};

/// What is known of a matrix before it is read or built.
struct SourceFacts {
  Index size = 0;
  std::optional<int> sites;  ///< Set where a model or drive says that it acts on spins.
  double period = 1;
  bool unitary = false;  ///< By construction.
  /// The most n×n complex matrices that `build` holds at once, and those that its result keeps.
  double peak_matrices = 0;
  double kept_matrices = 0;
  std::string label;     ///< For people.
  std::string identity;  ///< A JSON object that differs for every other matrix.
  /// Every file that is read, so that no output replaces one.
  std::vector<std::filesystem::path> inputs;
  std::vector<std::string> warnings;  ///< Of how those were read.
};

/// A file, model or drive behind one interface.
class MatrixSource {
 public:
  /// Makes no large allocation. Collective. Throws the same error on every rank.
  MatrixSource(const Communicator& ranks, const SourceRequest& request);

  [[nodiscard]] const SourceFacts& facts() const { return facts_; }
  /// The words for the phase in which `build` runs.
  [[nodiscard]] std::string building_phase() const;
  /// The most n×n complex matrices at once, if `working` more are held beside the built operator.
  [[nodiscard]] double peak_matrices_with(double working) const;
  /// Collective. Throws the same error on every rank.
  [[nodiscard]] std::unique_ptr<Operator> build(Run& run,
                                                Backend backend = Backend::automatic) const;

 private:
  void open_file(const Communicator& ranks, const SourceRequest& request);
  void open_model(const Communicator& ranks, const SourceRequest& request);

  std::optional<MatrixFile> file_;
  std::optional<Model> model_;
  SourceFacts facts_;
};

struct DriveFile {
  Drive drive;
  /// The drive file, and the matrix files that it names.
  std::vector<std::filesystem::path> inputs;
  std::vector<std::string> warnings;
};

/// Reads a drive whose matrix files may be of any format. Collective.
DriveFile read_drive_file(const Communicator& ranks, const std::filesystem::path& path);

/// The size and time of change, as rank 0 sees them. Collective.
std::string file_fingerprint(const Communicator& ranks, const std::filesystem::path& path);

}  // namespace randdiag
