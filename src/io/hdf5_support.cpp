#include "io/hdf5_support.hpp"

#include <array>
#include <cerrno>
#include <utility>

#include "io/file.hpp"
#include "io/messages.hpp"

namespace randdiag::io::h5 {
namespace {

/// The attribute, if there is one that holds a single value of this class.
Handle single_attribute(hid_t object, const std::string& name, H5T_class_t wanted) {
  if (H5Aexists(object, name.c_str()) <= 0) return {};
  const Handle attribute{H5Aopen(object, name.c_str(), H5P_DEFAULT)};
  const bool fits = H5Tget_class(Handle{H5Aget_type(attribute)}) == wanted &&
                    H5Sget_simple_extent_npoints(Handle{H5Aget_space(attribute)}) == 1;
  return fits ? attribute : Handle{};
}

}  // namespace

void quietly(const std::function<void()>& step) {
  const Silence silence;
  step();
}

void fail() {
  std::string reason = "no reason given";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* kept) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(kept) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  for (const int code : {ENOSPC, EDQUOT, EFBIG}) {
    if (reason.find(fmt::format("errno = {},", code)) != std::string::npos) {
      throw_system_error("write it", code);
    }
  }
  if (reason.starts_with("bad version number for") && reason.ends_with("message")) {
    throw NewerFormat{
        Failure::bad_input,
        fmt::format("needs a newer HDF5 than this program's {}.{} ({}); save it as .npy, or in "
                    "h5py without libver=\"latest\"",
                    H5_VERS_MAJOR, H5_VERS_MINOR, printable(reason, 160))};
  }
  if (reason.starts_with("file is already open for write")) {
    reject(
        "is open for writing; close it first, or if its writer was killed, run h5clear -s on it");
  }
  if (reason.find("locking") != std::string::npos) {
    reject("is open in this process with other locks ({}); close it first", printable(reason, 160));
  }
  reject(
      "HDF5 cannot use it ({}); if it is open for writing, close it first; if not, it is damaged "
      "or truncated",
      printable(reason, 160));
}

Handle::Handle(hid_t id) {
  check(id);
  id_ = {new hid_t{id}, [](hid_t* owned) {
           // HDF5 closes everything itself when MPI is finalized.
           if (*owned >= 0 && H5Iis_valid(*owned) > 0) {
             const Silence silence;
             H5Idec_ref(*owned);
           }
           delete owned;
         }};
}

void Handle::close_file() {
  const hid_t id = std::exchange(*id_, H5I_INVALID_HID);
  id_.reset();
  check(H5Fclose(id));
}

Handle plain_access([[maybe_unused]] Locking locking) {
  Handle access{H5Pcreate(H5P_FILE_ACCESS)};
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 12, 0))
  check(H5Pset_file_locking(access, locking.locks, locking.tolerates_lack));
#endif
  // Whole chunks are read and written, once each: a cache would only add a copy.
  check(H5Pset_cache(access, 0, 1, 0, 1.0));
  return access;
}

/// That of a file which this process has open with locks, as we do not.
static Locking callers_locking() {
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 12, 0))
  std::vector<hid_t> files(std::max<ssize_t>(0, H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE)));
  if (!files.empty()) H5Fget_obj_ids(H5F_OBJ_ALL, H5F_OBJ_FILE, files.size(), files.data());
  for (const hid_t file : files) {
    hbool_t locks = false;
    hbool_t tolerates_lack = false;
    H5Pget_file_locking(Handle{H5Fget_access_plist(file)}, &locks, &tolerates_lack);
    if (locks) return {locks, tolerates_lack};
  }
#endif
  return {};
}

Handle open_for_reading(const std::filesystem::path& path) {
  // A file that the caller has open in HDF5 opens again only with the caller's flags. The sources
  // of a virtual dataset get those of its file, so the caller's come first.
  for (const Locking locking :
       {callers_locking(), Locking{}, {true, true}, {true, false}, {false, false}}) {
    const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, plain_access(locking));
    if (file >= 0) return Handle{file};
  }
  // For the reason without locks.
  return Handle{H5Fopen(path.c_str(), H5F_ACC_RDONLY, plain_access())};
}

Handle space_of(const std::vector<Index>& shape) {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return Handle{shape.empty()
                    ? H5Screate(H5S_SCALAR)
                    : H5Screate_simple(static_cast<int>(shape.size()), extents.data(), nullptr)};
}

Handle selection(hid_t dataset, Region region) {
  Handle space{H5Dget_space(dataset)};
  const auto size = [](Index value) { return static_cast<hsize_t>(value); };
  const std::array start{size(region.rows.first), size(region.columns.first)};
  const std::array count{size(region.rows.size), size(region.columns.size)};
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  return space;
}

std::vector<Index> shape_of(hid_t dataset) {
  const Handle space{H5Dget_space(dataset)};
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> extents(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

bool exists(hid_t file, const std::string& name) {
  if (name == "/") return true;
  for (std::size_t end = name.find('/', 1);; end = name.find('/', end + 1)) {
    if (H5Lexists(file, name.substr(0, end).c_str(), H5P_DEFAULT) <= 0) return false;
    if (end == std::string::npos) return true;
  }
}

std::vector<std::string> links_in(hid_t group, bool recursive) {
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
    auto& found = *static_cast<std::vector<std::string>*>(list);
    if (link->type == H5L_TYPE_HARD || link->type == H5L_TYPE_SOFT) found.emplace_back(name);
    return 0;
  };
  check(recursive ? H5Lvisit(group, H5_INDEX_NAME, H5_ITER_INC, add, &names)
                  : H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  return names;
}

std::optional<std::string> text_attribute(hid_t object, const std::string& name) {
  const Handle attribute = single_attribute(object, name, H5T_STRING);
  if (!attribute) return std::nullopt;
  const Handle type{H5Aget_type(attribute)};
  if (H5Tis_variable_str(type) > 0) {
    char* letters = nullptr;
    check(H5Aread(attribute, type, static_cast<void*>(&letters)));
    const std::unique_ptr<char, decltype(&H5free_memory)> owned{letters, H5free_memory};
    return letters == nullptr ? "" : letters;
  }
  std::string text(H5Tget_size(type), '\0');
  check(H5Aread(attribute, type, text.data()));
  return text.substr(0, text.find('\0'));
}

std::optional<Index> integer_attribute(hid_t object, const std::string& name) {
  const Handle attribute = single_attribute(object, name, H5T_INTEGER);
  if (!attribute) return std::nullopt;
  Index value = 0;
  check(H5Aread(attribute, H5T_NATIVE_INT64, &value));
  return value;
}

}  // namespace randdiag::io::h5
