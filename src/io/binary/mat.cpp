#include <array>

#include "io/binary/element.hpp"
#include "io/container.hpp"
#include "io/element_stream.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"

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

[[noreturn]] void reject_damaged(std::string_view why) {
  reject("is a damaged MATLAB file ({}); save it again", why);
}

/// Walks over the tagged elements of a stream.
class Elements {
 public:
  struct Tag {
    Index type = 0;
    Index bytes = 0;
  };

  /// How to walk over the same bytes again.
  struct Source {
    Bytes bytes;
    bool big_endian;
  };

  explicit Elements(const Source& source) : source_{source}, stream_{source.bytes.open()} {}

  [[nodiscard]] const Source& source() const { return source_; }

  /// Passes what is left of the current element, and reads the next tag.
  Tag next() {
    if (next_ < position_) reject_damaged("a member is longer than it claims");
    stream_->skip(next_ - position_);
    position_ = next_;
    const Index first = word();
    // An element of up to four bytes shares its first word with its length.
    const bool small = first >> 16 != 0;
    tag_ = small ? Tag{first & 0xffff, first >> 16} : Tag{first, word()};
    if (small && tag_.bytes > 4) reject_damaged("a bad tag");
    if (tag_.bytes > source_.bytes.most)
      reject("is truncated: a variable claims more than the file holds");
    next_ = position_ + (small ? 4 : ceil_divide(tag_.bytes, 8) * 8);
    return tag_;
  }
  /// Makes the next tag the first one inside the current element.
  void enter() { next_ = position_; }
  /// Where the next tag is. It can only move on.
  [[nodiscard]] Index next_place() const { return next_; }
  void go_to(Index place) { next_ = place; }
  /// Reads past the `end` of the variable, for the checksum.
  void finish(Index end) { stream_->finish(end - position_); }

  std::string next_text(Index longest = 4096) {
    if (next().bytes > longest) reject_damaged("an endless name or shape");
    std::string text(tag_.bytes, '\0');
    stream_->read(text.data(), tag_.bytes);
    position_ += tag_.bytes;
    return text;
  }

  std::vector<Index> next_integers() {
    if (next().bytes > 4096) reject_damaged("an endless name or shape");
    std::vector<Index> integers;
    for (const Complex value : read(element(), count())) {
      integers.push_back(as_index(value, {0, Index{1} << 32}));
    }
    return integers;
  }

  /// Of the current element. The stream of its numbers must not outlive this object.
  [[nodiscard]] Index count() const { return tag_.bytes / element().bytes; }
  ElementStream numbers() {
    return {count(), [this](Range block) { return read(element(), block.size); }};
  }

 private:
  /// MATLAB stores doubles in the smallest type that holds them.
  [[nodiscard]] Element element() const {
    constexpr std::string_view kinds = " iuiuiuf f  iu";
    constexpr std::array sizes{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
    if (tag_.type >= std::ssize(sizes) || sizes.at(tag_.type) == 0) {
      reject_damaged("numbers of an unknown type");
    }
    return {kinds[tag_.type], sizes.at(tag_.type), source_.big_endian};
  }

  std::vector<Complex> read(const Element& type, Index numbers) {
    position_ += numbers * type.bytes;
    return type.read(*stream_, numbers);
  }

  Index word() { return static_cast<Index>(read({'u', 4, source_.big_endian}, 1)[0].real()); }

  Source source_;
  std::unique_ptr<ByteStream> stream_;
  Tag tag_;
  Index position_ = 0;
  Index next_ = 0;
};

/// A variable, or a member of one.
class MatArray {
 public:
  /// Reads the header of the next element.
  explicit MatArray(Elements& elements)
      : source_{elements.source()}, place_{elements.next_place()} {
    const Elements::Tag whole = elements.next();
    if (whole.type != array_type) reject_damaged("a variable is not an array");
    end_ = elements.next_place();
    if (whole.bytes == 0) return;
    elements.enter();
    const std::vector<Index> flags = elements.next_integers();
    if (flags.empty()) reject_damaged("a variable has no class");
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
  void add_variable(Elements& elements, VariableSearch& search) const {
    if (name_.empty()) return;  // MATLAB's own store of objects
    std::vector<Variable>& variables = search.found;
    const std::size_t before = variables.size();
    try {
      add(name_, 0, elements, search);
      if (has_members() && variables.size() > before && variables.back().name != name_) {
        elements.finish(end_);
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

  void add(const std::string& name, int depth, Elements& elements, VariableSearch& search) const {
    if (!has_members()) return search.found.push_back(variable(name));
    const bool cell = class_ == cell_class;
    const std::vector<std::string> fields =
        cell ? std::vector<std::string>(1) : read_fields(elements);
    const Index count = count_of(shape_);
    const Index members = count * std::ssize(fields);
    if (!search.enters(name, members, depth)) return;
    for (Index k = 0; k < members; ++k) {
      const MatArray member{elements};
      member.add(cell ? cell_name(name, k)
                      : field_name(name, fields[k % fields.size()], k / std::ssize(fields), count),
                 depth + 1, elements, search);
      elements.go_to(member.end_);
    }
  }

  static std::vector<std::string> read_fields(Elements& elements) {
    const Index length = count_of(elements.next_integers());
    const std::string padded = elements.next_text(Index{1} << 20);
    if (length == 0 && !padded.empty()) reject_damaged("a field has no name");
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
    variable.open = [self = *this, name] { return self.open(name); };
    return variable;
  }

  /// At one of the lists that follow the name. Each has a stream of its own, so that all can be
  /// read side by side and none is held in memory.
  [[nodiscard]] Elements list(int number) const {
    Elements elements{source_};
    elements.go_to(place_);
    elements.next();
    elements.enter();
    for (int k = 0; k < 4 + number; ++k) elements.next();
    if (place_ > 0 && elements.next_place() > end_) reject_damaged("a member lacks its numbers");
    return elements;
  }

  [[nodiscard]] StoredArray open(const std::string& name) const {
    const bool sparse = class_ == sparse_class;
    if (!sparse && list(0).count() != shape_[0] * shape_[1]) {
      reject_damaged(fmt::format("{} claims {} entries, and holds {}", printable(name),
                                 shape_in_words(shape_), list(0).count()));
    }
    return streamed([self = *this](const EntrySink& sink) { self.stream(sink); },
                    sparse ? sparse_orientation : "stored by columns, as the format says");
  }

  void stream(const EntrySink& sink) const {
    const bool sparse = class_ == sparse_class;
    // MATLAB labels the bytes of a sparse logical as doubles. Each of them is 1.
    const bool ones = sparse && logical_;
    const int first = !sparse ? 0 : ones ? 1 : 2;
    Elements real_list = list(first);
    Elements imaginary_list = list(complex_ ? first + 1 : 0);
    ElementStream real = real_list.numbers();
    ElementStream imaginary = imaginary_list.numbers();
    const auto emit = [&](Index column, Index row) {
      sink(row, column, {ones ? 1 : real.next().real(), complex_ ? imaginary.next().real() : 0});
    };
    if (sparse) {
      visit_compressed(list(1).numbers(), list(0).numbers(), shape_[1], shape_[0], emit);
    } else {
      for (Index column = 0; column < shape_[1]; ++column) {
        for (Index row = 0; row < shape_[0]; ++row) emit(column, row);
      }
    }
    // The search for a member has compared the checksum already.
    if (place_ == 0) (complex_ ? imaginary_list : real_list).finish(end_);
  }

  Elements::Source source_;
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
  VariableSearch search;
  Index count = 0;
  for (Index offset = header_bytes; offset + 8 <= file->size(); require_few_variables(++count)) {
    const Range rest{offset, file->size() - offset};
    const auto [type, bytes] = Elements{{bytes_of(file, rest), big_endian}}.next();
    if (8 + bytes > rest.size) reject("is truncated: a variable claims more than the file holds");
    const Bytes content = type == compressed_type ? inflated(bytes_of(file, {offset + 8, bytes}))
                                                  : bytes_of(file, {offset, 8 + bytes});
    Elements elements{{content, big_endian}};
    MatArray{elements}.add_variable(elements, search);
    offset += 8 + bytes;
  }
  return choose_variable(search.found, options);
}

}  // namespace

const Format mat_format{.name = "MATLAB .mat, v5 to v7", .recognizes = is_mat, .open = open_mat};

}  // namespace randdiag::io
