#include <zip.h>

#include <algorithm>
#include <map>

#include "io/binary/npy.hpp"
#include "io/container.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"

namespace randdiag::io {
namespace {

using Archive = std::shared_ptr<zip_t>;

[[noreturn]] void reject_archive(const char* reason) {
  reject("cannot be unzipped ({}); it may be truncated, so save or copy it again", reason);
}

Archive open_archive(const std::filesystem::path& path) {
  int code = 0;
  zip_t* const archive = zip_open(path.c_str(), ZIP_RDONLY, &code);
  if (archive != nullptr) return {archive, zip_discard};
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::unique_ptr<zip_error_t, decltype(&zip_error_fini)> owner{&error, zip_error_fini};
  reject_archive(zip_error_strerror(&error));
}

class MemberStream final : public ByteStream {
 public:
  MemberStream(Archive archive, zip_uint64_t index)
      : archive_{std::move(archive)},
        member_{zip_fopen_index(archive_.get(), index, 0), zip_fclose} {
    if (!member_) reject_archive(zip_strerror(archive_.get()));
  }

  Index read_some(void* data, Index bytes) override {
    Index done = 0;
    while (done < bytes) {
      const Index count = zip_fread(member_.get(), static_cast<char*>(data) + done, bytes - done);
      if (count < 0) reject_archive(zip_file_strerror(member_.get()));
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
      reject_archive(zip_strerror(archive.get()));
    }
    std::string name = status.name;
    if (name.starts_with("xl/")) reject("is an Excel workbook; save the sheet as CSV");
    if (name.ends_with("data.pkl")) reject("is a PyTorch pickle; save the tensor with numpy.save");
    const zip_uint64_t ratio = status.comp_method == ZIP_CM_STORE ? 1 : best_deflate_ratio;
    const Bytes bytes{[=] { return std::make_unique<MemberStream>(archive, index); },
                      static_cast<Index>(std::min(status.size, ratio * file_bytes))};
    if (bytes.open()->take(std::ssize(npy_magic)) != npy_magic) continue;
    if (name.ends_with(".npy")) name.resize(name.size() - 4);
    about(name, [&] { members[name] = {bytes, read_npy_header(*bytes.open(), bytes.most)}; });
    if ((bytes_of_headers += members[name].header.offset) > Index{1} << 26) {
      reject("has more than 64 MiB of headers, the limit; save the matrix in a file of its own");
    }
  }
  if (members.empty()) reject("is a zip archive without NumPy arrays; unpack it first");
  return members;
}

/// What scipy.sparse.save_npz writes.
struct SparseArchive {
  Members members;
  std::string format;
  Index rows = 0;
  Index columns = 0;

  [[nodiscard]] ElementStream list(std::string_view name) const {
    const auto found = members.find(name);
    if (found == members.end()) reject("is a damaged sparse matrix: '{}' is missing", name);
    return npy_entries(found->second.bytes);
  }

  void operator()(const EntrySink& sink) const {
    const NpyHeader& data = members.at("data").header;
    require_few_entries(data.count, rows, columns);
    if ((format == "dia" && data.shape.size() != 2) ||
        (format == "bsr" && data.shape.size() != 3)) {
      reject("is a damaged sparse matrix: 'data' has the wrong shape");
    }
    ElementStream values = list("data");
    if (format == "coo") return stream_coordinates(data, values, sink);
    if (format == "dia") return stream_diagonals(data, values, sink);
    if (format == "bsr") return stream_blocks(data, values, sink);
    if (format != "csr" && format != "csc") {
      reject("has the unknown sparse format '{}'; save matrix.tocsr()", printable(format));
    }
    const bool by_rows = format == "csr";
    visit_compressed(list("indptr"), list("indices"), by_rows ? rows : columns,
                     by_rows ? columns : rows, [&](Index line, Index place) {
                       sink(by_rows ? line : place, by_rows ? place : line, values.next());
                     });
  }

  void stream_coordinates(const NpyHeader& data, ElementStream& values,
                          const EntrySink& sink) const {
    const bool together = members.contains("coords");
    ElementStream row = list(together ? "coords" : "row");
    ElementStream column = list(together ? "coords" : "col");
    for (Index k = 0; together && k < data.count; ++k) column.next();
    for (Index k = 0; k < data.count; ++k) {
      sink(as_index(row.next(), {0, rows}), as_index(column.next(), {0, columns}), values.next());
    }
  }

  /// SciPy saves them in whichever order it has in memory.
  void stream_diagonals(const NpyHeader& data, ElementStream& values, const EntrySink& sink) const {
    const Index count = data.shape[0];
    if (count > rows + columns) reject("is a damaged sparse matrix: it has too many diagonals");
    std::vector<Index> offsets;
    for (ElementStream stored = list("offsets"); std::ssize(offsets) < count;) {
      offsets.push_back(as_index(stored.next(), {-largest_extent, 2 * largest_extent}));
    }
    for (Index k = 0; k < data.count; ++k) {
      const Index column = data.fortran_order ? k / count : k % data.shape[1];
      const Index row = column - offsets[data.fortran_order ? k % count : k / data.shape[1]];
      const Complex value = values.next();
      if (row >= 0 && row < rows && column < columns) sink(row, column, value);
    }
  }

  void stream_blocks(const NpyHeader& data, ElementStream& values, const EntrySink& sink) const {
    const Index height = data.shape[1];
    const Index width = data.shape[2];
    if (data.fortran_order || height == 0 || width == 0) {
      reject("holds sparse blocks in an unusual order; save matrix.tocsr()");
    }
    visit_compressed(list("indptr"), list("indices"), rows / height, columns / width,
                     [&](Index row, Index column) {
                       for (Index k = 0; k < height * width; ++k) {
                         sink(row * height + k / width, column * width + k % width, values.next());
                       }
                     });
  }
};

Variable sparse_variable_in(const Members& members) {
  const auto& [bytes, header] = members.at("format");
  SparseArchive matrix{members, bytes.open()->take(header.offset + 12).substr(header.offset)};
  std::erase(matrix.format, '\0');
  if (members.at("shape").header.count != 2) reject("holds a sparse array that is not a matrix");
  ElementStream shape = matrix.list("shape");
  matrix.rows = as_index(shape.next(), {0, largest_extent + 1});
  matrix.columns = as_index(shape.next(), {0, largest_extent + 1});
  const Element element = members.at("data").header.numbers();
  return {"data",
          {matrix.rows, matrix.columns},
          fmt::format("sparse {}, {}", printable(matrix.format), element.name()),
          !element.is_complex(),
          [=] { return streamed(matrix, sparse_orientation, "SciPy sparse .npz"); }};
}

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
    return choose_variable({sparse_variable_in(members)}, options);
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
