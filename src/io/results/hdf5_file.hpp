#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/file.hpp"
#include "io/stored_array.hpp"

// HDF5 files of named arrays, as h5py reads and writes them. Names may hold groups
// ("observables/ipr"). Shapes are in C order. T is double, Index or Complex. Only fill_matrix is
// collective.
namespace randdiag::io {

namespace h5 {
class Handle;
}

class Hdf5Writer {
 public:
  /// Creates or updates the file by `write`, and closes it. Take `path` from StagedOutputs::stage.
  static void with(const std::filesystem::path& path, File::Mode mode,
                   const std::function<void(Hdf5Writer&)>& write);

  /// Without a `shape` the array has one dimension.
  template <class T>
  void write(const std::string& name, const std::vector<T>& values, std::vector<Index> shape = {});
  /// A complex matrix whose columns, each a chunk, are left to fill_matrix.
  void create_matrix(const std::string& name, Index rows, Index columns);
  /// On the root group, or on an `object` that has been written.
  void set_text(const std::string& name, const std::string& text, const std::string& object = "/");
  void set_integer(const std::string& name, Index value, const std::string& object = "/");

 private:
  Hdf5Writer(const File& disk, const h5::Handle& file)
      : disk_{disk}, file_{file}, reserved_{disk.size()} {}
  void reserve(Index bytes);

  const File& disk_;
  const h5::Handle& file_;
  Index reserved_;
  Index objects_ = 0;
};

/// Fills the matrix `name` from its column `first` on with the `columns` of `matrix`. Every rank
/// writes its share, and throws the same error.
void fill_matrix(const std::filesystem::path& path, const std::string& name, Index first,
                 const Matrix& matrix, Range columns);

/// What is missing or damaged is Failure::bad_input, whose message leaves the path to about.
/// Copies share the file.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(const std::filesystem::path& path);

  [[nodiscard]] bool has(const std::string& name) const;
  /// The arrays in a group and below it, as a name may hold a "/"; none if there is no such group.
  [[nodiscard]] std::vector<std::string> names(const std::string& group) const;
  [[nodiscard]] std::vector<Index> shape(const std::string& name) const;
  /// An array of any shape, flattened.
  template <class T>
  [[nodiscard]] std::vector<T> read(const std::string& name) const;
  [[nodiscard]] StoredArray matrix(const std::string& name) const;
  /// An attribute, if there is one of this name and kind.
  [[nodiscard]] std::optional<std::string> text(const std::string& name,
                                                const std::string& object = "/") const;
  [[nodiscard]] std::optional<Index> integer(const std::string& name,
                                             const std::string& object = "/") const;

 private:
  [[nodiscard]] h5::Handle open(const std::string& name) const;

  std::shared_ptr<const h5::Handle> file_;
};

}  // namespace randdiag::io
