#pragma once

#include <string>
#include <vector>

#include "io/stored_array.hpp"

namespace randdiag::io {

/// One named thing in a container.
struct Variable {
  std::string name;
  std::vector<Index> shape;
  std::string type;
  bool real = false;
  /// Empty unless it holds numbers. Requires two dimensions.
  std::function<StoredArray()> open;
};

/// No container is searched beyond this many variables.
inline constexpr std::size_t most_variables = 100'000;
void require_few_variables(std::size_t count);

/// The variable, or pair of real and imaginary parts, that `options` name; by default the only
/// square matrix. Anything else is refused with a list. An empty `format` keeps the variable's.
StoredArray choose_variable(const std::string& format, const std::vector<Variable>& variables,
                            const ReadOptions& options);

}  // namespace randdiag::io
