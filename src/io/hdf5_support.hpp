#pragma once

#include <hdf5.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/stored_array.hpp"

// What the HDF5 readers and the writer share. Nothing here is collective.
namespace randdiag::io::h5 {

/// While it lives HDF5 prints no errors. Then the caller's setting is as it was.
class Silence {
 public:
  Silence() {
    H5Eget_auto2(H5E_DEFAULT, &print_, &argument_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  ~Silence() { H5Eset_auto2(H5E_DEFAULT, print_, argument_); }
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;

 private:
  H5E_auto2_t print_ = nullptr;
  void* argument_ = nullptr;
};

/// Runs `step` in silence.
void quietly(const std::function<void()>& step);

/// What a later release of HDF5 wrote, and this one cannot read.
struct NewerFormat : Error {
  using Error::Error;
};

/// Throws with HDF5's reason.
[[noreturn]] void fail();

template <class Status>
Status check(Status status) {
  if (status < 0) fail();
  return status;
}

/// Any HDF5 identifier. Copies share it.
class Handle {
 public:
  Handle() = default;
  /// Takes the result of an HDF5 call, and throws if that failed.
  explicit Handle(hid_t id);
  operator hid_t() const { return *id_; }
  explicit operator bool() const { return id_ != nullptr; }
  /// Closes a file that has no other handle, and throws if that fails.
  void close_file();

 private:
  std::shared_ptr<hid_t> id_;
};

/// By default without locks, which many cluster file systems lack.
struct Locking {
  bool locks = false;
  bool tolerates_lack = true;
};

/// File access by one rank.
Handle plain_access(Locking locking = {});
Handle open_for_reading(const std::filesystem::path& path);

/// The memory type of double, Index or Complex.
template <class T>
Handle type_of() {
  if (!std::is_same_v<T, Complex>)
    return Handle{H5Tcopy(std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64)};
  Handle type{H5Tcreate(H5T_COMPOUND, sizeof(Complex))};
  check(H5Tinsert(type, "r", 0, H5T_NATIVE_DOUBLE));
  check(H5Tinsert(type, "i", sizeof(double), H5T_NATIVE_DOUBLE));
  return type;
}

Handle space_of(const std::vector<Index>& shape);
/// The dataspace of `dataset`, with a region of it selected.
Handle selection(hid_t dataset, Region region);
std::vector<Index> shape_of(hid_t dataset);

/// Whether there is such an object. Any group on the way may be missing.
bool exists(hid_t file, const std::string& name);
/// The names in a group, or with `recursive` all the paths below it, in alphabetical order. Links
/// to other files are left out.
std::vector<std::string> links_in(hid_t group, bool recursive);

std::optional<std::string> text_attribute(hid_t object, const std::string& name);
std::optional<Index> integer_attribute(hid_t object, const std::string& name);

/// Of a compound type.
std::string member_name(hid_t type, unsigned member);

/// What a dataset holds, if numbers.
struct Numbers {
  std::string name;  ///< Such as "complex128 (r, i)".
  Handle memory;     ///< To read them as double or as Complex.
  bool real = true;
};
std::optional<Numbers> numbers_in(hid_t dataset);

/// Entries `range` of a dataset of numbers with one dimension, or of the only row or column of one.
std::vector<Complex> read_run(hid_t dataset, Range range);

/// Refuses a virtual dataset with a part that HDF5 cannot get at, and would give as zeros.
void require_sources(hid_t dataset);

/// The files that hold parts of this one, at any depth: through external links, virtual datasets
/// and external storage. None if it is not HDF5.
std::vector<std::filesystem::path> linked_files(const std::filesystem::path& path);

/// A dataset of two dimensions, as h5py shows it.
StoredArray open_dataset(hid_t file, const std::string& name);

}  // namespace randdiag::io::h5
