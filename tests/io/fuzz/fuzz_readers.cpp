// Any bytes must give a square matrix with its entries in range, or be refused as bad input.
// The seeds decide which parser is exercised: run.sh has a set for each.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "io/formats.hpp"
#include "io/messages.hpp"

namespace randdiag::io {

// HDF5 parses its own files.
const Format hdf5_format{.name = "HDF5", .recognizes = [](const Content&) { return false; }};

namespace {

/// Mostly none. The length picks them, so that a plain file is a seed.
ReadOptions options_for(std::size_t length) {
  ReadOptions options{.transpose = length % 5 == 0};
  if (length % 13 == 1) options.complex_columns = ComplexColumns::pairs;
  if (length % 13 == 2) options.complex_columns = ComplexColumns::halves;
  if (length % 17 == 1) options.skip_rows = length % 3;
  if (length % 19 == 1) options.skip_columns = length % 3;
  if (length % 23 == 1) options.decimal_mark = length % 2 == 0 ? '.' : ',';
  return options;
}

void read_matrix(const std::filesystem::path& path, const ReadOptions& options) {
  const auto file = std::make_shared<const File>(path, File::Mode::read);
  const StoredArray array = as_square_matrix(open_array(content_of(path, file), options), options);
  const Range all{0, array.description.rows};
  if (all.size < 1 || all.size != array.description.columns) std::abort();
  if (all.size > 1000) return;
  if (array.tiles) {
    std::vector<Complex> entries(all.size * all.size);
    return array.tiles->read({all, all}, entries.data());
  }
  array.stream([&](Index row, Index column, Complex) {
    if (!all.contains(row) || !all.contains(column)) std::abort();
  });
}

}  // namespace
}  // namespace randdiag::io

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
  static const int memory = memfd_create("input", 0);
  if (ftruncate(memory, 0) != 0 || pwrite(memory, data, length, 0) < 0) std::abort();
  try {
    randdiag::io::read_matrix(fmt::format("/proc/self/fd/{}", memory),
                              randdiag::io::options_for(length));
  } catch (const randdiag::Error& error) {
    if (error.failure() != randdiag::Failure::bad_input) throw;
  }
  return 0;
}
