#pragma once

#include <array>
#include <map>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "models/drive.hpp"
#include "models/expression/expression.hpp"

// A drive file as it was written (docs/drives.md), before sites, parameters and seed are chosen.
namespace randdiag::models {

struct Distribution {
  /// The arguments are the mean and the deviation; otherwise the bounds of a uniform one.
  bool is_normal = false;
  std::array<Expression, 2> arguments;
};

using Quantity = std::variant<Expression, Distribution>;

/// The real and the imaginary part.
using ComplexExpression = std::array<Expression, 2>;
/// By rows, whose lengths are not yet checked.
using WrittenMatrix = std::vector<std::vector<ComplexExpression>>;
/// A name, or a matrix.
using SiteOperator = std::variant<std::string, WrittenMatrix>;

/// The sites of one copy of a term or a gate.
using Place = std::vector<int>;

enum class Repeat { once, open, periodic };

/// Where a term or a gate acts.
struct SitePattern {
  std::vector<Expression> sites;
  Repeat repeat = Repeat::once;
  Expression stride = 1.0;
};

/// A matrix file, at one place in the drive.
struct NamedFile {
  std::string path;
  /// For messages.
  std::string place;
  MatrixFiles::Summary summary;
};

/// It has `paulis`, `operators` or a `file`.
struct TermDefinition {
  /// They share each value of the coefficient.
  std::vector<std::string> paulis;
  /// One for each site of the pattern.
  std::vector<SiteOperator> operators;
  std::optional<circuits::FileTerm> file;
  SitePattern pattern;
  Quantity coefficient;
  Expression imaginary_part;
  bool with_adjoint = false;
  /// If there is one, it multiplies a coefficient that is constant.
  std::shared_ptr<const circuits::Waveform> waveform;

  [[nodiscard]] bool mentions_time() const {
    const auto* real = std::get_if<Expression>(&coefficient);
    return (real != nullptr && real->mentions("t")) || imaginary_part.mentions("t") || waveform;
  }
};

/// It has `terms` or a `file`.
struct HamiltonianStep {
  std::vector<TermDefinition> terms;
  std::optional<circuits::FileEvolution> file;
  Quantity duration;
};

enum class RandomGate { haar, haar_u1 };

struct GateStep {
  std::variant<WrittenMatrix, RandomGate> gate;
  SitePattern pattern;
};

using DriveStep = std::variant<HamiltonianStep, GateStep>;

struct DriveDefinition {
  std::string path;
  /// The JSON text in a canonical form, without descriptions.
  std::string contents;
  std::vector<NamedFile> matrix_files;
  std::optional<int> sites;
  /// For all sites, or for each. Empty if the file does not say.
  std::vector<Expression> local_dimension;
  std::optional<Expression> period;
  Expression tolerance = 1e-10;
  Parameters parameters;
  std::map<std::string, Distribution> disorder;
  std::vector<DriveStep> steps;
};

/// Checks all that does not depend on the values of expressions. Throws Failure::bad_input.
DriveDefinition parse_drive(const std::string& text, const std::string& path,
                            const MatrixFiles& files);

/// The same for a list of terms, none of which may name a file.
std::vector<TermDefinition> parse_terms(const nlohmann::json& terms);

/// The basis, parameters and label that `request` gives the drive. Throws Failure::bad_input.
ModelFacts describe_drive(const DriveDefinition& drive, const ModelRequest& request);

// The places that messages name. Indices are from 0, and are shown from 1.
inline std::string step_place(std::size_t index) { return "step " + std::to_string(index + 1); }
inline std::string term_place(std::size_t index) { return "term " + std::to_string(index + 1); }

}  // namespace randdiag::models
