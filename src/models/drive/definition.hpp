#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "models/expression.hpp"
#include "randdiag/models/drive.hpp"

// A drive file as it was written (docs/models.md), before sites, parameters and seed are chosen.
namespace randdiag {

struct Distribution {
  /// The arguments are the mean and the deviation; otherwise the bounds of a uniform one.
  bool is_normal = false;
  std::array<Expression, 2> arguments;
};

using Quantity = std::variant<Expression, Distribution>;

enum class Repeat { once, open, periodic };

/// Where a term or a gate acts.
struct Placement {
  std::vector<Expression> sites;
  Repeat repeat = Repeat::once;
  Expression stride = 1.0;
};

struct TermDefinition {
  /// They share each value of the coefficient.
  std::vector<std::string> paulis;
  Placement placement;
  Quantity coefficient;
};

struct HamiltonianStep {
  std::vector<TermDefinition> terms;
  Quantity duration;
};

struct FileStep {
  std::string path;
  MatrixFiles::Summary summary;
  Quantity duration;
};

struct GateStep {
  /// Real and imaginary parts, row by row.
  std::vector<std::array<Expression, 2>> entries;
  Placement placement;
};

using DriveStep = std::variant<HamiltonianStep, FileStep, GateStep>;

struct DriveDefinition {
  std::string path;
  /// The JSON text in a canonical form, without descriptions.
  std::string contents;
  MatrixFiles files;
  std::optional<int> sites;
  std::optional<Expression> period;
  Parameters parameters;
  std::map<std::string, Distribution> disorder;
  std::vector<DriveStep> steps;
};

/// Checks all that does not depend on the values of expressions. Throws Failure::bad_input.
DriveDefinition parse_drive(const std::string& text, const std::string& path,
                            const MatrixFiles& files);

// The places that messages name. Indices are from 0, and are shown from 1.
inline std::string step_place(std::size_t index) { return "step " + std::to_string(index + 1); }
inline std::string file_place(std::size_t step) {
  return step_place(step) + R"(: "hamiltonian_file")";
}
inline std::string term_place(std::size_t index) { return "term " + std::to_string(index + 1); }

}  // namespace randdiag
