#pragma once

#include <memory>
#include <string>

#include "models/drive_source.hpp"

namespace randdiag::models {

/// Null if the file's contents are not meant as OpenQASM. Throws Failure::bad_input, with the line,
/// and for a file with no contents in any language.
std::shared_ptr<const DriveSource> read_qasm_drive(const std::string& text,
                                                   const std::string& path);

}  // namespace randdiag::models
