#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "models/model.hpp"

namespace randdiag::models {

/// A drive file that was read, in one of the languages, before sites, parameters and seed are
/// chosen.
class DriveSource {
 public:
  virtual ~DriveSource() = default;

  /// Sets the basis, and what ModelFacts adds to OperatorFacts. Not collective. Throws
  /// Failure::bad_input, with the file's name.
  [[nodiscard]] virtual circuits::Schedule realize(const ModelRequest& request,
                                                   ModelFacts& facts) const = 0;
  /// Adds all of the file that decides the matrix to Model::identity.
  virtual void add_identity(nlohmann::json& identity) const = 0;
  /// What users should know of how the file was taken.
  [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }
};

}  // namespace randdiag::models
