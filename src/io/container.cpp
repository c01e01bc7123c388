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
using Names = std::map<std::string, const Variable*, std::less<>>;

struct Choice {
  const Variable* first;
  const Variable* imaginary = nullptr;

  [[nodiscard]] std::string name() const {
    return imaginary != nullptr ? first->name + "," + imaginary->name : first->name;
  }
  [[nodiscard]] Index rows() const { return first->shape[0]; }
  [[nodiscard]] Index columns() const { return first->shape[1]; }
};

bool is_matrix(const Variable& variable) { return variable.open && variable.shape.size() == 2; }

bool are_parts(const Variable& real, const Variable& imaginary) {
  return is_matrix(real) && is_matrix(imaginary) && real.real && imaginary.real &&
         real.shape == imaginary.shape;
}

std::string in_words(const Choice& choice) {
  const Variable& variable = *choice.first;
  const bool shapeless = variable.shape.empty() && !variable.open;
  return fmt::format("{} ({}{})", printable(choice.name(), 200),
                     shapeless ? "" : shape_in_words(variable.shape) + ", ", variable.type);
}

std::string listed(const std::vector<Choice>& choices) {
  constexpr std::size_t longest = 20;
  std::string list;
  for (std::size_t k = 0; k < std::min(longest, choices.size()); ++k) {
    list += (k > 0 ? ", " : "") + in_words(choices[k]);
  }
  if (choices.size() > longest) list += fmt::format(" and {} more", choices.size() - longest);
  return choices.empty() ? "nothing" : list;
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

/// The matrices, with each pair of parts as one.
std::vector<Choice> matrices_in(const std::vector<Choice>& all, const Names& names) {
  std::vector<Choice> matrices;
  std::set<const Variable*> imaginary_parts;
  for (const Choice& choice : all) {
    if (!is_matrix(*choice.first) || choice.first->standing == by_name) continue;
    matrices.push_back({choice.first, imaginary_part_of(*choice.first, names)});
    imaginary_parts.insert(matrices.back().imaginary);
  }
  std::erase_if(matrices, [&](const Choice& c) { return imaginary_parts.contains(c.first); });
  return matrices;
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
std::vector<Choice> rivals_of(const Choice& choice, const std::vector<Choice>& all) {
  std::vector<Choice> rivals;
  for (const Choice& other : all) {
    if (other.first == choice.first || other.first == choice.imaginary) continue;
    const Index size = size_as_rival(*other.first);
    if (size > choice.rows() && !is_plain_array(*other.first)) {
      refuse(
          "holds the square matrix {}, but {} may be a larger one; name the one that is meant with "
          "⟦dataset⟧, or save it as a plain square matrix",
          in_words(choice), in_words(other));
    }
    if (size >= choice.rows() || other.first->opaque) rivals.push_back(other);
  }
  return rivals;
}

[[noreturn]] void refuse_without_matrix(const std::vector<Choice>& all) {
  for (const Choice& part : all) {
    if (part.first->standing != by_name || !is_matrix(*part.first)) continue;
    refuse(
        "holds {} inside a value that may stand for another matrix, such as its adjoint; save a "
        "plain matrix, or give ⟦dataset⟧ to read that part as it is",
        in_words(part));
  }
  refuse("holds no square matrix of numbers, scalars aside; it holds {}", listed(all));
}

/// With what else may be meant, as `rivals`.
Choice only_matrix(const std::vector<Choice>& all, const Names& names, const ReadOptions& options,
                   std::vector<Choice>& rivals) {
  std::vector<Choice> matrices = matrices_in(all, names);
  if (matrices.size() == 1 && all.size() == (matrices[0].imaginary != nullptr ? 2 : 1)) {
    return matrices.front();
  }
  // MATLAB and Octave keep every scalar as a 1 × 1 matrix.
  std::erase_if(matrices, [](const Choice& c) { return std::min(c.rows(), c.columns()) <= 1; });
  std::vector<Choice> fitting = matrices;
  const Index aspect = options.complex_columns == ComplexColumns::none ? 1 : 2;
  std::erase_if(fitting, [&](const Choice& c) {
    return c.columns() % aspect != 0 || c.columns() / aspect != c.rows();
  });
  if (fitting.empty() && matrices.size() == 1) return matrices.front();  // Its shape is refused.
  if (fitting.empty()) refuse_without_matrix(all);

  Index largest = 0;
  for (const Choice& c : fitting) {
    if (c.first->standing == full) largest = std::max(largest, c.rows());
  }
  std::erase_if(
      fitting, [&](const Choice& c) { return c.first->standing == yields && c.rows() <= largest; });
  if (fitting.size() > 1) {
    refuse(
        "holds {} square matrices: {}; choose one with ⟦dataset⟧ NAME, or two parts with "
        "⟦dataset⟧ REAL,IMAGINARY",
        fitting.size(), listed(fitting));
  }
  if (aspect == 1) rivals = rivals_of(fitting.front(), all);
  return fitting.front();
}

Choice named(const std::vector<Choice>& all, const Names& names, std::string_view wanted) {
  const auto find = [&](std::string_view name) -> const Variable* {
    auto found = names.find(name);
    if (found == names.end() && name.starts_with('/')) found = names.find(name.substr(1));
    if (found != names.end()) return found->second;
    const auto aliased = std::ranges::find_if(
        all, [&](const Choice& each) { return !name.empty() && each.first->alias == name; });
    return aliased == all.end() ? nullptr : aliased->first;
  };
  if (const Variable* variable = find(wanted)) {
    if (is_matrix(*variable)) return {variable};
    refuse("{} is not a matrix of numbers; choose another ⟦dataset⟧ from {}", in_words({variable}),
           listed(all));
  }
  if (const std::size_t comma = wanted.find(','); comma != std::string_view::npos) {
    const Choice parts{find(wanted.substr(0, comma)), find(wanted.substr(comma + 1))};
    if (parts.first != nullptr && parts.imaginary != nullptr) {
      if (are_parts(*parts.first, *parts.imaginary)) return parts;
      refuse("⟦dataset⟧ REAL,IMAGINARY needs two real matrices of one shape, not {}",
             listed({{parts.first}, {parts.imaginary}}));
    }
  }
  refuse("has no dataset '{}'; choose ⟦dataset⟧ from {}", printable(wanted, 200), listed(all));
}

}  // namespace

void require_few_variables(std::size_t count) {
  if (count > most_variables) {
    refuse("holds more than {} variables, the limit; save the matrix in a file of its own",
           most_variables);
  }
}

bool MemberBudget::take(Index count, int depth) {
  if (count > left_ || depth >= 16) return false;
  left_ -= count;
  return true;
}

Variable unsearched(const std::string& name) {
  return {.name = name, .type = "too many members to search", .opaque = true};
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
  Names names;
  std::vector<Choice> all;
  for (const Variable& variable : variables) {
    // Appending to a file can repeat a name. Its own program then loads the last one.
    names[variable.name] = &variable;
  }
  for (const Variable& variable : variables) {
    if (names[variable.name] == &variable) all.push_back({&variable});
  }
  std::vector<Choice> rivals;
  const Choice choice = options.dataset.empty() ? only_matrix(all, names, options, rivals)
                                                : named(all, names, options.dataset);
  require_sane_shape(choice.rows(), choice.columns());
  StoredArray array = choice.first->open();
  if (choice.imaginary != nullptr) array = joined(std::move(array), choice.imaginary->open());
  if (!rivals.empty()) {
    array.description.warnings.push_back(
        fmt::format("{} is read, but the file also holds {}; name the matrix with ⟦dataset⟧",
                    in_words(choice), listed(rivals)));
  }
  array.description.dataset = printable(choice.name(), 400);
  const auto stored_name = [](const Variable* one) {
    return one->alias.empty() ? one->name : one->alias;
  };
  std::string stored = stored_name(choice.first);
  if (choice.imaginary != nullptr) stored.append(",").append(stored_name(choice.imaginary));
  array.description.stored_name = printable(stored, 400);
  for (const Choice& each : all) array.description.datasets.push_back(in_words(each));
  return array;
}

}  // namespace randdiag::io
