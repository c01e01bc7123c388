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
  /// Empty unless it holds numbers. Requires two dimensions. An array that names no type gets
  /// the shape and type above.
  std::function<StoredArray()> open;

  enum class Standing {
    full,
    yields,   ///< To a variable of full standing that is at least as large.
    by_name,  ///< Only a part of a value, whose meaning is unknown.
  };
  Standing standing = Standing::full;
  /// What cannot be read may be the matrix that is meant: anything, or one of a known size.
  bool opaque = false;
  Index hidden_size = 0;
  /// Its name without its structs, or its path in the file, which --dataset takes too.
  std::string alias;
};

/// What `open` gives for a variable that rank 0 reads.
inline StoredArray streamed(std::function<void(const EntrySink&)> stream, const char* orientation,
                            const std::string& format = "") {
  return {.description = {.format = format, .orientation = orientation},
          .stream = std::move(stream)};
}

void require_few_variables(std::size_t count);

/// A search of a file's structs and cells. It is bounded, as their references may form a circle.
struct VariableSearch {
  std::vector<Variable> found;
  Index members_left = 10'000;

  /// Whether to search one with so many members, inside `depth` others. If not, it is listed whole.
  bool enters(const std::string& name, Index members, int depth);
};

/// A MATLAB or Octave value of a class that is not read.
Variable object_variable(const std::string& name, const std::string& type);

/// As MATLAB writes them: "c{3}", and "s.A" or, in an array of structs, "s(3).A". `k` is from 0.
std::string cell_name(const std::string& cell, Index k);
std::string field_name(const std::string& array, std::string_view field, Index k = 0,
                       Index count = 1);

/// The product of the extents, or largest_extent if it is more.
Index count_of(const std::vector<Index>& shape);
/// The size of the largest complex matrix that fits in `bytes`.
Index size_that_fits(Index bytes);

/// The variable, or pair of real and imaginary parts, that `options` name; by default the only
/// square matrix, unless something larger that cannot be read may be meant. Anything else is
/// refused with a list.
StoredArray choose_variable(const std::vector<Variable>& variables, const ReadOptions& options);

}  // namespace randdiag::io
