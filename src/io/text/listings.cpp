// Text that has the shape of a square table, and means something else.
#include <algorithm>
#include <cmath>
#include <set>
#include <span>

#include "core/text.hpp"
#include "io/messages.hpp"
#include "io/text/layout.hpp"

namespace randdiag::io {
namespace {

using Row = std::vector<std::string>;
using Table = std::vector<Row>;

/// A list of entries is square only while it is this small: an index, two more, and two parts.
constexpr Index widest_list = 5;

/// The top left corner of the table, with its labels.
Table corner_of(const Sample& sample, const Layout& layout) {
  constexpr Index size = 16;
  Table table(std::min({size, layout.rows, std::ssize(sample.rows) - layout.first_row}));
  for (Index k = 0; k < std::ssize(table); ++k) {
    Row& row = table[k];
    for (Fields fields{sample.rows[layout.first_row + k].text, layout.separator};
         std::ssize(row) < size;) {
      const auto field = fields.next();
      if (!field) break;
      row.emplace_back(field->substr(0, 200));
    }
  }
  return table;
}

/// The parts of "(a, b)"; none for anything else.
Row pair_in(std::string_view field) {
  if (!field.starts_with('(') || !field.ends_with(')')) return {};
  Row parts = split(field.substr(1, field.size() - 2), ',');
  return parts.size() == 2 ? parts : Row{};
}

/// Whether each row is "(0, value) (1, value) …", from 0 or 1.
bool pairs_columns_with_values(const Table& table, Index labels) {
  return std::ranges::all_of(table, [&](const Row& row) {
    if (std::ssize(row) < labels + 2) return false;
    const Index first = row[labels].starts_with("(1") ? 1 : 0;
    for (Index k = labels; k < std::ssize(row); ++k) {
      const Row pair = pair_in(row[k]);
      if (pair.empty() || parse_integer(pair[0]) != first + k - labels) return false;
    }
    return true;
  });
}

/// Whether each row is "(row, column) value", as SciPy, MATLAB and Armadillo print.
bool pairs_places_with_values(const Table& table) {
  const auto is_place = [](const std::string& field) {
    const Row pair = pair_in(field);
    return !pair.empty() && parse_integer(pair[0]) >= 0 && parse_integer(pair[1]) >= 0;
  };
  return std::ranges::all_of(table, [&](const Row& row) {
    return row.size() == 2 && is_place(row[0]) && !is_place(row[1]);
  });
}

std::optional<double> index_in(const std::string& field) {
  const std::optional<Number> number = parse_number(field);
  if (!number || number->complex) return std::nullopt;
  const double value = number->value.real();
  return value >= 0 && value == std::floor(value) ? std::optional{value} : std::nullopt;
}

/// Whether the rows can be "row column value": no place comes twice, and zeros are listed only
/// if all four places of a 2 × 2 matrix are.
bool can_be_entries(std::span<const Row> rows) {
  std::set<std::pair<double, double>> places;
  std::set<double> indices;
  bool zeros = false;
  for (const Row& row : rows) {
    if (row.size() < 3 || row.size() > 4) return false;
    const auto i = index_in(row[0]);
    const auto j = index_in(row[1]);
    if (!i || !j || !places.emplace(*i, *j).second) return false;
    indices.insert({*i, *j});
    zeros |= index_in(row[2]) == 0 && index_in(row.back()) == 0;
  }
  return !zeros || (places.size() == 4 && indices.size() == 2);
}

/// Whether a value of the first two rows is unlike an index. In a symmetric table they are alike.
bool has_values_unlike_indices(const Table& table) {
  return std::ranges::any_of(std::span{table}.first(2), [](const Row& row) {
    const bool bare = parse_integer(row[0]) && parse_integer(row[1]);
    return std::any_of(row.begin() + 2, row.end(), [&](const std::string& field) {
      const std::optional<Number> number = parse_number(field);
      if (!number) return false;
      const double value = number->value.real();
      return bare ? !parse_integer(field) : number->complex || value != std::floor(value);
    });
  });
}

/// Whether it is a Matrix Market list without the banner, which starts with "n n count".
bool starts_with_sizes(const Table& table) {
  const Row& sizes = table.front();
  const auto entries = std::span{table}.subspan(1);
  if (sizes.size() != 3 || sizes[0] != sizes[1] || parse_integer(sizes[2]) != std::ssize(entries)) {
    return false;
  }
  return can_be_entries(entries) && std::ranges::all_of(entries, [&](const Row& row) {
           return std::max(index_in(row[0]), index_in(row[1])) <= index_in(sizes[0]);
         });
}

/// Whether a line of the heading names a few columns, two neighbours among them by these words.
bool names_columns(std::string_view heading, const std::set<std::string>& first,
                   const std::set<std::string>& second) {
  for (std::string line : split(lower_case(heading), '\n')) {
    std::ranges::replace_if(
        line, [](char letter) { return letter < 'a' || letter > 'z'; }, ' ');
    Row words = split(line, ' ');
    std::erase(words, "");
    const auto named = [&](const std::string& left, const std::string& right) {
      return first.contains(left) && second.contains(right);
    };
    if (std::ssize(words) <= widest_list &&
        std::ranges::adjacent_find(words, named) != words.end()) {
      return true;
    }
  }
  return false;
}

bool lists_entries(const Table& table, std::string_view heading, const Layout& layout) {
  if (pairs_columns_with_values(table, layout.labels)) return true;
  if (layout.labels + layout.columns > widest_list || table.size() < 2) return false;
  const bool two_indices = std::ranges::all_of(table, [&](const Row& row) {
    return row.size() >= 3 && index_in(row[1]) && index_in(row[layout.indexed ? 2 : 0]);
  });
  if (two_indices &&
      names_columns(heading, {"i", "row", "rows"}, {"j", "col", "cols", "column", "columns"})) {
    return true;
  }
  if (layout.indexed) return false;
  return pairs_places_with_values(table) || starts_with_sizes(table) ||
         (can_be_entries(table) && has_values_unlike_indices(table));
}

}  // namespace

void reject_listing(const Sample& sample, const Layout& layout, std::string_view heading) {
  const auto reject_as = [&](std::string_view what) {
    reject("line {}: this looks like {}; if it is the matrix itself, give ⟦skip-columns⟧ {}",
           layout.first_line, what, layout.labels);
  };
  if (layout.rows == 1 && !layout.notes.empty() && !layout.indexed) {
    reject_as("one number among words, and not like a matrix");
  }
  const Table table = corner_of(sample, layout);
  if (!table.empty() && lists_entries(table, heading, layout)) {
    reject_as("a list of entries with their indices, which must be saved as Matrix Market");
  }
  if (layout.rows == layout.columns && layout.columns <= widest_list && !layout.complex &&
      names_columns(heading, {"re", "real"}, {"im", "imag", "imaginary"})) {
    reject_as("a list of real and imaginary parts, and not like the rows of a matrix");
  }
}

}  // namespace randdiag::io
