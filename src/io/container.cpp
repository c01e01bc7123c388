#include "io/container.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "io/messages.hpp"

namespace randdiag::io {
namespace {

using Names = std::map<std::string, const Variable*, std::less<>>;

struct Choice {
  const Variable* first;
  const Variable* imaginary = nullptr;

  [[nodiscard]] std::string name() const {
    return imaginary != nullptr ? first->name + "," + imaginary->name : first->name;
  }
};

bool is_matrix(const Variable& variable) { return variable.open && variable.shape.size() == 2; }

bool are_parts(const Variable& real, const Variable& imaginary) {
  return is_matrix(real) && is_matrix(imaginary) && real.real && imaginary.real &&
         real.shape == imaginary.shape;
}

std::string in_words(const Choice& choice) {
  return fmt::format("{} ({}, {})", printable(choice.name(), 200),
                     shape_in_words(choice.first->shape), choice.first->type);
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
    if (!is_matrix(*choice.first)) continue;
    matrices.push_back({choice.first, imaginary_part_of(*choice.first, names)});
    imaginary_parts.insert(matrices.back().imaginary);
  }
  std::erase_if(matrices, [&](const Choice& c) { return imaginary_parts.contains(c.first); });
  return matrices;
}

Choice only_matrix(const std::vector<Choice>& all, const Names& names, const ReadOptions& options) {
  const std::vector<Choice> matrices = matrices_in(all, names);
  if (matrices.size() == 1) return matrices.front();
  std::vector<Choice> fitting = matrices;
  const Index aspect = options.complex_columns == ComplexColumns::none ? 1 : 2;
  std::erase_if(fitting, [&](const Choice& choice) {
    const std::vector<Index>& shape = choice.first->shape;
    return shape[0] == 0 || shape[1] % aspect != 0 || shape[1] / aspect != shape[0];
  });
  // MATLAB and Octave keep every scalar as a 1 × 1 matrix.
  const auto is_scalar = [](const Choice& choice) { return choice.first->shape[0] == 1; };
  const auto is_large = [](const Choice& choice) {
    return std::ranges::min(choice.first->shape) > 1;
  };
  if (std::ranges::any_of(matrices, is_large)) std::erase_if(fitting, is_scalar);
  if (fitting.size() == 1) return fitting.front();
  if (fitting.empty()) {
    if (std::ranges::count_if(matrices, is_large) == 1) {
      return *std::ranges::find_if(matrices, is_large);
    }
    refuse("holds no square matrix of numbers; it holds {}", listed(all));
  }
  refuse(
      "holds {} square matrices: {}; choose one with --dataset NAME, or two parts with "
      "--dataset REAL,IMAGINARY",
      fitting.size(), listed(fitting));
}

Choice named(const std::vector<Choice>& all, const Names& names, std::string_view wanted) {
  const auto find = [&](std::string_view name) -> const Variable* {
    auto found = names.find(name);
    if (found == names.end() && name.starts_with('/')) found = names.find(name.substr(1));
    return found == names.end() ? nullptr : found->second;
  };
  if (const Variable* variable = find(wanted)) {
    if (is_matrix(*variable)) return {variable};
    refuse("{} is not a matrix of numbers; choose another --dataset from {}", in_words({variable}),
           listed(all));
  }
  if (const std::size_t comma = wanted.find(','); comma != std::string_view::npos) {
    const Choice parts{find(wanted.substr(0, comma)), find(wanted.substr(comma + 1))};
    if (parts.first != nullptr && parts.imaginary != nullptr) {
      if (are_parts(*parts.first, *parts.imaginary)) return parts;
      refuse("--dataset REAL,IMAGINARY needs two real matrices of one shape, not {}",
             listed({{parts.first}, {parts.imaginary}}));
    }
  }
  refuse("has no dataset '{}'; choose --dataset from {}", printable(wanted, 200), listed(all));
}

}  // namespace

void require_few_variables(std::size_t count) {
  if (count > most_variables) {
    refuse("holds more than {} variables, the limit; save the matrix in a file of its own",
           most_variables);
  }
}

StoredArray choose_variable(const std::string& format, const std::vector<Variable>& variables,
                            const ReadOptions& options) {
  Names names;
  std::vector<Choice> all;
  for (const Variable& variable : variables) {
    // Appending to a file can repeat a name. Its own program then loads the last one.
    names[variable.name] = &variable;
  }
  for (const Variable& variable : variables) {
    if (names[variable.name] == &variable) all.push_back({&variable});
  }
  const Choice choice = options.dataset.empty() ? only_matrix(all, names, options)
                                                : named(all, names, options.dataset);
  require_sane_shape(choice.first->shape[0], choice.first->shape[1]);
  StoredArray array = choice.first->open();
  if (choice.imaginary != nullptr) array = joined(std::move(array), choice.imaginary->open());
  if (!format.empty()) array.description.format = format;
  array.description.dataset = printable(choice.name(), 400);
  for (const Choice& each : all) array.description.datasets.push_back(in_words(each));
  return array;
}

}  // namespace randdiag::io
