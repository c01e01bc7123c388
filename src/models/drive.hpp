#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "circuits/matrix_profile.hpp"
#include "circuits/timeline.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::models {

/// How a drive gets at its matrix files. The paths that it passes are relative to the
/// working directory, or absolute. Each call must throw the same error on every rank.
struct MatrixFiles {
  struct Summary {
    Index size = 0;           ///< n of the square matrix.
    std::string fingerprint;  ///< A checksum of an array's entries; empty for a file.
  };
  /// Called once for each file as the drive is read, by all ranks that read it.
  std::function<Summary(const std::string& path)> summarize;
  /// Called by all ranks of `grid` as an operator is built. The drive keeps a copy of it.
  std::function<Matrix(const Grid& grid, const std::string& path)> load;
  /// Called as `summarize` is, for the file of a term, whose norm decides the time steps.
  std::function<circuits::MatrixProfile(const std::string& path)> profile;
  /// Functions of time that a program has made. A term names one by its key "waveform".
  std::map<std::string, std::shared_ptr<const circuits::Waveform>> waveforms;
};

class DriveSource;

/// The contents of a drive file (docs/drives.md). Copies share them. A Model makes it definite.
class Drive {
 public:
  /// Rank 0 reads the file. Collective. Throws Failure::bad_input on every rank, with the step and
  /// key of a mistake.
  static Drive read(const Communicator& ranks, const std::string& path,
                    const MatrixFiles& files = {});
  /// The same for JSON text. `path` names it in messages, and matrix files are found beside it.
  static Drive parse(const std::string& text, const std::string& path = "drive",
                     const MatrixFiles& files = {});

  /// What users should know of how the file was taken.
  [[nodiscard]] std::vector<std::string> notes() const;
  [[nodiscard]] const DriveSource& source() const { return *source_; }

 private:
  std::shared_ptr<const DriveSource> source_;
};

}  // namespace randdiag::models
