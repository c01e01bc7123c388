#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "circuits/schedule.hpp"
#include "core/random.hpp"
#include "models/drive.hpp"

namespace randdiag::models {

using Parameters = std::map<std::string, double>;

/// An operator that a program holds, such as an array.
struct HeldOperator {
  /// With a plain basis.
  OperatorFacts facts;
  std::string label;
  /// A checksum of an array's entries, or of a few digits of what an operator that is only applied
  /// does to a state. Empty for a file.
  std::string fingerprint;
  double period = 1;
  /// With those facts, on the request's sites. Collective.
  std::function<std::unique_ptr<Operator>(const Grid&, const OperatorFacts&)> build;
};

struct ModelRequest;

/// A program's function that makes the operator of each point and realization.
struct Factory {
  /// A checksum of its code.
  std::string code;
  bool random = true;
  /// Sets the `model`, the `drive` or what is `held`. It has then used up the parameters. Not
  /// collective, and called by several threads at once.
  std::function<void(ModelRequest&)> fill;
};

/// Whose phases the gates U, u2 and u3 of OpenQASM have.
enum class QasmConvention { qiskit, specification };

/// What the user asked for. An ensemble copies one and changes its sites, parameters and key.
struct ModelRequest {
  /// One of model_names(); empty with any of the next three.
  std::string model;
  std::optional<Drive> drive;
  std::optional<HeldOperator> held;
  std::optional<Factory> factory;
  std::optional<Index> size;
  std::optional<Index> sites;
  /// The levels of all sites, or of each. Empty unless the user gave them.
  std::vector<int> local_dimension;
  /// Those that were set. The others keep their defaults.
  Parameters parameters;
  RandomKey key;
  std::optional<QasmConvention> qasm_convention;
  /// See Schedule.
  bool avoids_matrices = false;
  /// A time above 0 at which a drive is cut short. A gate at that very time has not yet acted.
  std::optional<double> until;
};

/// What is known of a model before it is built.
struct ModelFacts : OperatorFacts {
  /// The drive's period; 1 for a built-in model.
  double period = 1;
  /// All of them, with the defaults filled in.
  Parameters parameters;
  /// Whether another key gives another matrix.
  bool random = true;
  /// For people, such as "floquet model, 12 sites".
  std::string label;
  /// The estimate of ‖U − U_exact‖₂, if some coefficient depends on time.
  std::optional<double> integration_error;
  /// The sites on which the drive uses the operators of a cut oscillator, ascending.
  std::vector<int> oscillators;
};

std::vector<std::string> model_names();

/// One definite operator, checked and described but not yet built.
class Model {
 public:
  /// Cheap at any size, and not collective. Throws Failure::bad_input.
  explicit Model(ModelRequest request);

  [[nodiscard]] const ModelRequest& request() const { return request_; }
  [[nodiscard]] const ModelFacts& facts() const { return facts_; }
  /// A JSON object on one line that describes the matrix: the model or the drive's
  /// contents, the size, the parameters, the key, and the fingerprints of arrays.
  [[nodiscard]] std::string identity() const;

  /// The same matrix, to rounding, on every grid. The result does not refer to this Model.
  /// Collective. Throws the same error on every rank.
  [[nodiscard]] std::unique_ptr<Operator> build(
      const Grid& grid, const circuits::CompileSettings& settings = {}) const;

  /// As host_facts and compile_host.
  [[nodiscard]] OperatorFacts facts_of_host(const Sector& sector) const;
  [[nodiscard]] std::unique_ptr<Operator> build_host(
      const Sector& sector, const Grid& grid, const circuits::CompileSettings& settings = {}) const;

 private:
  ModelRequest request_;
  ModelFacts facts_;
  /// None for a random matrix.
  std::optional<circuits::Schedule> schedule_;
};

}  // namespace randdiag::models
