#include <zip.h>

#include <algorithm>
#include <map>

#include "io/binary/npy.hpp"
#include "io/container.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/sparse.hpp"

namespace randdiag::io {
namespace {

using Archive = std::shared_ptr<zip_t>;

[[noreturn]] void refuse_archive(const char* reason) {
  refuse("cannot be unzipped ({}); it may be truncated, so save or copy it again", reason);
}

Archive open_archive(const std::filesystem::path& path) {
  int code = 0;
  zip_t* const archive = zip_open(path.c_str(), ZIP_RDONLY, &code);
  if (archive != nullptr) return {archive, zip_discard};
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string reason = zip_error_strerror(&error);
  zip_error_fini(&error);
  refuse_archive(reason.c_str());
}

class MemberStream final : public ByteStream {
 public:
  MemberStream(Archive archive, zip_uint64_t index)
      : archive_{std::move(archive)},
        member_{zip_fopen_index(archive_.get(), index, 0), zip_fclose} {
    if (!member_) refuse_archive(zip_strerror(archive_.get()));
  }

  Index read_some(void* data, Index bytes) override {
    Index done = 0;
    while (done < bytes) {
      const Index count = zip_fread(member_.get(), static_cast<char*>(data) + done, bytes - done);
      if (count < 0) refuse_archive(zip_file_strerror(member_.get()));
      if (count == 0) break;
      done += count;
    }
    return done;
  }

 private:
  Archive archive_;
  std::unique_ptr<zip_file_t, decltype(&zip_fclose)> member_;
};

struct Member {
  Bytes bytes;
  NpyHeader header;
};
using Members = std::map<std::string, Member, std::less<>>;

Members arrays_in(const Archive& archive, Index file_bytes) {
  const auto count = static_cast<zip_uint64_t>(zip_get_num_entries(archive.get(), 0));
  require_few_variables(count);
  Members members;
  Index bytes_of_headers = 0;
  for (zip_uint64_t index = 0; index < count; ++index) {
    zip_stat_t status;
    if (zip_stat_index(archive.get(), index, 0, &status) != 0) {
      refuse_archive(zip_strerror(archive.get()));
    }
    std::string name = status.name;
    if (name.starts_with("xl/")) refuse("is an Excel workbook; save the sheet as CSV");
    if (name.ends_with("data.pkl")) refuse("is a PyTorch pickle; save the tensor with numpy.save");
    const zip_uint64_t ratio = status.comp_method == ZIP_CM_STORE ? 1 : best_deflate_ratio;
    const Bytes bytes{[=] { return std::make_unique<MemberStream>(archive, index); },
                      static_cast<Index>(std::min(status.size, ratio * file_bytes))};
    if (bytes.open()->take(std::ssize(npy_magic)) != npy_magic) continue;
    if (name.ends_with(".npy")) name.resize(name.size() - 4);
    about(name, [&] { members[name] = {bytes, read_npy_header(*bytes.open(), bytes.most)}; });
    if ((bytes_of_headers += members[name].header.offset) > Index{1} << 26) {
      refuse("has more than 64 MiB of headers, the limit; save the matrix in a file of its own");
    }
  }
  if (members.empty()) refuse("is a zip archive without NumPy arrays; unpack it first");
  return members;
}

/// What scipy.sparse.save_npz writes.
class SparseArchive {
 public:
  explicit SparseArchive(Members members) : members_{std::move(members)} {
    const Member& format = member("format");
    const std::unique_ptr<ByteStream> text = format.bytes.open();
    text->skip(format.header.offset);
    format_ = text->take(12);
    std::erase(format_, '\0');
    if (member("shape").header.count != 2) refuse("holds a sparse array that is not a matrix");
    const NextNumber shape = numbers("shape");
    rows_ = as_index(shape(), {0, largest_extent + 1});
    columns_ = as_index(shape(), {0, largest_extent + 1});
  }

  [[nodiscard]] Variable variable() const {
    const Element element = member("data").header.numbers();
    const std::string type = fmt::format("sparse {}, {}", printable(format_), element.name());
    StoredArray array{.description = {.format = "SciPy sparse .npz",
                                      .rows = rows_,
                                      .columns = columns_,
                                      .type = type,
                                      .orientation = "each entry has its row and column"},
                      .real = !element.is_complex(),
                      .stream = [self = *this](const EntrySink& sink) { self.stream(sink); }};
    return {"data", {rows_, columns_}, type, array.real, [=] { return array; }};
  }

 private:
  [[nodiscard]] const Member& member(std::string_view name) const {
    const auto found = members_.find(name);
    if (found == members_.end()) refuse("is a damaged sparse matrix: '{}' is missing", name);
    return found->second;
  }

  /// After the last one, the checksum is compared.
  [[nodiscard]] NextNumber numbers(std::string_view name) const {
    const Member& list = member(name);
    return [entries = std::make_shared<ElementStream>(npy_entries(list.bytes)),
            left = list.header.count]() mutable {
      const Complex value = entries->next();
      if (--left == 0) entries->finish();
      return value;
    };
  }

  void stream(const EntrySink& sink) const {
    require_few_entries(member("data").header.count, rows_, columns_);
    if (format_ == "csr" || format_ == "csc") {
      const bool by_rows = format_ == "csr";
      stream_entries({by_rows ? rows_ : columns_, by_rows ? columns_ : rows_, by_rows,
                      numbers("indptr"), numbers("indices"), numbers("data")},
                     sink);
    } else if (format_ == "coo") {
      stream_coordinates(sink);
    } else if (format_ == "dia") {
      stream_diagonals(sink);
    } else if (format_ == "bsr") {
      stream_blocks(sink);
    } else {
      refuse("has the unknown sparse format '{}'; save matrix.tocsr()", printable(format_));
    }
  }

  void stream_coordinates(const EntrySink& sink) const {
    const Index count = member("data").header.count;
    const bool together = members_.contains("coords");
    const NextNumber rows = numbers(together ? "coords" : "row");
    const NextNumber columns = numbers(together ? "coords" : "col");
    for (Index k = 0; together && k < count; ++k) columns();
    const NextNumber values = numbers("data");
    for (Index k = 0; k < count; ++k) {
      sink(as_index(rows(), {0, rows_}), as_index(columns(), {0, columns_}), values());
    }
  }

  /// The shape of `data`, which SciPy saves in whichever order it has in memory.
  [[nodiscard]] const NpyHeader& data_of_rank(std::size_t rank) const {
    const NpyHeader& data = member("data").header;
    if (data.shape.size() != rank) refuse("is a damaged sparse matrix: 'data' has the wrong shape");
    return data;
  }

  void stream_diagonals(const EntrySink& sink) const {
    const NpyHeader& data = data_of_rank(2);
    const Index count = data.shape[0];
    if (count > rows_ + columns_) refuse("is a damaged sparse matrix: it has too many diagonals");
    std::vector<Index> offsets;
    for (const NextNumber next = numbers("offsets"); std::ssize(offsets) < count;) {
      offsets.push_back(as_index(next(), {-largest_extent, 2 * largest_extent}));
    }
    const NextNumber values = numbers("data");
    for (Index k = 0; k < data.count; ++k) {
      const Index column = data.fortran_order ? k / count : k % data.shape[1];
      const Index row = column - offsets[data.fortran_order ? k % count : k / data.shape[1]];
      const Complex value = values();
      if (row >= 0 && row < rows_ && column < columns_) sink(row, column, value);
    }
  }

  void stream_blocks(const EntrySink& sink) const {
    const NpyHeader& data = data_of_rank(3);
    const Index height = data.shape[1];
    const Index width = data.shape[2];
    if (data.fortran_order || height == 0 || width == 0) {
      refuse("holds sparse blocks in an unusual order; save matrix.tocsr()");
    }
    const NextNumber values = numbers("data");
    stream_entries({rows_ / height, columns_ / width, true, numbers("indptr"), numbers("indices"),
                    [] { return Complex{}; }},
                   [&](Index row, Index column, Complex) {
                     for (Index k = 0; k < height * width; ++k) {
                       sink(row * height + k / width, column * width + k % width, values());
                     }
                   });
  }

  Members members_;
  std::string format_;
  Index rows_ = 0;
  Index columns_ = 0;
};

Variable variable_of(const std::string& name, const Member& member) {
  const NpyHeader& header = member.header;
  Variable variable{name, header.shape, header.type()};
  if (header.element) {
    variable.real = !header.element->is_complex();
    variable.open = [bytes = member.bytes] { return open_npy(bytes); };
  } else if (header.is_pickled()) {
    // This is how numpy.savez keeps a sparse matrix or a Qobj, but also a few parameters.
    constexpr Index bytes_of_an_empty_pickle = 512;
    variable.opaque = true;
    variable.hidden_size = size_that_fits(member.bytes.most - bytes_of_an_empty_pickle);
  } else if (header.descriptor.empty() && header.shape.size() == 2) {
    variable.hidden_size = header.shape[0] == header.shape[1] ? header.shape[0] : 0;
  }
  return variable;
}

StoredArray open_npz(const Content& content, const ReadOptions& options) {
  const Members members = arrays_in(open_archive(content.path), content.bytes.most);
  const auto format = members.find("format");
  if (format != members.end() && !format->second.header.element && members.contains("shape") &&
      members.contains("data")) {
    return choose_variable({SparseArchive{members}.variable()}, options);
  }
  std::vector<Variable> variables;
  for (const auto& [name, member] : members) variables.push_back(variable_of(name, member));
  if (members.size() == 1) (void)members.begin()->second.header.numbers();
  return choose_variable(variables, options);
}

bool is_zip(const Content& content) {
  return content.start.starts_with("PK\3\4") || content.start.starts_with("PK\5\6");
}

}  // namespace

const Format npz_format{.name = "NumPy .npz", .recognizes = is_zip, .open = open_npz};

}  // namespace randdiag::io
