#include <array>
#include <numeric>

#include "io/file.hpp"
#include "io/hdf5_support.hpp"
#include "io/messages.hpp"
#include "io/results/hdf5_file.hpp"
#include "matrix/regions.hpp"

namespace randdiag {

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
  if (H5Aexists(owner, name.c_str()) > 0) check(H5Adelete(owner, name.c_str()));
  const Handle attribute{
      H5Acreate2(owner, name.c_str(), type, h5::space_of({}), H5P_DEFAULT, H5P_DEFAULT)};
  check(H5Awrite(attribute, type, value));
}

}  // namespace

/// Rank 0 alone lays out the file and writes what is small. All ranks open it through MPI-IO only
/// to fill the chunks of a matrix, each with one contiguous, independent write: the collective and
/// the scattered writes of some MPI libraries corrupt data or hang.
struct Hdf5Writer::State {
  Communicator ranks;
  std::filesystem::path path;
  Handle file;  ///< On rank 0.
  Index reserved = 0;
  Index objects = 0;

  /// HDF5 does not recover from a failed write, so disk space is claimed before it is needed.
  void reserve(Index bytes) {
    hsize_t used = 0;
    check(H5Fget_filesize(file, &used));
    // A group's table of names doubles now and then.
    const Index needed = static_cast<Index>(used) + bytes + 2 * bytes_per_object + 8 * ++objects;
    if (needed <= reserved) return;
    File{path, File::Mode::update}.reserve(needed, reserved);
    reserved = needed;
  }

  void on_all(const std::function<void()>& step) const {
    try {
      about(path, [&] { ranks.agree([&] { h5::quietly(step); }); });
    } catch (const Error& error) {
      if (error.failure() != Failure::bad_input) throw;
      throw Error{Failure::internal, error.what()};
    }
  }

  void on_root(const std::function<void()>& step) const {
    on_all([&] {
      if (ranks.is_root()) step();
    });
  }

  void fill(hid_t opened, const std::string& name, Index first, const Matrix& matrix,
            Range columns) const {
    Handle dataset;
    on_all([&] { dataset = Handle{H5Dopen2(opened, name.c_str(), H5P_DEFAULT)}; });
    const Range rows{0, matrix.rows()};
    for (const Range mine : panel_rounds(ranks, columns, rows.size)) {
      const LocalMatrix<Complex> panel = fetch(matrix, {rows, mine});
      on_all([&] {
        const Handle type = h5::type_of<Complex>();
        const Handle memory = h5::space_of({rows.size, 1});
        for (Index j = 0; j < mine.size; ++j) {
          const Handle target =
              h5::selection(dataset, {rows, {first + mine.first - columns.first + j, 1}});
          check(H5Dwrite(dataset, type, memory, target, H5P_DEFAULT, &panel(0, j)));
        }
      });
    }
  }

  void fill_in_parallel(const std::string& name, Index first, const Matrix& matrix, Range columns) {
    on_root([&] { file.close_file(); });
    // A rank that cannot see the file must say so before the collective open.
    std::optional<File> mine;
    Handle shared;
    on_all([&] { mine.emplace(path, File::Mode::update); });
    on_all([&] {
      const Handle access{H5Pcreate(H5P_FILE_ACCESS)};
      check(H5Pset_fapl_mpio(access, ranks.handle(), MPI_INFO_NULL));
      shared = Handle{H5Fopen(path.c_str(), H5F_ACC_RDWR, access)};
    });
    fill(shared, name, first, matrix, columns);
    on_all([&] {
      shared.close_file();
      mine->flush();
    });
    on_root([&] { file = Handle{H5Fopen(path.c_str(), H5F_ACC_RDWR, writing_access())}; });
  }
};

Hdf5Writer::Hdf5Writer(const Communicator& ranks, const std::filesystem::path& path)
    : state_{new State{ranks, path}} {
  about(path, [&] {
    ranks.on_root([&] { File{path, File::Mode::create}.reserve(2 * bytes_per_object); });
  });
  state_->on_root([&] {
    state_->file = Handle{H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, writing_access())};
    state_->reserve(bytes_per_object);
  });
}

Hdf5Writer::~Hdf5Writer() = default;

template <class T>
void Hdf5Writer::write(const std::string& name, std::span<const T> values,
                       const std::vector<Index>& shape) {
  state_->on_root([&] {
    const std::vector<Index> extents =
        shape.empty() ? std::vector<Index>{std::ssize(values)} : shape;
    if (std::reduce(extents.begin(), extents.end(), Index{1}, std::multiplies{}) !=
        std::ssize(values)) {
      throw Error{Failure::internal, "the shape of " + name + " does not fit its values"};
    }
    state_->reserve(static_cast<Index>(values.size_bytes()));
    const Handle type = h5::type_of<T>();
    const Handle dataset =
        create_dataset(state_->file, name, type, extents, Handle{H5Pcreate(H5P_DATASET_CREATE)});
    if (!values.empty()) {
      check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    }
  });
}

template void Hdf5Writer::write(const std::string&, std::span<const double>,
                                const std::vector<Index>&);
template void Hdf5Writer::write(const std::string&, std::span<const Index>,
                                const std::vector<Index>&);
template void Hdf5Writer::write(const std::string&, std::span<const Complex>,
                                const std::vector<Index>&);

void Hdf5Writer::create_matrix(const std::string& name, Index rows, Index columns) {
  state_->on_root([&] {
    state_->reserve(columns * (rows * Index{sizeof(Complex)} + bytes_per_chunk) + bytes_per_object);
    const Handle creation{H5Pcreate(H5P_DATASET_CREATE)};
    if (rows > 0 && columns > 0) {
      const std::array<hsize_t, 2> column{static_cast<hsize_t>(rows), 1};
      check(H5Pset_chunk(creation, 2, column.data()));
      check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
      check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
    }
    create_dataset(state_->file, name, h5::type_of<Complex>(), {rows, columns}, creation);
  });
}

void Hdf5Writer::fill(const std::string& name, Index first, const Matrix& matrix, Range columns) {
  if (columns.size == 0 || matrix.rows() == 0) return;
  if (state_->ranks.size() == 1) return state_->fill(state_->file, name, first, matrix, columns);
  state_->fill_in_parallel(name, first, matrix, columns);
}

void Hdf5Writer::write(const std::string& name, const Matrix& matrix) {
  create_matrix(name, matrix.rows(), matrix.columns());
  fill(name, 0, matrix, matrix.whole().columns);
}

void Hdf5Writer::set_text(const std::string& name, const std::string& text,
                          const std::string& object) {
  state_->on_root([&] {
    state_->reserve(std::ssize(text) + bytes_per_object);
    const Handle type{H5Tcopy(H5T_C_S1)};
    check(H5Tset_size(type, H5T_VARIABLE));
    check(H5Tset_cset(type, H5T_CSET_UTF8));
    const char* const letters = text.c_str();
    set_attribute(state_->file, object, name, type, static_cast<const void*>(&letters));
  });
}

void Hdf5Writer::set_integer(const std::string& name, Index value, const std::string& object) {
  state_->on_root([&] {
    state_->reserve(0);
    set_attribute(state_->file, object, name, H5T_NATIVE_INT64, &value);
  });
}

void Hdf5Writer::close() {
  state_->on_root([&] {
    if (!state_->file) return;
    state_->file.close_file();
    // Gives back what was reserved and not used.
    const File written{state_->path, File::Mode::update};
    written.resize(written.size());
  });
}

}  // namespace randdiag
