#pragma once

#include <filesystem>
#include <string>

// The hidden files in which outputs grow until they are whole.
namespace randdiag::io {

/// A new empty file beside `target`, hidden so that no pattern such as *.h5 picks it up.
std::filesystem::path create_partial(const std::filesystem::path& target,
                                     const std::filesystem::path& extension);

/// Tells of the partial files that other runs made for `target`; empty if there are none.
/// They are never removed: one may still be written, or be a result that could not take its name.
std::string describe_leftovers(const std::filesystem::path& target,
                               const std::filesystem::path& extension);

}  // namespace randdiag::io
