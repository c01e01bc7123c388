#include "models/drive/site_operators.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "models/request.hpp"

namespace randdiag::models {
namespace {

enum class Family { identity, pauli, spin, oscillator };

/// The weights of the family's diagonal matrix, of the one that lowers the digit, and of its
/// adjoint.
struct NamedOperator {
  std::string name;
  Family family;
  double diagonal = 0;
  Complex down;
  Complex up;
};

const std::vector<NamedOperator>& named_operators() {
  constexpr Complex i{0, 1};
  static const std::vector<NamedOperator> table{{"I", Family::identity, 1},
                                                {"X", Family::pauli, 0, 1, 1},
                                                {"Y", Family::pauli, 0, -i, i},
                                                {"Z", Family::pauli, 2},
                                                {"Sx", Family::spin, 0, 0.5, 0.5},
                                                {"Sy", Family::spin, 0, -0.5 * i, 0.5 * i},
                                                {"Sz", Family::spin, 1},
                                                {"S+", Family::spin, 0, 1, 0},
                                                {"S-", Family::spin, 0, 0, 1},
                                                {"a", Family::oscillator, 0, 1, 0},
                                                {"adag", Family::oscillator, 0, 0, 1},
                                                {"n", Family::oscillator, 1}};
  return table;
}

const NamedOperator& find_operator(const std::string& name) {
  std::vector<std::string> names;
  for (const NamedOperator& row : named_operators()) {
    if (row.name == name) return row;
    names.push_back(row.name);
  }
  reject("there is no operator {}: give a matrix, or one of {}", in_quotes(name),
         fmt::join(names, ", "));
}

double diagonal_entry(Family family, double digit, double levels) {
  if (family == Family::identity) return 1;
  return family == Family::oscillator ? digit : (levels - 1) / 2 - digit;
}

/// Between `digit` and the one below it.
double ladder_entry(Family family, double digit, double levels) {
  return std::sqrt(family == Family::oscillator ? digit : digit * (levels - digit));
}

}  // namespace

void require_operator_name(const std::string& name) { find_operator(name); }

bool is_ladder_operator(const std::string& name) {
  const NamedOperator& row = find_operator(name);
  return row.family == Family::oscillator && row.diagonal == 0;
}

circuits::SparseRows named_operator(const std::string& name, int levels) {
  const NamedOperator& row = find_operator(name);
  if (row.family == Family::pauli && levels != 2) {
    reject("{} needs a site of 2 levels, and this one has {}; Sx, Sy and Sz serve any number", name,
           levels);
  }
  circuits::SparseRows matrix;
  const auto add = [&](int column, Complex entry) {
    if (column >= 0 && column < levels && entry != 0.0) matrix.add(column, entry);
  };
  for (int digit = 0; digit < levels; ++digit) {
    add(digit - 1, row.up * ladder_entry(row.family, digit, levels));
    add(digit, row.diagonal * diagonal_entry(row.family, digit, levels));
    add(digit + 1, row.down * ladder_entry(row.family, digit + 1, levels));
    matrix.end_row();
  }
  return matrix;
}

void evaluate_matrix(const WrittenMatrix& matrix, Index size, const std::string& reason,
                     const Scope& scope, const std::function<void(Index, Index, Complex)>& set) {
  const auto require_size = [&](Index given, std::string_view parts) {
    if (given != size)
      reject("expected a list of {} {}, as {}, not {}", size, parts, reason, given);
  };
  require_size(std::ssize(matrix), "rows");
  for (Index i = 0; i < size; ++i) {
    require_size(std::ssize(matrix[i]), "entries in each row");
    for (Index j = 0; j < size; ++j) {
      set(i, j, {evaluate(matrix[i][j][0], scope), evaluate(matrix[i][j][1], scope)});
    }
  }
}

}  // namespace randdiag::models
