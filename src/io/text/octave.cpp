#include <map>
#include <utility>

#include "core/text.hpp"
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
  std::string name;   ///< With those of the structs and cells that it is in.
  std::string alias;  ///< Without them.
  std::string type;
  std::vector<Index> shape;
  Listing listing = Listing::none;
  Index nonzeros = 0;
  bool row_permutation = false;
  Index length = 0;     ///< The fields of a struct or object, or what a function has captured.
  bool hidden = false;  ///< Inside an object or a function.
  Index last_header_line = 0;
  Index entries_before = 0;  ///< In the file.

  [[nodiscard]] bool is_searched() const { return type == "cell" || type.ends_with("struct"); }
  [[nodiscard]] Index members() const { return type == "cell" ? count_of(shape) : length; }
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

/// Those of a string, which may look like a header.
void pass_letters(TextReader& reader, Index count) {
  // A line end that was two letters is read as one, so the last letter is not insisted on.
  while (count > 1 && reader.next()) count -= std::ssize(reader.piece()) + 1;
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
  } else if (const auto length = keyword(line, "length")) {
    block.length = required_integer(reader, length, extents);
    if (block.type.ends_with("string")) pass_letters(reader, std::exchange(block.length, 0));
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

Index line_count(const Block& block) {
  if (block.listing == Listing::columns) return block.shape[0] * block.shape[1];
  if (block.listing == Listing::sparse) return block.nonzeros;
  return block.listing == Listing::diagonal ? std::ranges::min(block.shape) : block.shape[0];
}

Index entries_in_a_line(const Block& block) {
  return block.listing == Listing::rows ? block.shape[1] : 1;
}

bool holds_entries(std::string_view line) {
  line = trimmed(line);
  return !line.empty() && line.find_first_of("#%\x1a") != 0;
}

/// Names the blocks. They follow one another, and only the counts of members show how they nest.
class Nesting {
 public:
  /// Starts the block after the last of `blocks`, which is complete.
  Block next(const std::vector<Block>& blocks, const std::string& own_name) {
    if (!blocks.empty() && blocks.back().members() > 0) open_.push_back({blocks.size() - 1});
    while (!open_.empty() && open_.back().done == blocks[open_.back().block].members()) {
      open_.pop_back();
    }
    const std::string alias = numbered(own_name, aliases_);
    if (open_.empty()) return {.name = numbered(own_name, names_), .alias = alias};
    const Block& parent = blocks[open_.back().block];
    const Index k = open_.back().done++;
    Block block{.alias = alias, .hidden = parent.hidden || !parent.is_searched()};
    // An array of structs has a cell for each field.
    const Block* array = open_.size() > 1 ? &blocks[open_[open_.size() - 2].block] : nullptr;
    if (parent.type != "cell") {
      block.name = field_name(parent.name, own_name);
    } else if (array != nullptr && array->type == "struct") {
      block.name = field_name(array->name, parent.alias.substr(0, parent.alias.find('#')), k,
                              parent.members());
    } else {
      block.name = cell_name(parent.name, k);
    }
    block.name = printable(block.name, 400);
    return block;
  }

 private:
  /// Appending to a file can repeat a name.
  static std::string numbered(const std::string& name, std::map<std::string, int>& uses) {
    const int use = ++uses[name];
    return use == 1 ? name : fmt::format("{}#{}", name, use);
  }

  struct Open {
    std::size_t block;
    Index done = 0;
  };
  std::vector<Open> open_;
  std::map<std::string, int> names_;
  std::map<std::string, int> aliases_;
};

std::vector<Block> find_blocks(const Bytes& text) {
  std::vector<Block> blocks;
  Nesting nesting;
  TextReader reader{text};
  Index entries = 0;
  const auto allow = [&](Index count) {
    entries += count;
    reader.allow(count);
  };
  while (reader.next()) {
    if (holds_entries(reader.piece())) {
      if (blocks.empty() || blocks.back().listing == Listing::none) continue;
      const Block& block = blocks.back();
      const bool plain = block.shape.size() == 2;
      const Index lines = plain ? line_count(block) : count_of(block.shape);
      if (reader.line() - block.last_header_line > 2 * std::min(lines, largest_extent)) continue;
      allow(std::min(plain ? entries_in_a_line(block) : 1, std::ssize(reader.piece())));
    } else if (const auto name = keyword(reader.piece(), "name")) {
      blocks.push_back(nesting.next(blocks, printable(*name, 200)));
      require_few_variables(blocks.size());
      allow(1);
      blocks.back().entries_before = entries;
    } else if (!blocks.empty() && !reader.piece().empty()) {
      read_keyword(reader, blocks.back());
      const Block& block = blocks.back();
      if (block.shape.size() == 2) {
        require_few_entries(block.nonzeros, block.shape[0], block.shape[1]);
      }
    }
  }
  return blocks;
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
  reader.allow(block.entries_before);
  for (Index line = 0; line < block.last_header_line; ++line) reader.next();
  const auto next_entries = [&] {
    while (reader.next() && !keyword(reader.piece(), "name")) {
      if (holds_entries(reader.piece())) return true;
    }
    return false;
  };
  for (Index k = 0; k < line_count(block); ++k) {
    if (!next_entries()) reader.fail({}, block.name + " ends too early; the file is truncated");
    read_line(reader, block, k, sink);
    reader.allow(entries_in_a_line(block));
  }
  if (next_entries()) reader.fail({}, block.name + " has more entries than its header claims");
}

StoredArray open_block(const Bytes& text, const Block& block) {
  const Index numbers = line_count(block) * entries_in_a_line(block);
  if (numbers > text.most / 2) {
    reject("the header of {} claims {} entries, more than the file holds; it is truncated",
           block.name, numbers);
  }
  if (block.listing == Listing::permutation && block.shape[0] != block.shape[1]) {
    reject("the permutation {} is not square", block.name);
  }
  return streamed([=](const EntrySink& sink) { read_block(text, block, sink); },
                  "as Octave lists this type");
}

bool is_octave_text(const Content& content) {
  bool named = false;
  for (const std::string& line : split(content.text.value_or(""), '\n')) {
    if (named && keyword(line, "type")) return true;
    if (!trimmed(line).empty()) named = keyword(line, "name").has_value();
  }
  return false;
}

StoredArray open_octave_text(const Content& content, const ReadOptions& options) {
  std::vector<Variable> variables;
  for (const Block& block : find_blocks(content.bytes)) {
    if (block.is_searched()) continue;
    const bool real = block.type.find("complex") == std::string::npos;
    Variable variable{block.name, block.shape, block.type, real};
    if (block.listing == Listing::none) {
      variable = object_variable(block.name, block.type);
    } else {
      variable.open = [=, text = content.bytes] { return open_block(text, block); };
    }
    if (block.hidden) variable.standing = Variable::Standing::by_name;
    variable.alias = block.alias;
    variables.push_back(std::move(variable));
  }
  return choose_variable(variables, options);
}

}  // namespace

const Format octave_text_format{.name = "Octave text",
                                .recognizes = is_octave_text,
                                .open = open_octave_text,
                                .may_be_packed = true};

}  // namespace randdiag::io
