#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/messages.hpp"
#include "randdiag/core/types.hpp"

namespace randdiag::io {

[[noreturn]] inline void reject_changed() {
  reject("changed while in use; leave it alone until the run has ended");
}

/// Runs `step`, and puts the path before the message of any error: the parsers know no paths.
void about(const std::filesystem::path& path, const std::function<void()>& step);
std::string about(const std::filesystem::path& path, std::string_view message);

/// A file's own text, cut short and without the control codes that would garble a terminal.
std::string printable(std::string_view text, std::size_t longest = 60);

std::string lower_case(std::string_view text);

/// Such as "6 x 6", or "scalar".
std::string shape_in_words(const std::vector<Index>& shape);

}  // namespace randdiag::io
