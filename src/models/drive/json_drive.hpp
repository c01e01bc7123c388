#pragma once

#include <memory>

#include "models/drive_source.hpp"

namespace randdiag::models {

/// Throws Failure::bad_input, with the step and key of a mistake.
std::shared_ptr<const DriveSource> read_json_drive(const std::string& text, const std::string& path,
                                                   const MatrixFiles& files);

}  // namespace randdiag::models
