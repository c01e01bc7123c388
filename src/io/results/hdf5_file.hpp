#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "matrix/matrix.hpp"

// HDF5 files of named arrays, as h5py reads and writes them. Every call is collective, and throws
// the same error on every rank; for one rank alone, pass Communicator{MPI_COMM_SELF}. Names may
// hold groups ("observables/ipr"). Shapes are in C order. T is double, Index or Complex.
namespace randdiag {

class Hdf5Writer {
 public:
  /// Creates or empties `path`: take it from StagedOutputs::stage.
  Hdf5Writer(const Communicator& ranks, const std::filesystem::path& path);
  ~Hdf5Writer();
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;

  /// Rank 0's values. Without a `shape` the array has one dimension.
  template <class T>
  void write(const std::string& name, std::span<const T> values,
             const std::vector<Index>& shape = {});
  template <class T>
  void write(const std::string& name, const std::vector<T>& values,
             const std::vector<Index>& shape = {}) {
    write(name, std::span<const T>{values}, shape);
  }
  /// A complex matrix whose columns, each a chunk, are yet to be filled.
  void create_matrix(const std::string& name, Index rows, Index columns);
  /// Fills it from column `first` on with `columns` of `matrix`. Every rank writes its share.
  void fill(const std::string& name, Index first, const Matrix& matrix, Range columns);
  /// Both, for a whole matrix.
  void write(const std::string& name, const Matrix& matrix);

  /// Rank 0's value, on the root group or on an `object` that has been written.
  void set_text(const std::string& name, const std::string& text, const std::string& object = "/");
  void set_integer(const std::string& name, Index value, const std::string& object = "/");

  /// The file is whole only once this has returned.
  void close();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Gives the same values on every rank. What is missing or damaged is Failure::bad_input. Copies
/// share the file.
class Hdf5Reader {
 public:
  Hdf5Reader(const Communicator& ranks, const std::filesystem::path& path);

  [[nodiscard]] bool has(const std::string& name) const;
  /// The arrays in a group and below it, as a name may hold a "/"; none if there is no such group.
  [[nodiscard]] std::vector<std::string> names(const std::string& group = "/") const;
  [[nodiscard]] std::vector<Index> shape(const std::string& name) const;

  /// An array of any shape, flattened.
  template <class T>
  [[nodiscard]] std::vector<T> read(const std::string& name) const;
  /// Every rank reads its share of these columns. `grid` must have the ranks that opened the file.
  [[nodiscard]] Matrix read_matrix(const std::string& name, const Grid& grid, Range columns) const;

  /// An attribute, if there is one of this name and kind.
  [[nodiscard]] std::optional<std::string> text(const std::string& name,
                                                const std::string& object = "/") const;
  [[nodiscard]] std::optional<Index> integer(const std::string& name,
                                             const std::string& object = "/") const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace randdiag
