#include "randdiag/io/writers.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "io/binary/npy.hpp"
#include "io/file.hpp"
#include "io/messages.hpp"
#include "randdiag/io/hdf5_file.hpp"
#include "randdiag/matrix/regions.hpp"

namespace randdiag {

using namespace io;

namespace {

struct Extension {
  std::string_view text;
  OutputFormat format;
};
constexpr std::array<Extension, 4> extensions{{{".npy", OutputFormat::npy},
                                               {".h5", OutputFormat::hdf5},
                                               {".hdf5", OutputFormat::hdf5},
                                               {".csv", OutputFormat::csv}}};

void write_npy(const std::filesystem::path& path, const Matrix& matrix, Range columns) {
  const Communicator& ranks = matrix.grid().all();
  const std::string header = npy_header_for({matrix.rows(), columns.size});
  const Index column_bytes = matrix.rows() * Index{sizeof(Complex)};
  ranks.on_root([&] {
    if (columns.first < 0 || columns.size < 0 || columns.end() > matrix.columns()) {
      throw Error{Failure::internal, "the columns to write lie outside the matrix"};
    }
    const File file{path, File::Mode::create};
    const Index bytes = std::ssize(header) + columns.size * column_bytes;
    file.reserve(bytes);
    file.resize(bytes);
    file.write(0, header.data(), std::ssize(header));
  });
  std::optional<File> file;
  ranks.agree([&] { file.emplace(path, File::Mode::update); });
  for (const Range mine : panel_rounds(ranks, columns, matrix.rows())) {
    const LocalMatrix<Complex> panel = fetch(matrix, {{0, matrix.rows()}, mine});
    ranks.agree([&] {
      file->write(std::ssize(header) + (mine.first - columns.first) * column_bytes, panel.data(),
                  mine.size * column_bytes);
    });
  }
  ranks.agree([&] { file->flush(); });
}

}  // namespace

OutputFormat output_format(const std::filesystem::path& path,
                           std::initializer_list<OutputFormat> allowed, std::string_view flag) {
  std::string given = path.extension().string();
  for (char& letter : given) letter = static_cast<char>(std::tolower(letter & 0xff));
  std::string choices;
  for (const auto& [text, format] : extensions) {
    if (std::ranges::find(allowed, format) == allowed.end()) continue;
    if (given == text) return format;
    choices += fmt::format("{}{}", choices.empty() ? "" : " or ", text);
  }
  refuse("{} {}: the name must end in {}", flag, printable(path.string(), 4096), choices);
}

void write_matrix(const std::filesystem::path& path, const Matrix& matrix,
                  std::optional<Range> columns) {
  if (output_format(path, {OutputFormat::npy, OutputFormat::hdf5}, "output") == OutputFormat::npy) {
    return about(path, [&] { write_npy(path, matrix, columns.value_or(matrix.whole().columns)); });
  }
  Hdf5Writer file{matrix.grid().all(), path};
  file.write("matrix", matrix, columns);
  file.close();
}

void write_eigenvalues(const Communicator& ranks, const std::filesystem::path& path,
                       std::span<const Complex> values) {
  const OutputFormat format = output_format(path, {OutputFormat::npy, OutputFormat::csv}, "output");
  std::string content;
  ranks.on_root([&] {
    if (format == OutputFormat::npy) {
      content = npy_header_for({std::ssize(values)});
      content.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
      return;
    }
    content = "real,imag\n";
    for (const Complex value : values) {
      content += fmt::format("{},{}\n", value.real(), value.imag());
    }
  });
  write_text(ranks, path, content);
}

void write_text(const Communicator& ranks, const std::filesystem::path& path,
                std::string_view text) {
  about(path, [&] {
    ranks.on_root([&] {
      const File file{path, File::Mode::create};
      file.reserve(std::ssize(text));
      file.write(0, text.data(), std::ssize(text));
    });
  });
}

}  // namespace randdiag
