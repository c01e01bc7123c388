#include <array>
#include <numeric>

#include "io/hdf5_support.hpp"
#include "io/messages.hpp"
#include "io/results/hdf5_file.hpp"
#include "matrix/regions.hpp"

namespace randdiag::io {

using namespace io;
using h5::check;
using h5::Handle;

namespace {

// Generous room for HDF5's own records.
constexpr Index bytes_per_object = 4096;
constexpr Index bytes_per_chunk = 128;

/// HDF5 2 has another layout by default. With one for all versions, a file's size can be foreseen.
Handle writing_access() {
  Handle access = h5::plain_access();
  check(H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST));
  return access;
}

Handle create_dataset(hid_t file, const std::string& name, hid_t type,
                      const std::vector<Index>& shape, hid_t creation) {
  const Handle links{H5Pcreate(H5P_LINK_CREATE)};
  check(H5Pset_create_intermediate_group(links, 1));
  // Without a time, equal content gives equal bytes.
  check(H5Pset_obj_track_times(creation, false));
  return Handle{
      H5Dcreate2(file, name.c_str(), type, h5::space_of(shape), links, creation, H5P_DEFAULT)};
}

void set_attribute(hid_t file, const std::string& object, const std::string& name, hid_t type,
                   const void* value) {
  const Handle owner{H5Oopen(file, object.c_str(), H5P_DEFAULT)};
  const Handle attribute{
      H5Acreate2(owner, name.c_str(), type, h5::space_of({}), H5P_DEFAULT, H5P_DEFAULT)};
  check(H5Awrite(attribute, type, value));
}

/// The file is our own, so what HDF5 finds wrong with it is not the user's input.
void on_own_file(const std::filesystem::path& path, const std::function<void()>& step) {
  const h5::Silence silence;
  try {
    about(path, step);
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    throw Error{Failure::internal, error.what()};
  }
}

}  // namespace

void Hdf5Writer::with(const std::filesystem::path& path, File::Mode mode,
                      const std::function<void(Hdf5Writer&)>& write) {
  std::optional<File> disk;
  about(path, [&] { disk.emplace(path, mode).reserve(2 * bytes_per_object); });
  on_own_file(path, [&] {
    Handle file{mode == File::Mode::create
                    ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, writing_access())
                    : H5Fopen(path.c_str(), H5F_ACC_RDWR, writing_access())};
    Hdf5Writer writer{disk.value(), file};
    writer.reserve(bytes_per_object);
    write(writer);
    file.close_file();
    // Gives back what was reserved and not used.
    disk.value().resize(static_cast<Index>(std::filesystem::file_size(path)));
  });
}

/// HDF5 does not recover from a failed write, so disk space is claimed before it is needed.
void Hdf5Writer::reserve(Index bytes) {
  hsize_t used = 0;
  check(H5Fget_filesize(file_, &used));
  // A group's table of names doubles now and then.
  const Index needed = static_cast<Index>(used) + bytes + 2 * bytes_per_object + 8 * ++objects_;
  if (needed > reserved_) disk_.reserve(needed, std::exchange(reserved_, needed));
}

template <class T>
void Hdf5Writer::write(const std::string& name, const std::vector<T>& values,
                       std::vector<Index> shape) {
  if (shape.empty()) shape = {std::ssize(values)};
  if (std::reduce(shape.begin(), shape.end(), Index{1}, std::multiplies{}) != std::ssize(values))
    throw Error{Failure::internal, "the shape of " + name + " does not fit its values"};
  reserve(std::ssize(values) * Index{sizeof(T)});
  const Handle type = h5::type_of<T>();
  const Handle dataset =
      create_dataset(file_, name, type, shape, Handle{H5Pcreate(H5P_DATASET_CREATE)});
  if (!values.empty()) check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
}

template void Hdf5Writer::write(const std::string&, const std::vector<double>&, std::vector<Index>);
template void Hdf5Writer::write(const std::string&, const std::vector<Index>&, std::vector<Index>);
template void Hdf5Writer::write(const std::string&, const std::vector<Complex>&,
                                std::vector<Index>);

void Hdf5Writer::create_matrix(const std::string& name, Index rows, Index columns) {
  reserve(columns * (rows * Index{sizeof(Complex)} + bytes_per_chunk) + bytes_per_object);
  const Handle creation{H5Pcreate(H5P_DATASET_CREATE)};
  if (rows > 0 && columns > 0) {
    const std::array<hsize_t, 2> column{static_cast<hsize_t>(rows), 1};
    check(H5Pset_chunk(creation, 2, column.data()));
    check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
    check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  }
  create_dataset(file_, name, h5::type_of<Complex>(), {rows, columns}, creation);
}

void Hdf5Writer::set_text(const std::string& name, const std::string& text,
                          const std::string& object) {
  reserve(std::ssize(text) + bytes_per_object);
  const Handle type{H5Tcopy(H5T_C_S1)};
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  const char* const letters = text.c_str();
  set_attribute(file_, object, name, type, static_cast<const void*>(&letters));
}

void Hdf5Writer::set_integer(const std::string& name, Index value, const std::string& object) {
  reserve(0);
  set_attribute(file_, object, name, H5T_NATIVE_INT64, &value);
}

/// Each chunk takes one contiguous, independent write: the collective and the scattered writes of
/// some MPI libraries corrupt data or hang.
void fill_matrix(const std::filesystem::path& path, const std::string& name, Index first,
                 const Matrix& matrix, Range columns) {
  const Communicator& ranks = matrix.grid().all();
  const Range rows{0, matrix.rows()};
  if (columns.size == 0 || rows.size == 0) return;
  const auto on_all = [&](const std::function<void()>& step) {
    ranks.agree([&] { on_own_file(path, step); });
  };
  std::optional<File> disk;
  Handle file;
  Handle dataset;
  // A rank that cannot see the file must say so before the collective open.
  on_all([&] { disk.emplace(path, File::Mode::update); });
  on_all([&] {
    const Handle access = ranks.size() == 1 ? writing_access() : Handle{H5Pcreate(H5P_FILE_ACCESS)};
    if (ranks.size() > 1) check(H5Pset_fapl_mpio(access, ranks.handle(), MPI_INFO_NULL));
    file = Handle{H5Fopen(path.c_str(), H5F_ACC_RDWR, access)};
  });
  on_all([&] { dataset = Handle{H5Dopen2(file, name.c_str(), H5P_DEFAULT)}; });
  for (const Range mine : matrix::panel_rounds(ranks, columns, rows.size)) {
    const LocalMatrix<Complex> panel = matrix::fetch(matrix, {rows, mine});
    on_all([&] {
      const Handle type = h5::type_of<Complex>();
      const Handle memory = h5::space_of({rows.size, 1});
      for (Index j = 0; j < mine.size; ++j) {
        const Region column{rows, {first + mine.first - columns.first + j, 1}};
        check(H5Dwrite(dataset, type, memory, h5::selection(dataset, column), H5P_DEFAULT,
                       &panel(0, j)));
      }
    });
  }
  on_all([&] {
    dataset = {};
    file.close_file();
    // StagedOutputs flushes only what rank 0's node has written.
    if (ranks.size() > 1) disk.value().flush();
  });
}

}  // namespace randdiag::io
