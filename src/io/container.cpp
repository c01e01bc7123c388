#include "io/container.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "io/messages.hpp"

namespace randdiag::io {
namespace {

using enum Variable::Standing;
using Variables = std::vector<Variable>;
using Names = std::map<std::string, const Variable*, std::less<>>;

bool is_matrix(const Variable& variable) { return variable.open && variable.shape.size() == 2; }

bool is_candidate(const Variable& variable) {
  return is_matrix(variable) && variable.standing != by_name;
}

bool are_parts(const Variable& real, const Variable& imaginary) {
  return is_matrix(real) && is_matrix(imaginary) && real.real && imaginary.real &&
         real.shape == imaginary.shape;
}

std::string in_words(const Variable& variable) {
  const bool shapeless = variable.shape.empty() && !variable.open;
  return fmt::format("{} ({}{})", printable(variable.name, 200),
                     shapeless ? "" : shape_in_words(variable.shape) + ", ", variable.type);
}

std::string in_words(const Variables& variables) {
  constexpr std::size_t longest = 20;
  std::string list;
  for (std::size_t k = 0; k < std::min(longest, variables.size()); ++k) {
    list += (k > 0 ? ", " : "") + in_words(variables[k]);
  }
  if (variables.size() > longest) list += fmt::format(" and {} more", variables.size() - longest);
  return variables.empty() ? "nothing" : list;
}

const std::string& stored_name(const Variable& variable) {
  return variable.alias.empty() ? variable.name : variable.alias;
}

StoredArray opened(const Variable& variable) {
  require_sane_shape(variable.shape[0], variable.shape[1]);
  StoredArray array = variable.open();
  if (!array.description.type.empty()) return array;
  array.description.rows = variable.shape[0];
  array.description.columns = variable.shape[1];
  array.description.type = variable.type;
  array.real = variable.real;
  return array;
}

Variable from_parts(const Variable& real, const Variable& imaginary) {
  Variable both = real;
  both.name = real.name + "," + imaginary.name;
  both.alias = stored_name(real) + "," + stored_name(imaginary);
  both.open = [=] { return joined(opened(real), opened(imaginary)); };
  return both;
}

/// The variable whose name says "imaginary" where this one's says "real".
const Variable* imaginary_part_of(const Variable& real, const Names& names) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 8> spellings{
      {{"real", "imag"},
       {"real", "imaginary"},
       {"Real", "Imag"},
       {"Real", "Imaginary"},
       {"REAL", "IMAG"},
       {"re", "im"},
       {"Re", "Im"},
       {"RE", "IM"}}};
  for (const auto& [from, to] : spellings) {
    for (const std::size_t at : {real.name.rfind(from), real.name.find(from)}) {
      if (at == std::string::npos) continue;
      const auto found = names.find(std::string{real.name}.replace(at, from.size(), to));
      if (found != names.end() && are_parts(real, *found->second)) return found->second;
    }
  }
  return nullptr;
}

Variables with_parts_joined(Variables all, const Names& names) {
  std::set<std::string> imaginary_parts;
  for (Variable& variable : all) {
    const Variable* imaginary = imaginary_part_of(variable, names);
    if (imaginary == nullptr || !is_candidate(variable)) continue;
    variable = from_parts(variable, *imaginary);
    imaginary_parts.insert(imaginary->name);
  }
  std::erase_if(all, [&](const Variable& each) { return imaginary_parts.contains(each.name); });
  return all;
}

bool holds_sparse_offsets(const Variable& variable) {
  constexpr std::array offsets{"indptr", "colptr", "rowptr", "col_ptr", "row_ptr"};
  return std::ranges::any_of(offsets,
                             [&](const char* end) { return variable.name.ends_with(end); });
}

bool is_sparse(const Variable& variable) {
  return variable.type.find("sparse") != std::string::npos;
}

/// Such an array is as likely to be other data as to be the matrix.
bool is_plain_array(const Variable& variable) {
  // A square one that is no candidate is wrapped, as in Julia's Hermitian.
  const bool is_square = variable.shape.size() == 2 && variable.shape[0] == variable.shape[1];
  return variable.open && !is_square && !is_sparse(variable) && !holds_sparse_offsets(variable);
}

/// The size of the matrix that a variable may be, or be a part of, though it is no candidate.
Index size_as_rival(const Variable& variable) {
  const std::vector<Index>& shape = variable.shape;
  if (!variable.open) return variable.hidden_size;
  if (holds_sparse_offsets(variable)) return count_of(shape) - 1;
  if (shape.size() == 2) {
    const bool parts = variable.real && shape[1] / 2 == shape[0] && shape[1] % 2 == 0;
    if (parts || is_sparse(variable)) return std::min(shape[0], shape[1]);
  }
  Index size = 0;  // One square matrix, or a stack of them
  for (std::size_t k = 1; k < shape.size(); ++k) {
    if (shape[k] == shape[k - 1]) size = std::max(size, shape[k]);
  }
  return size;
}

/// Refuses the only candidate beside a larger matrix that is not read, and else gives what may be.
Variables rivals_of(const Variable& choice, const Variables& all) {
  Variables rivals;
  for (const Variable& other : all) {
    if (other.name == choice.name) continue;
    const Index size = size_as_rival(other);
    if (size > choice.shape[0] && !is_plain_array(other)) {
      reject(
          "holds the square matrix {}, but {} may be a larger one; name the one that is meant with "
          "⟦dataset⟧, or save it as a plain square matrix",
          in_words(choice), in_words(other));
    }
    if (size >= choice.shape[0] || other.opaque) rivals.push_back(other);
  }
  return rivals;
}

[[noreturn]] void reject_without_matrix(const Variables& all) {
  for (const Variable& part : all) {
    if (part.standing != by_name || !is_matrix(part)) continue;
    reject(
        "holds {} inside a value that may stand for another matrix, such as its adjoint; save a "
        "plain matrix, or give ⟦dataset⟧ to read that part as it is",
        in_words(part));
  }
  reject("holds no square matrix of numbers, scalars aside; it holds {}", in_words(all));
}

/// With what else may be meant, as `rivals`.
Variable only_matrix(const Variables& all, const ReadOptions& options, Variables& rivals) {
  if (all.size() == 1 && is_candidate(all.front())) return all.front();
  Variables matrices = all;
  // MATLAB and Octave keep every scalar as a 1 × 1 matrix.
  std::erase_if(matrices, [](const Variable& each) {
    return !is_candidate(each) || std::ranges::min(each.shape) <= 1;
  });
  const Index aspect = options.complex_columns == ComplexColumns::none ? 1 : 2;
  const auto misfits = [&](const Variable& each) {
    return each.shape[1] % aspect != 0 || each.shape[1] / aspect != each.shape[0];
  };
  // Its shape is refused later, with the way out.
  if (matrices.size() == 1 && misfits(matrices.front())) return matrices.front();
  std::erase_if(matrices, misfits);
  if (matrices.empty()) reject_without_matrix(all);

  Index largest = 0;
  for (const Variable& each : matrices) {
    if (each.standing == full) largest = std::max(largest, each.shape[0]);
  }
  std::erase_if(matrices, [&](const Variable& each) {
    return each.standing == yields && each.shape[0] <= largest;
  });
  if (matrices.size() > 1) {
    reject(
        "holds {} square matrices: {}; choose one with ⟦dataset⟧ NAME, or two parts with "
        "⟦dataset⟧ REAL,IMAGINARY",
        matrices.size(), in_words(matrices));
  }
  if (aspect == 1) rivals = rivals_of(matrices.front(), all);
  return matrices.front();
}

Variable named(const Variables& all, std::string_view wanted) {
  const auto find = [&](std::string_view name) -> const Variable* {
    auto found = std::ranges::find(all, name, &Variable::name);
    if (found == all.end() && name.starts_with('/')) {
      found = std::ranges::find(all, name.substr(1), &Variable::name);
    }
    if (found == all.end()) found = std::ranges::find(all, name, stored_name);
    return found == all.end() ? nullptr : &*found;
  };
  if (const Variable* variable = find(wanted)) {
    if (is_matrix(*variable)) return *variable;
    reject("{} is not a matrix of numbers; choose another ⟦dataset⟧ from {}", in_words(*variable),
           in_words(all));
  }
  const std::size_t comma = wanted.find(',');
  const Variable* real = find(wanted.substr(0, comma));
  const Variable* imaginary = find(wanted.substr(comma + 1));
  if (real == nullptr || imaginary == nullptr) {
    reject("has no dataset '{}'; choose ⟦dataset⟧ from {}", printable(wanted, 200), in_words(all));
  }
  if (are_parts(*real, *imaginary)) return from_parts(*real, *imaginary);
  reject("⟦dataset⟧ REAL,IMAGINARY needs two real matrices of one shape, not {}, {}",
         in_words(*real), in_words(*imaginary));
}

}  // namespace

void require_few_variables(std::size_t count) {
  constexpr std::size_t most = 100'000;
  if (count <= most) return;
  reject("holds more than {} variables, the limit; save the matrix in a file of its own", most);
}

bool VariableSearch::enters(const std::string& name, Index members, int depth) {
  if (members > members_left || depth >= 16) {
    found.push_back({.name = name, .type = "too many members to search", .opaque = true});
    return false;
  }
  members_left -= members;
  return true;
}

Variable object_variable(const std::string& name, const std::string& type) {
  constexpr std::array harmless{"string", "char",     "range",    "function",
                                "null",   "datetime", "duration", "categorical"};
  const auto in_type = [&](const char* word) { return type.find(word) != std::string::npos; };
  return {.name = name, .type = printable(type), .opaque = std::ranges::none_of(harmless, in_type)};
}

std::string cell_name(const std::string& cell, Index k) {
  return fmt::format("{}{{{}}}", cell, k + 1);
}

std::string field_name(const std::string& array, std::string_view field, Index k, Index count) {
  return count == 1 ? fmt::format("{}.{}", array, field)
                    : fmt::format("{}({}).{}", array, k + 1, field);
}

Index count_of(const std::vector<Index>& shape) {
  Index count = 1;
  for (const Index extent : shape) {
    count = std::min(count * (extent < 0 ? largest_extent : std::min(extent, largest_extent)),
                     largest_extent);
  }
  return count;
}

Index size_that_fits(Index bytes) {
  return static_cast<Index>(std::sqrt(std::max(0.0, static_cast<double>(bytes)) / sizeof(Complex)));
}

StoredArray choose_variable(const std::vector<Variable>& variables, const ReadOptions& options) {
  // Appending to a file can repeat a name. Its own program then loads the last one.
  Names names;
  for (const Variable& variable : variables) names[variable.name] = &variable;
  Variables all;
  for (const Variable& variable : variables) {
    if (names[variable.name] == &variable) all.push_back(variable);
  }
  Variables rivals;
  const Variable choice = options.dataset.empty()
                              ? only_matrix(with_parts_joined(all, names), options, rivals)
                              : named(all, options.dataset);
  StoredArray array = opened(choice);
  if (!rivals.empty()) {
    array.description.warnings.push_back(
        fmt::format("{} is read, but the file also holds {}; name the matrix with ⟦dataset⟧",
                    in_words(choice), in_words(rivals)));
  }
  array.description.dataset = printable(choice.name, 400);
  array.description.stored_name = printable(stored_name(choice), 400);
  for (const Variable& each : all) array.description.datasets.push_back(in_words(each));
  return array;
}

}  // namespace randdiag::io
