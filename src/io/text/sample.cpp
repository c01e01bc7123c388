#include <algorithm>
#include <map>

#include "io/messages.hpp"
#include "io/text/layout.hpp"

namespace randdiag::io {
namespace {

constexpr std::size_t most_rows = 1000;
constexpr std::size_t enough_rows = 8;
constexpr std::size_t enough_bytes = std::size_t{1} << 18;

/// How much of the rows is numbers under this separator. Titles count for nothing.
Index score_of(const std::vector<SampleRow>& rows, char separator, std::optional<char> mark) {
  Index score = 0;
  for (const SampleRow& row : rows) {
    if (separator == ',' && mark == ',' && row.text.find('"') == std::string::npos) continue;
    const FieldCounts counts = count_fields(row.text.substr(0, 4096), {separator}, mark);
    score += std::max<Index>(0, 3 * counts.numbers - counts.fields);
  }
  return score;
}

/// The value that most numbers' rows share; of equals, the smallest.
Index commonest(const std::vector<SampleRow>& rows, Index FieldCounts::*property) {
  std::map<Index, Index> weights;
  for (const FieldCounts& row : rows) {
    if (row.numbers > 0 && 3 * row.numbers >= row.fields) weights[row.*property] += row.numbers;
  }
  const auto best = std::ranges::max_element(weights, {}, &std::pair<const Index, Index>::second);
  return best == weights.end() ? 0 : best->first;
}

}  // namespace

FieldCounts count_fields(std::string_view row, Separator separator,
                         std::optional<char> decimal_mark) {
  FieldCounts counts;
  Fields fields{row, separator};
  while (const auto field = fields.next()) {
    if (++counts.fields > 2 * most_table_rows) {
      reject("has a row of more than {} fields, the limit; write one row of the matrix a line",
             2 * most_table_rows);
    }
    if (const auto number = parse_number(*field, decimal_mark)) {
      ++counts.numbers;
      counts.integers += parse_integer(*field) ? 1 : 0;
      counts.complex |= number->complex;
    } else if (counts.numbers == 0) {
      ++counts.leading_labels;
    }
  }
  return counts;
}

Sample take_sample(const Bytes& text, const ReadOptions& options) {
  Rows rows{text, options};
  Sample sample{.bracketed = rows.bracketed()};
  std::size_t bytes = 0;
  while (sample.rows.size() < most_rows && bytes < longest_line &&
         (bytes < enough_bytes || sample.rows.size() < enough_rows) && rows.next()) {
    sample.rows.push_back({{}, std::string{rows.row()}, rows.reader().line()});
    bytes += rows.row().size();
  }
  Index best = 0;
  for (const char letter : {';', '\t', '|', ',', ' '}) {
    const Index score = score_of(sample.rows, letter, options.decimal_mark);
    if (score > best) sample.separator.letter = letter;
    best = std::max(best, score);
  }
  // NumPy prints a complex array as [[1. +0.j 0.5-1.j] …, with an imaginary part in every entry.
  sample.separator.joins_signed_imaginary = rows.nested();
  for (SampleRow& row : sample.rows) {
    static_cast<FieldCounts&>(row) = count_fields(row.text, sample.separator, options.decimal_mark);
  }
  sample.width = commonest(sample.rows, &FieldCounts::fields);
  sample.labels = commonest(sample.rows, &FieldCounts::leading_labels);
  return sample;
}

}  // namespace randdiag::io
