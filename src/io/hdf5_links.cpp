// The other files that an HDF5 file leads to.
#include <algorithm>
#include <array>
#include <cstdlib>

#include "core/text.hpp"
#include "io/hdf5_support.hpp"
#include "io/messages.hpp"
#include "parallel/library_lock.hpp"

namespace randdiag::io::h5 {
namespace {

using Path = std::filesystem::path;
using Paths = std::vector<Path>;
using NameBuffer = std::array<char, 4096>;

/// Where HDF5 finds what the file of `object` calls `name`, in the order of its search. The
/// environment's `variable` lists folders for that.
Paths files_named(hid_t object, const Path& name, const char* variable) {
  NameBuffer holder{};
  check(H5Fget_name(object, holder.data(), holder.size()));
  const Path folder = std::filesystem::absolute(holder.data()).parent_path();
  const Path relative = name.is_absolute() ? name.filename() : name;
  Paths places;
  if (name.is_absolute()) places.push_back(name);
  if (const char* prefixes = std::getenv(variable)) {
    constexpr std::string_view origin = "${ORIGIN}";
    for (std::string prefix : split(prefixes, ':')) {
      if (prefix.starts_with(origin)) prefix.replace(0, origin.size(), folder.string() + "/");
      places.push_back(prefix / relative);
    }
  }
  std::error_code ignored;
  const Path real_folder = std::filesystem::canonical(holder.data(), ignored).parent_path();
  places.insert(places.end(), {folder / relative, relative, real_folder / relative});
  std::erase_if(places, [&](const Path& place) { return !is_regular_file(place, ignored); });
  return places;
}

struct Source {
  std::string file;
  std::string dataset;
};

/// Those of a virtual dataset, with "." for its own file.
std::vector<Source> sources_of(hid_t creation) {
  std::size_t count = 0;
  if (H5Pget_layout(creation) == H5D_VIRTUAL) check(H5Pget_virtual_count(creation, &count));
  std::vector<Source> sources;
  NameBuffer file{};
  NameBuffer dataset{};
  for (std::size_t k = 0; k < count; ++k) {
    check(H5Pget_virtual_filename(creation, k, file.data(), file.size() - 1));
    check(H5Pget_virtual_dsetname(creation, k, dataset.data(), dataset.size() - 1));
    sources.push_back({file.data(), dataset.data()});
  }
  return sources;
}

/// In the name of a source, %b is the number of a block and %% a percent sign.
std::string name_of_block(std::string pattern, int block) {
  for (auto at = pattern.find('%'); at != std::string::npos; at = pattern.find('%', at + 1)) {
    pattern.replace(at, 2, pattern[at + 1] == 'b' ? std::to_string(block) : "%");
  }
  return pattern;
}

bool is_series(const std::string& name) { return name_of_block(name, 0) != name_of_block(name, 1); }

Paths source_files(hid_t dataset, const Source& source, int block = 0) {
  return files_named(dataset, name_of_block(source.file, block), "HDF5_VDS_PREFIX");
}

void add_files_of_link(hid_t file, const char* link, const H5L_info_t& facts, Paths& files) {
  const auto add = [&](const Paths& more) {
    for (const Path& path : more) {
      const Path real = std::filesystem::canonical(path);
      if (std::ranges::count(files, real) == 0) files.push_back(real);
    }
    return !more.empty();
  };
  if (facts.type == H5L_TYPE_EXTERNAL) {
    std::vector<char> value(facts.u.val_size);
    const char* name = nullptr;
    check(H5Lget_val(file, link, value.data(), value.size(), H5P_DEFAULT));
    check(H5Lunpack_elink_val(value.data(), value.size(), nullptr, &name, nullptr));
    add(files_named(file, name, "HDF5_EXT_PREFIX"));
  }
  if (facts.type != H5L_TYPE_HARD) return;
  const Handle object{H5Oopen(file, link, H5P_DEFAULT)};
  if (H5Iget_type(object) != H5I_DATASET) return;
  const Handle creation{H5Dget_create_plist(object)};
  for (const Source& source : sources_of(creation)) {
    for (int block = 0; add(source_files(file, source, block)) && is_series(source.file);) ++block;
  }
  for (int k = 0; k < H5Pget_external_count(creation); ++k) {
    NameBuffer name{};
    check(H5Pget_external(creation, k, name.size() - 1, name.data(), nullptr, nullptr));
    add(files_named(file, name.data(), "HDF5_EXTFILE_PREFIX"));
  }
}

}  // namespace

void require_sources(hid_t dataset) {
  const Handle access{H5Fget_access_plist(Handle{H5Iget_file_id(dataset)})};
  for (const Source& source : sources_of(Handle{H5Dget_create_plist(dataset)})) {
    // A series ends where its members do.
    if (is_series(source.file) || is_series(source.dataset)) continue;
    const Paths files = source_files(dataset, source);
    if (files.empty() && source.file != ".") {
      reject("keeps entries in the file '{}', which is missing; copy that beside it",
             printable(source.file, 200));
    }
    about(source.file, [&] {
      const Handle file{files.empty() ? H5Iget_file_id(dataset)
                                      : H5Fopen(files.front().c_str(), H5F_ACC_RDONLY, access)};
      const std::string name = name_of_block(source.dataset, 0);
      if (!exists(file, name)) reject("lacks the dataset '{}' with entries", printable(name));
      const Handle part{H5Dopen2(file, name.c_str(), H5P_DEFAULT)};
    });
  }
}

Paths linked_files(const Path& path) {
  const auto visit = [](hid_t file, const char* link, const H5L_info_t* facts, void* files) {
    try {
      add_files_of_link(file, link, *facts, *static_cast<Paths*>(files));
    } catch (const std::exception&) {
      // What cannot be opened here cannot be read either.
    }
    return herr_t{0};
  };
  const auto lock = parallel::lock_libraries();
  Paths files{path};
  const Silence silence;
  for (std::size_t k = 0; k < files.size(); ++k) {
    try {
      // Opening a pipe would wait for its other end.
      if (!is_regular_file(files[k])) continue;
      H5Lvisit(open_for_reading(files[k]), H5_INDEX_NAME, H5_ITER_NATIVE, visit, &files);
    } catch (const std::exception&) {
      // It is of another format.
    }
  }
  return {files.begin() + 1, files.end()};
}

}  // namespace randdiag::io::h5
