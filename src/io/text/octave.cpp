#include <map>

#include "io/container.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/text/fields.hpp"

namespace randdiag::io {
namespace {

/// How Octave lists the entries of each type.
enum class Listing { none, rows, columns, diagonal, permutation, sparse };

/// The header of one variable.
struct Block {
  std::string name;
  std::string type;
  std::vector<Index> shape;
  Listing listing = Listing::none;
  Index nonzeros = 0;
  bool row_permutation = false;
  Index last_header_line = 0;
};

/// What follows "# key:", if the line is that.
std::optional<std::string_view> keyword(std::string_view line, std::string_view key) {
  line = trimmed(line);
  if (!line.starts_with('#') && !line.starts_with('%')) return std::nullopt;
  line = trimmed(line.substr(1));
  if (!line.starts_with(key) || !line.substr(key.size()).starts_with(':')) return std::nullopt;
  return trimmed(line.substr(key.size() + 1));
}

Listing listing_of(const std::string& type, bool has_ndims) {
  if (type.ends_with("scalar") || type == "bool") return Listing::rows;
  if (!type.ends_with("matrix") || type.starts_with("null")) return Listing::none;
  if (type.find("sparse") != std::string::npos) return Listing::sparse;
  if (type.find("diagonal") != std::string::npos) return Listing::diagonal;
  if (type.find("permutation") != std::string::npos) return Listing::permutation;
  return has_ndims ? Listing::columns : Listing::rows;
}

void read_keyword(TextReader& reader, Block& block) {
  constexpr Range extents{0, largest_extent + 1};
  const std::string_view line = reader.piece();
  if (const auto type = keyword(line, "type")) {
    block.type = printable(type->substr(type->starts_with("global ") ? 7 : 0));
    block.listing = listing_of(block.type, false);
    if (block.type.ends_with("scalar") || block.type == "bool") block.shape = {1, 1};
  } else if (const auto rows = keyword(line, "rows")) {
    block.shape = {required_integer(reader, rows, extents)};
  } else if (const auto columns = keyword(line, "columns")) {
    block.shape.push_back(required_integer(reader, columns, extents));
  } else if (const auto size = keyword(line, "size")) {
    block.shape.assign(2, required_integer(reader, size, extents));
  } else if (const auto nonzeros = keyword(line, "nnz")) {
    block.nonzeros = required_integer(reader, nonzeros, {0, Index{1} << 62});
  } else if (const auto orient = keyword(line, "orient")) {
    block.row_permutation = *orient == "r";
  } else if (keyword(line, "ndims") && reader.next()) {
    block.listing = listing_of(block.type, true);
    block.shape.clear();
    for (Fields sizes{reader.piece()}; const auto extent = sizes.next();) {
      if (block.shape.size() < 64) block.shape.push_back(required_integer(reader, extent, extents));
    }
  } else {
    return;
  }
  block.last_header_line = reader.line();
}

std::vector<Block> find_blocks(const Bytes& text) {
  std::vector<Block> blocks;
  std::map<std::string, int> uses;
  TextReader reader{text};
  while (reader.next()) {
    if (const auto name = keyword(reader.piece(), "name")) {
      // The members of structures and cells can share a name.
      const std::string shown = printable(*name, 200);
      const int use = ++uses[shown];
      blocks.push_back({.name = use == 1 ? shown : fmt::format("{}#{}", shown, use)});
      require_few_variables(blocks.size());
    } else if (!blocks.empty()) {
      read_keyword(reader, blocks.back());
    }
  }
  return blocks;
}

Index line_count(const Block& block) {
  switch (block.listing) {
    case Listing::columns:
      return block.shape[0] * block.shape[1];
    case Listing::sparse:
      return block.nonzeros;
    case Listing::diagonal:
      return std::min(block.shape[0], block.shape[1]);
    default:
      return block.shape[0];
  }
}

void read_line(const TextReader& reader, const Block& block, Index k, const EntrySink& sink) {
  const Index rows = block.shape[0];
  Fields fields{reader.piece()};
  const auto value = [&] { return required_number(reader, fields.next()).value; };
  const auto index = [&](Index size) {
    return required_integer(reader, fields.next(), {1, size}) - 1;
  };
  if (block.listing == Listing::rows) {
    for (Index column = 0; column < block.shape[1]; ++column) sink(k, column, value());
  } else if (block.listing == Listing::columns) {
    sink(k % rows, k / rows, value());
  } else if (block.listing == Listing::diagonal) {
    sink(k, k, value());
  } else if (block.listing == Listing::permutation) {
    const Index other = index(rows);
    sink(block.row_permutation ? k : other, block.row_permutation ? other : k, 1);
  } else {
    const Index row = index(rows);
    const Index column = index(block.shape[1]);
    sink(row, column, value());
  }
  require_end(reader, fields);
}

void read_block(const Bytes& text, const Block& block, const EntrySink& sink) {
  TextReader reader{text};
  for (Index line = 0; line < block.last_header_line; ++line) reader.next();
  const auto next_entries = [&] {
    while (reader.next() && !keyword(reader.piece(), "name")) {
      const std::string_view line = trimmed(reader.piece());
      if (line.find_first_of("#%\x1a") != 0 && !line.empty()) return true;
    }
    return false;
  };
  for (Index k = 0; k < line_count(block); ++k) {
    if (!next_entries()) reader.fail({}, block.name + " ends too early; the file is truncated");
    read_line(reader, block, k, sink);
  }
  if (next_entries()) reader.fail({}, block.name + " has more entries than its header claims");
}

StoredArray open_block(const Bytes& text, const Block& block, bool real) {
  const Index numbers = line_count(block) * (block.listing == Listing::rows ? block.shape[1] : 1);
  if (numbers > text.most / 2) {
    refuse("the header of {} claims {} entries, more than the file holds; it is truncated",
           block.name, numbers);
  }
  if (block.listing == Listing::permutation && block.shape[0] != block.shape[1]) {
    refuse("the permutation {} is not square", block.name);
  }
  return {.description = {.rows = block.shape[0],
                          .columns = block.shape[1],
                          .type = block.type,
                          .orientation = "as Octave lists this type"},
          .real = real,
          .stream = [=](const EntrySink& sink) { read_block(text, block, sink); }};
}

}  // namespace

bool is_octave_text(std::string_view start) {
  bool named = false;
  for (std::size_t at = 0; at < start.size();) {
    const std::string_view line = start.substr(at, start.find('\n', at) - at);
    if (named && keyword(line, "type")) return true;
    if (!trimmed(line).empty()) named = keyword(line, "name").has_value();
    at += line.size() + 1;
  }
  return false;
}

StoredArray open_octave_text(const Bytes& text, const ReadOptions& options) {
  std::vector<Variable> variables;
  for (const Block& block : find_blocks(text)) {
    const bool real = block.type.find("complex") == std::string::npos;
    variables.push_back({block.name, block.shape, block.type, real});
    if (block.listing == Listing::none) continue;
    variables.back().open = [=] { return open_block(text, block, real); };
  }
  return choose_variable("Octave text", variables, options);
}

}  // namespace randdiag::io
