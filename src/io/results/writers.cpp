#include "io/results/writers.hpp"

#include <algorithm>
#include <array>

#include "io/binary/npy.hpp"
#include "io/file.hpp"
#include "io/messages.hpp"
#include "io/results/hdf5_file.hpp"
#include "matrix/regions.hpp"

namespace randdiag::io {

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

constexpr const char* sector_attribute = "randdiag_sector";

}  // namespace

void require_all_written(Index written, Range kept) {
  if (written == kept.size) return;
  throw Error{Failure::internal, fmt::format("{} of {} eigenvectors came", written, kept.size)};
}

VectorWriter::VectorWriter(const Communicator& ranks, std::filesystem::path path, Index rows,
                           Range kept)
    : path_{std::move(path)}, kept_{kept} {
  const std::string header = npy_header_for({rows, kept.size});
  header_bytes_ = std::ssize(header);
  about(path_, [&] {
    ranks.on_root([&] {
      const File file{path_, File::Mode::create};
      const Index bytes = header_bytes_ + kept.size * rows * Index{sizeof(Complex)};
      file.reserve(bytes);
      file.resize(bytes);
      file.write(0, header.data(), header_bytes_);
    });
  });
}

void VectorWriter::take(const Spectrum& spectrum, const Slice& slice) {
  const Matrix& matrix = slice.vectors;
  const Communicator& ranks = matrix.grid().all();
  const Range columns = slice.columns_for(kept_);
  const Sector* const sector = spectrum.basis.sector();
  const Index rows = sector != nullptr ? spectrum.basis.whole_size() : matrix.rows();
  const Index column_bytes = rows * Index{sizeof(Complex)};
  about(path_, [&] {
    std::optional<File> file;
    ranks.agree([&] { file.emplace(path_, File::Mode::update); });
    for (const Range mine : matrix::panel_rounds(ranks, columns, matrix.rows())) {
      const LocalMatrix<Complex> panel = matrix::fetch(matrix, {{0, matrix.rows()}, mine});
      ranks.agree([&] {
        const Index start = header_bytes_ + (slice.first + mine.first - kept_.first) * column_bytes;
        if (sector == nullptr) return file->write(start, panel.data(), mine.size * column_bytes);
        LocalMatrix<Complex> whole{rows, std::min<Index>(1, mine.size)};
        for (Index j = 0; j < mine.size; ++j) {
          sector->embed(panel.view().column(j), whole.entries());
          file->write(start + j * column_bytes, whole.data(), column_bytes);
        }
      });
    }
    ranks.agree([&] { file->flush(); });
  });
  written_ += columns.size;
}

OutputFormat output_format(const std::filesystem::path& path,
                           std::initializer_list<OutputFormat> allowed, std::string_view flag) {
  const std::string given = lower_case(path.extension().string());
  std::string choices;
  for (const auto& [text, format] : extensions) {
    if (std::ranges::find(allowed, format) == allowed.end()) continue;
    if (given == text) return format;
    choices += fmt::format("{}{}", choices.empty() ? "" : " or ", text);
  }
  reject("{} {}: the name must end in {}", flag, printable(path.string(), 4096), choices);
}

void write_matrix(const std::filesystem::path& path, const Matrix& matrix,
                  const std::string& sector_label) {
  const Communicator& ranks = matrix.grid().all();
  if (output_format(path, {OutputFormat::npy, OutputFormat::hdf5}, "output") == OutputFormat::npy)
    return VectorWriter{ranks, path, matrix.rows(), matrix.whole().columns}.take({}, {0, matrix});
  ranks.on_root([&] {
    Hdf5Writer::with(path, File::Mode::create, [&](Hdf5Writer& file) {
      file.create_matrix("matrix", matrix.rows(), matrix.columns());
      if (!sector_label.empty()) file.set_text(sector_attribute, sector_label);
    });
  });
  fill_matrix(path, "matrix", 0, matrix, matrix.whole().columns);
}

std::optional<std::string> sector_label_in(const Communicator& ranks,
                                           const std::filesystem::path& path) {
  std::optional<std::string> label;
  about(path, [&] { ranks.agree([&] { label = Hdf5Reader{path}.text(sector_attribute); }); });
  return label;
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

}  // namespace randdiag::io
