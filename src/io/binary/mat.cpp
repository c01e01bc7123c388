#include <array>

#include "io/binary/element.hpp"
#include "io/container.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/sparse.hpp"

// MATLAB's level 5 files: a header, then tagged elements, of which each holds one variable and may
// be compressed. Structs and cells nest them. docs/files.md says why matio does not read them.
namespace randdiag::io {
namespace {

constexpr Index header_bytes = 128;
constexpr Index int32_type = 5;
constexpr Index array_type = 14;
constexpr Index compressed_type = 15;
constexpr Index cell_class = 1;
constexpr Index struct_class = 2;
constexpr Index sparse_class = 5;
constexpr Index function_class = 16;
constexpr Index opaque_class = 17;

[[noreturn]] void refuse_damaged(std::string_view why) {
  refuse("is a damaged MATLAB file ({}); save it again", why);
}

/// Walks over the tagged elements of a stream.
class Elements {
 public:
  struct Tag {
    Index type = 0;
    Index bytes = 0;
  };

  Elements(const Bytes& bytes, bool big_endian)
      : stream_{bytes.open()}, most_{bytes.most}, big_endian_{big_endian} {}

  /// Passes what is left of the current element, and reads the next tag.
  Tag next() {
    if (next_ < position_) refuse_damaged("a member is longer than it claims");
    stream_->skip(next_ - position_);
    position_ = next_;
    const Index first = word();
    // An element of up to four bytes shares its first word with its length.
    const bool small = first >> 16 != 0;
    tag_ = small ? Tag{first & 0xffff, first >> 16} : Tag{first, word()};
    if (small && tag_.bytes > 4) refuse_damaged("a bad tag");
    if (tag_.bytes > most_) refuse("is truncated: a variable claims more than the file holds");
    next_ = position_ + (small ? 4 : ceil_divide(tag_.bytes, 8) * 8);
    return tag_;
  }
  /// Makes the next tag the first one inside the current element.
  void enter() { next_ = position_; }
  /// Where the next tag is. It can only move on.
  [[nodiscard]] Index next_place() const { return next_; }
  void go_to(Index place) { next_ = place; }
  /// See ByteStream::finish.
  void finish() { stream_->finish(next_ - position_); }

  std::string next_text(Index longest = 4096) {
    if (next().bytes > longest) refuse_damaged("an endless name or shape");
    std::string text(tag_.bytes, '\0');
    read(text.data(), tag_.bytes);
    return text;
  }

  std::vector<Index> next_integers() {
    const std::string stored = next_text();
    const Element type = element();
    std::vector<Complex> values(stored.size() / type.bytes);
    type.decode(stored.data(), std::ssize(values), values.data());
    std::vector<Index> integers;
    integers.reserve(values.size());
    for (const Complex value : values) integers.push_back(as_index(value, {0, Index{1} << 32}));
    return integers;
  }

  /// The type of the current element. MATLAB stores doubles in the smallest that holds them.
  [[nodiscard]] Element element() const {
    using enum Element::Kind;
    const bool is_signed = tag_.type == 1 || tag_.type == 3 || tag_.type == 5 || tag_.type == 12;
    constexpr std::array sizes{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
    if (tag_.type >= std::ssize(sizes) || sizes.at(tag_.type) == 0) {
      refuse_damaged("numbers of an unknown type");
    }
    const bool floating = tag_.type == 7 || tag_.type == 9;
    return {floating    ? real
            : is_signed ? signed_integer
                        : unsigned_integer,
            sizes.at(tag_.type), big_endian_};
  }

  /// The current element, as numbers of this type.
  std::shared_ptr<ElementStream> numbers(Element type) && {
    return std::make_shared<ElementStream>(std::move(stream_), type, tag_.bytes / type.bytes);
  }

 private:
  void read(char* data, Index bytes) {
    stream_->read(data, bytes);
    position_ += bytes;
  }

  Index word() {
    std::array<char, 4> stored{};
    read(stored.data(), 4);
    Complex value;
    Element{Element::Kind::unsigned_integer, 4, big_endian_}.decode(stored.data(), 1, &value);
    return static_cast<Index>(value.real());
  }

  std::unique_ptr<ByteStream> stream_;
  Index most_;
  bool big_endian_;
  Tag tag_;
  Index position_ = 0;
  Index next_ = 0;
};

/// A variable, or a member of one.
class MatArray {
 public:
  /// Reads the header of the next element of `elements`, which walks over `bytes`.
  MatArray(Bytes bytes, bool big_endian, Elements& elements)
      : bytes_{std::move(bytes)}, big_endian_{big_endian}, place_{elements.next_place()} {
    const Elements::Tag whole = elements.next();
    if (whole.type != array_type) refuse_damaged("a variable is not an array");
    end_ = elements.next_place();
    if (whole.bytes == 0) return;
    elements.enter();
    const std::vector<Index> flags = elements.next_integers();
    if (flags.empty()) refuse_damaged("a variable has no class");
    class_ = flags[0] & 0xff;
    complex_ = (flags[0] & 0x800) != 0;
    logical_ = (flags[0] & 0x200) != 0;
    if (class_ != opaque_class) shape_ = elements.next_integers();
    name_ = elements.next_text();
    if (class_ == opaque_class && !elements.next_text().empty()) object_ = elements.next_text();
    if (class_ == function_class) object_ = "function handle";
    // Octave labels a sparse logical as dense. Its first list, of row numbers, gives it away.
    if (logical_ && elements.next().type == int32_type) class_ = sparse_class;
  }

  /// Adds it, or its members, if it is a variable. One that is damaged spoils no other.
  void add_variable(Elements& elements, MemberBudget& budget,
                    std::vector<Variable>& variables) const {
    if (name_.empty()) return;  // MATLAB's own store of objects
    const std::size_t before = variables.size();
    try {
      add(name_, 0, elements, budget, variables);
      if (has_members() && variables.size() > before && variables.back().name != name_) {
        elements.finish();
      }
    } catch (const Error& error) {
      variables.resize(before);
      variables.push_back({.name = name_,
                           .type = fmt::format("a struct or cell: {}", error.what()),
                           .opaque = true,
                           .hidden_size = size_that_fits(end_)});
    }
  }

 private:
  [[nodiscard]] bool has_members() const { return class_ == cell_class || class_ == struct_class; }

  void add(const std::string& name, int depth, Elements& elements, MemberBudget& budget,
           std::vector<Variable>& variables) const {
    if (!has_members()) return variables.push_back(variable(name));
    const bool cell = class_ == cell_class;
    const std::vector<std::string> fields =
        cell ? std::vector<std::string>(1) : read_fields(elements);
    const Index count = count_of(shape_);
    const Index members = count * std::ssize(fields);
    if (!budget.take(members, depth)) return variables.push_back(unsearched(name));
    for (Index k = 0; k < members; ++k) {
      const MatArray member{bytes_, big_endian_, elements};
      member.add(cell ? cell_name(name, k)
                      : field_name(name, fields[k % fields.size()], k / std::ssize(fields), count),
                 depth + 1, elements, budget, variables);
      elements.go_to(member.end_);
    }
  }

  static std::vector<std::string> read_fields(Elements& elements) {
    const Index length = count_of(elements.next_integers());
    const std::string padded = elements.next_text(Index{1} << 20);
    if (length == 0 && !padded.empty()) refuse_damaged("a field has no name");
    std::vector<std::string> fields;
    for (std::size_t at = 0; at < padded.size(); at += length) {
      const std::string_view field = std::string_view{padded}.substr(at, length);
      fields.push_back(printable(field.substr(0, field.find('\0')), 200));
    }
    return fields;
  }

  [[nodiscard]] Variable variable(const std::string& name) const {
    constexpr std::array classes{"empty",  "",       "",      "",      "char",  "sparse",
                                 "double", "single", "int8",  "uint8", "int16", "uint16",
                                 "int32",  "uint32", "int64", "uint64"};
    if (class_ >= std::ssize(classes) || *classes.at(class_) == '\0') {
      return object_variable(name, object_);
    }
    Variable variable{name, shape_, classes.at(class_), !complex_};
    if (class_ < sparse_class) return variable;
    if (complex_ || logical_) variable.type += complex_ ? ", complex" : ", logical";
    if (place_ > 0) variable.standing = Variable::Standing::yields;
    variable.open = [self = *this, name, type = variable.type] { return self.open(name, type); };
    return variable;
  }

  /// At one of the lists that follow the name. Each has a stream of its own, so that all can be
  /// read side by side and none is held in memory.
  [[nodiscard]] std::pair<Elements, Index> list(int number) const {
    Elements elements{bytes_, big_endian_};
    elements.go_to(place_);
    Index bytes = elements.next().bytes;
    elements.enter();
    for (int k = 0; k < 4 + number; ++k) bytes = elements.next().bytes;
    if (place_ > 0 && elements.next_place() > end_) refuse_damaged("a member lacks its numbers");
    return {std::move(elements), bytes};
  }

  [[nodiscard]] std::shared_ptr<ElementStream> numbers(int number) const {
    Elements elements = list(number).first;
    const Element type = elements.element();
    return std::move(elements).numbers(type);
  }

  [[nodiscard]] StoredArray open(const std::string& name, const std::string& type) const {
    const bool sparse = class_ == sparse_class;
    const auto [first, bytes] = list(0);
    if (!sparse && bytes / first.element().bytes != shape_[0] * shape_[1]) {
      refuse_damaged(fmt::format("{} claims {} entries, and holds {}", printable(name),
                                 shape_in_words(shape_), bytes / first.element().bytes));
    }
    return {.description = {.rows = shape_[0],
                            .columns = shape_[1],
                            .type = type,
                            .orientation = sparse ? "each entry has its row and column"
                                                  : "stored by columns, as the format says"},
            .real = !complex_,
            .stream = [self = *this](const EntrySink& sink) { self.stream(sink); }};
  }

  void stream(const EntrySink& sink) const {
    const bool sparse = class_ == sparse_class;
    // MATLAB labels the bytes of a sparse logical as doubles. Each of them is 1.
    const bool ones = sparse && logical_;
    const auto real = numbers(sparse ? (ones ? 1 : 2) : 0);
    const auto imaginary = complex_ ? numbers(sparse ? 3 : 1) : nullptr;
    const auto value = [&] {
      if (ones) return Complex{1};
      return Complex{real->next().real(), imaginary ? imaginary->next().real() : 0};
    };
    if (sparse) {
      const auto places = numbers(0);
      const auto starts = numbers(1);
      stream_entries({shape_[1], shape_[0], false, [&] { return starts->next(); },
                      [&] { return places->next(); }, value},
                     sink);
    } else {
      for (Index k = 0; k < shape_[0] * shape_[1]; ++k) sink(k % shape_[0], k / shape_[0], value());
    }
    // The search for a member has compared the checksum already. Sparse lists may have spare room.
    const Index spare = sparse ? Index{sizeof(double)} * shape_[0] * shape_[1] : 0;
    if (place_ == 0) (imaginary ? imaginary : real)->finish(spare);
  }

  Bytes bytes_;
  bool big_endian_;
  Index place_;  ///< Of its tag in the bytes; 0 unless it is a member.
  Index end_ = 0;
  Index class_ = 0;
  bool complex_ = false;
  bool logical_ = false;
  std::vector<Index> shape_;
  std::string name_;
  std::string object_ = "object";  ///< Its class, if it is one.
};

bool is_mat(const Content& content) {
  if (std::ssize(content.start) < header_bytes) return false;
  const std::string mark = content.start.substr(header_bytes - 4, 4);
  return mark == std::string_view{"\0\1IM", 4} || mark == std::string_view{"\1\0MI", 4};
}

StoredArray open_mat(const Content& whole, const ReadOptions& options) {
  const std::shared_ptr<const File>& file = whole.file;
  const bool big_endian = whole.start[header_bytes - 2] == 'M';
  MemberBudget budget;
  std::vector<Variable> variables;
  Index count = 0;
  for (Index offset = header_bytes; offset + 8 <= file->size(); require_few_variables(++count)) {
    const Range rest{offset, file->size() - offset};
    const auto [type, bytes] = Elements{bytes_of(file, rest), big_endian}.next();
    if (8 + bytes > rest.size) refuse("is truncated: a variable claims more than the file holds");
    const Bytes content = type == compressed_type ? inflated(bytes_of(file, {offset + 8, bytes}))
                                                  : bytes_of(file, {offset, 8 + bytes});
    Elements elements{content, big_endian};
    MatArray{content, big_endian, elements}.add_variable(elements, budget, variables);
    offset += 8 + bytes;
  }
  return choose_variable(variables, options);
}

}  // namespace

const Format mat_format{.name = "MATLAB .mat, v5 to v7", .recognizes = is_mat, .open = open_mat};

}  // namespace randdiag::io
