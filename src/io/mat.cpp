#include <array>

#include "io/container.hpp"
#include "io/element.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/sparse.hpp"

// MATLAB's level 5 files: a header, then tagged elements, of which each holds one variable and may
// be compressed. docs/files.md says why matio does not read them for us.
namespace randdiag::io {
namespace {

constexpr Index header_bytes = 128;
constexpr Index int32_type = 5;
constexpr Index array_type = 14;
constexpr Index compressed_type = 15;
constexpr Index sparse_class = 5;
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
    stream_->skip(left_);
    const Index first = word();
    // An element of up to four bytes shares its first word with its length.
    const bool small = first >> 16 != 0;
    tag_ = small ? Tag{first & 0xffff, first >> 16} : Tag{first, word()};
    if (small && tag_.bytes > 4) refuse_damaged("a bad tag");
    if (tag_.bytes > most_) refuse("is truncated: a variable claims more than the file holds");
    left_ = small ? 4 : ceil_divide(tag_.bytes, 8) * 8;
    return tag_;
  }
  /// Makes the next tag the first one inside the current element.
  void enter() { left_ = 0; }

  std::string next_text() {
    if (next().bytes > 4096) refuse_damaged("an endless name or shape");
    std::string text(tag_.bytes, '\0');
    stream_->read(text.data(), tag_.bytes);
    left_ -= tag_.bytes;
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
  Index word() {
    std::array<char, 4> stored{};
    stream_->read(stored.data(), 4);
    Complex value;
    Element{Element::Kind::unsigned_integer, 4, big_endian_}.decode(stored.data(), 1, &value);
    return static_cast<Index>(value.real());
  }

  std::unique_ptr<ByteStream> stream_;
  Index most_;
  bool big_endian_;
  Tag tag_;
  Index left_ = 0;
};

class MatArray {
 public:
  MatArray(Bytes bytes, bool big_endian) : bytes_{std::move(bytes)}, big_endian_{big_endian} {
    Elements elements{bytes_, big_endian_};
    const Elements::Tag whole = elements.next();
    if (whole.type != array_type) refuse_damaged("a variable is not an array");
    if (whole.bytes == 0) return;
    elements.enter();
    const std::vector<Index> flags = elements.next_integers();
    if (flags.empty()) refuse_damaged("a variable has no class");
    class_ = flags[0] & 0xff;
    complex_ = (flags[0] & 0x800) != 0;
    logical_ = (flags[0] & 0x200) != 0;
    if (class_ != opaque_class) shape_ = elements.next_integers();
    name_ = elements.next_text();
    // Octave labels a sparse logical as dense. Its first list, of row numbers, gives it away.
    if (logical_ && elements.next().type == int32_type) class_ = sparse_class;
  }

  [[nodiscard]] Variable variable() const {
    constexpr std::array classes{"",       "cell",   "struct", "object", "char",  "sparse",
                                 "double", "single", "int8",   "uint8",  "int16", "uint16",
                                 "int32",  "uint32", "int64",  "uint64"};
    const bool known = class_ < std::ssize(classes);
    Variable variable{name_, shape_, known ? classes.at(class_) : "object", !complex_};
    if (class_ == 1 || class_ == 2) variable.type += ", whose members are not searched";
    if (!known || class_ < sparse_class) return variable;
    if (complex_ || logical_) variable.type += complex_ ? ", complex" : ", logical";
    variable.open = [self = *this, type = variable.type] { return self.open(type); };
    return variable;
  }

 private:
  /// At one of the lists that follow the name. Each has a stream of its own, so that all can be
  /// read side by side and none is held in memory.
  [[nodiscard]] std::pair<Elements, Index> list(int number) const {
    Elements elements{bytes_, big_endian_};
    Index bytes = elements.next().bytes;
    elements.enter();
    for (int k = 0; k < 4 + number; ++k) bytes = elements.next().bytes;
    return {std::move(elements), bytes};
  }

  [[nodiscard]] std::shared_ptr<ElementStream> numbers(int number) const {
    Elements elements = list(number).first;
    const Element type = elements.element();
    return std::move(elements).numbers(type);
  }

  [[nodiscard]] StoredArray open(const std::string& type) const {
    const bool sparse = class_ == sparse_class;
    const auto [first, bytes] = list(0);
    if (!sparse && bytes / first.element().bytes != shape_[0] * shape_[1]) {
      refuse_damaged(fmt::format("{} claims {} entries, and holds {}", printable(name_),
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
    (imaginary ? imaginary : real)->finish();
  }

  Bytes bytes_;
  bool big_endian_;
  Index class_ = 0;
  bool complex_ = false;
  bool logical_ = false;
  std::vector<Index> shape_;
  std::string name_;
};

}  // namespace

StoredArray open_mat(const std::shared_ptr<const File>& file, const ReadOptions& options) {
  char order = 0;
  file->read(header_bytes - 2, &order, 1);
  const bool big_endian = order == 'M';
  std::vector<Variable> variables;
  Index count = 0;
  for (Index offset = header_bytes; offset + 8 <= file->size(); require_few_variables(++count)) {
    const Range rest{offset, file->size() - offset};
    const auto [type, bytes] = Elements{bytes_of(file, rest), big_endian}.next();
    if (8 + bytes > rest.size) refuse("is truncated: a variable claims more than the file holds");
    const Bytes content = type == compressed_type ? inflated(bytes_of(file, {offset + 8, bytes}))
                                                  : bytes_of(file, {offset, 8 + bytes});
    Variable variable = MatArray{content, big_endian}.variable();
    // The nameless one is MATLAB's own store of objects.
    if (!variable.name.empty()) variables.push_back(std::move(variable));
    offset += 8 + bytes;
  }
  return choose_variable("MATLAB .mat, v5 to v7", variables, options);
}

}  // namespace randdiag::io
