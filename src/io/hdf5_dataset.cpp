#include <algorithm>
#include <array>

#include "io/hdf5_support.hpp"
#include "io/messages.hpp"

namespace randdiag::io::h5 {
namespace {

/// Such as "float64"; empty unless the type is one real number.
std::string scalar_name(hid_t type) {
  const std::size_t bits = 8 * H5Tget_size(type);
  switch (H5Tget_class(type)) {
    case H5T_FLOAT:
      return fmt::format("float{}", bits);
    case H5T_INTEGER:
      return fmt::format("{}int{}", H5Tget_sign(type) == H5T_SGN_NONE ? "u" : "", bits);
    case H5T_ENUM:
      return H5Tget_nmembers(type) == 2 ? "bool" : "";
    default:
      return "";
  }
}

/// Whether `name` is `word` or the start of it, in any case: "r", "Re", "re_", "real".
bool abbreviates(std::string name, std::string_view word) {
  std::erase(name, '_');
  return !name.empty() && word.starts_with(lower_case(name));
}

std::optional<Numbers> compound_numbers(hid_t type) {
  if (H5Tget_nmembers(type) != 2) return std::nullopt;
  std::string real = member_name(type, 0);
  std::string imaginary = member_name(type, 1);
  if (abbreviates(imaginary, "real")) std::swap(real, imaginary);
  if (!abbreviates(real, "real") || !abbreviates(imaginary, "imaginary")) return std::nullopt;
  const Handle part{H5Tget_member_type(type, 0)};
  if (scalar_name(part).empty() || scalar_name(Handle{H5Tget_member_type(type, 1)}).empty()) {
    return std::nullopt;
  }
  const Handle memory{H5Tcreate(H5T_COMPOUND, sizeof(Complex))};
  check(H5Tinsert(memory, real.c_str(), 0, H5T_NATIVE_DOUBLE));
  check(H5Tinsert(memory, imaginary.c_str(), sizeof(double), H5T_NATIVE_DOUBLE));
  const std::string size = H5Tget_class(part) == H5T_FLOAT ? std::to_string(16 * H5Tget_size(part))
                                                           : fmt::format(" {}", scalar_name(part));
  return Numbers{fmt::format("complex{} as {}/{}", size, real, imaginary), memory, false};
}

/// Reads the selected entries, in the file's order.
void read_selection(hid_t dataset, const Numbers& numbers, hid_t selected,
                    const std::vector<Index>& shape, Complex* entries) {
  const Handle memory = space_of(shape);
  check(H5Dread(dataset, numbers.memory, memory, selected, H5P_DEFAULT, entries));
  if (!numbers.real) return;
  const auto* packed = reinterpret_cast<const double*>(entries);
  for (Index k = H5Sget_simple_extent_npoints(memory); k-- > 0;) entries[k] = double{packed[k]};
}

/// Whether the dataset is compressed. Refuses a filter that this HDF5 lacks.
bool check_filters(hid_t creation) {
  const int count = check(H5Pget_nfilters(creation));
  for (int k = 0; k < count; ++k) {
    std::array<char, 64> name{};
    unsigned flags = 0;
    std::size_t values = 0;
    const H5Z_filter_t filter = check(H5Pget_filter2(creation, k, &flags, &values, nullptr,
                                                     name.size() - 1, name.data(), nullptr));
    if (H5Zfilter_avail(filter) <= 0) {
      reject(
          "is compressed with the filter '{}' ({}), which this HDF5 lacks; save it with gzip "
          "or uncompressed, or name the filter's plugin in HDF5_PLUGIN_PATH",
          printable(name.data()), filter);
    }
  }
  return count > 0;
}

/// Refuses a dataset whose one block of storage is smaller than its shape.
void check_storage(hid_t dataset, hid_t creation, const std::vector<Index>& shape) {
  const H5D_layout_t layout = H5Pget_layout(creation);
  if (layout != H5D_CONTIGUOUS && layout != H5D_COMPACT) return;
  if (H5Pget_external_count(creation) > 0) return;
  const auto stored = static_cast<double>(H5Dget_storage_size(dataset));
  hsize_t file_bytes = 0;
  check(H5Fget_filesize(Handle{H5Iget_file_id(dataset)}, &file_bytes));
  const double claimed = static_cast<double>(shape[0]) * static_cast<double>(shape[1]) *
                         static_cast<double>(H5Tget_size(Handle{H5Dget_type(dataset)}));
  if (claimed > std::min(stored, static_cast<double>(file_bytes))) {
    reject("its dataset claims {} entries, but {}; save it again", shape_in_words(shape),
           stored == 0 ? "none were ever written" : "the file holds fewer");
  }
}

}  // namespace

std::string member_name(hid_t type, unsigned member) {
  const std::unique_ptr<char, decltype(&H5free_memory)> name{H5Tget_member_name(type, member),
                                                             H5free_memory};
  return name ? name.get() : "";
}

std::optional<Numbers> numbers_in(hid_t dataset) {
  const Handle type{H5Dget_type(dataset)};
  if (H5Tget_class(type) == H5T_COMPOUND) return compound_numbers(type);
#if H5_VERSION_GE(2, 0, 0) && defined(H5_HAVE_COMPLEX_NUMBERS)
  if (H5Tget_class(type) == H5T_COMPLEX) {
    return Numbers{fmt::format("complex{}", 8 * H5Tget_size(type)),
                   Handle{H5Tcopy(H5T_NATIVE_DOUBLE_COMPLEX)}, false};
  }
#endif
  const std::string name = scalar_name(type);
  if (name.empty()) return std::nullopt;
  return Numbers{name, type_of<double>()};
}

std::vector<Complex> read_run(hid_t dataset, Range range) {
  const std::optional<Numbers> numbers = numbers_in(dataset);
  const std::vector<Index> shape = shape_of(dataset);
  if (!numbers || shape.size() > 2) reject("has a dataset that should be a list of numbers");
  const bool one_row = shape.size() == 2 && shape[0] == 1;
  const Region region = one_row ? Region{{0, 1}, range} : Region{range, {0, 1}};
  std::vector<Complex> entries(range.size);
  const Handle selected = shape.empty() ? space_of({}) : selection(dataset, region);
  if (range.size > 0) read_selection(dataset, *numbers, selected, {range.size}, entries.data());
  return entries;
}

StoredArray open_dataset(hid_t file, const std::string& name) {
  const Handle dataset{H5Dopen2(file, name.c_str(), H5P_DEFAULT)};
  const std::optional<Numbers> found = numbers_in(dataset);
  const std::vector<Index> shape = shape_of(dataset);
  if (!found || shape.size() != 2) reject("{} is not a matrix of numbers", printable(name));
  require_sane_shape(shape[0], shape[1]);
  const Handle creation{H5Dget_create_plist(dataset)};
  check_storage(dataset, creation, shape);
  require_sources(dataset);

  Tiles tiles{.by_rows = true, .compressed = check_filters(creation)};
  if (H5Pget_layout(creation) == H5D_CHUNKED) {
    std::array<hsize_t, 2> chunk{1, 1};
    check(H5Pget_chunk(creation, 2, chunk.data()));
    tiles.unit_rows = std::clamp<Index>(static_cast<Index>(chunk[0]), 1, largest_extent);
    tiles.unit_columns = std::clamp<Index>(static_cast<Index>(chunk[1]), 1, largest_extent);
    // HDF5 is slow to interleave chunks of one column, so these are read one by one.
    tiles.by_rows = tiles.unit_columns > 1 || tiles.unit_rows == 1;
    // Only a compressed chunk must be read whole.
    const bool large = tiles.unit_rows * tiles.unit_columns > Index{1} << 18;
    if (large && tiles.by_rows && !tiles.compressed) tiles.unit_rows = 1;
  }
  tiles.read = [dataset, numbers = *found, by_rows = tiles.by_rows](Region region, Complex* out) {
    const Silence silence;
    const Index step = by_rows ? region.columns.size : 1;
    for (Index j = 0; j < region.columns.size; j += step) {
      read_selection(dataset, numbers,
                     selection(dataset, {region.rows, {region.columns.first + j, step}}),
                     {region.rows.size, step}, out + j * region.rows.size);
    }
  };
  return {.description = {.rows = shape[0], .columns = shape[1], .type = found->name},
          .real = found->real,
          .tiles = tiles};
}

}  // namespace randdiag::io::h5
