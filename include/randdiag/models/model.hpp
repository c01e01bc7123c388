#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "randdiag/core/random.hpp"
#include "randdiag/hermitian/solve.hpp"
#include "randdiag/matrix/operator.hpp"
#include "randdiag/models/drive.hpp"

namespace randdiag {

using Parameters = std::map<std::string, double>;

/// What the user asked for. An ensemble copies one and changes its sites, parameters and key.
struct ModelRequest {
  /// "haar", "normal", "floquet" or "kicked-ising"; empty with a drive.
  std::string model;
  std::optional<Drive> drive;
  std::optional<Index> size;   ///< --size
  std::optional<Index> sites;  ///< --sites
  /// Each --set NAME=VALUE, and --coupling G as "coupling". The others keep their defaults.
  Parameters parameters;
  RandomKey key;
};

/// What is known of a model before it is built.
struct ModelFacts {
  Index size = 0;
  /// Set where the matrix acts on spins: n = 2^sites.
  std::optional<int> sites;
  /// The drive's period; 1 for a built-in model.
  double period = 1;
  /// All of them, with the defaults filled in.
  Parameters parameters;
  /// Unitary by construction.
  bool unitary = true;
  /// Whether another key gives another matrix.
  bool random = true;
  /// The most n×n complex matrices that `build` holds at once, and those that its result keeps.
  double peak_matrices = 0;
  double kept_matrices = 0;
  /// For people, such as "floquet model, 12 sites".
  std::string label;
  /// A JSON object on one line with all that decides the matrix: the model or the drive's
  /// contents, the size, the parameters, the key, and the fingerprints of matrix files.
  std::string identity;
};

/// For the Hermitian solves that some drives need as they are built.
struct BuildSettings {
  HermitianOptions hermitian;
  /// Called on every rank.
  std::function<void(const std::string&)> warn = [](const std::string&) {};
};

/// One definite matrix, checked and described but not yet built.
class Model {
 public:
  /// Cheap at any size, and not collective. Throws Failure::bad_input.
  explicit Model(ModelRequest request);

  [[nodiscard]] const ModelRequest& request() const { return request_; }
  [[nodiscard]] const ModelFacts& facts() const { return facts_; }

  /// The same matrix, to rounding, on every grid. The result does not refer to this Model.
  /// Collective. Throws the same error on every rank.
  [[nodiscard]] std::unique_ptr<Operator> build(const Grid& grid,
                                                const BuildSettings& settings = {}) const;

 private:
  ModelRequest request_;
  ModelFacts facts_;
};

}  // namespace randdiag
