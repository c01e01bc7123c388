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

  enum class Standing {
    full,
    yields,   ///< To a variable of full standing that is at least as large.
    by_name,  ///< Only a part of a value, whose meaning is unknown.
  };
  Standing standing = Standing::full;
  /// What cannot be read may be the matrix that is meant: anything, or one of a known size.
  bool opaque = false;
  Index hidden_size = 0;
  std::string
      alias;  ///< Its name without its structs, or its path in the file, which --dataset takes too.
};

/// No container is searched beyond this many variables.
inline constexpr std::size_t most_variables = 100'000;
void require_few_variables(std::size_t count);

/// Bounds the search of all structs and cells of a file, whose references may form a circle.
class MemberBudget {
 public:
  /// Whether one with `count` members, inside `depth` others, is searched.
  bool take(Index count, int depth);

 private:
  Index left_ = 10'000;
};

/// What stands for a struct or cell that the budget leaves out.
Variable unsearched(const std::string& name);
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
