#include <algorithm>

#include "io/container.hpp"
#include "io/formats.hpp"
#include "io/hdf5_support.hpp"
#include "io/messages.hpp"
#include "io/sparse.hpp"

namespace randdiag::io {
namespace {

using h5::Handle;

/// The program that wrote a dataset, as far as it can be told.
struct Writer {
  std::string format;
  std::string orientation;
  bool by_columns = false;
};

Writer by_columns(const std::string& format, const std::string& sign) {
  return {format, "stored by columns and turned, as told by " + sign, true};
}

Writer writer_of(const File& file) {
  std::string header(128, '\0');
  header.resize(file.read_some(0, header.data(), std::ssize(header)));
  if (header.starts_with("MATLAB ")) return by_columns("MATLAB v7.3 (HDF5)", "MATLAB's header");
  if (header.starts_with("HDF5-based Julia Data Format") || header.starts_with("Julia data file")) {
    return by_columns("Julia JLD or JLD2 (HDF5)", "Julia's header");
  }
  return {"HDF5",
          "assumed to be stored by rows, as h5py, C and Mathematica do; a file from HDF5.jl, "
          "MATLAB's h5write or Fortran looks the same, and needs --transpose"};
}

Handle open_object(hid_t file, const std::string& name) {
  return Handle{H5Oopen(file, name.c_str(), H5P_DEFAULT)};
}

/// The numbers of a list, read a block at a time.
NextNumber numbers_of(const Handle& file, const std::string& name) {
  if (!h5::exists(file, name)) {
    return [=]() -> Complex { refuse("is damaged: {} is missing", printable(name)); };
  }
  const Handle dataset = open_object(file, name);
  const std::vector<Index> shape = h5::shape_of(dataset);
  Range unread{0, shape.empty() ? 1 : std::ranges::max(shape)};
  return [=, block = std::vector<Complex>{}, at = std::size_t{0}]() mutable {
    if (at == block.size()) {
      if (unread.size <= 0) refuse("is damaged: {} is too short", printable(name));
      block = h5::read_run(dataset, {unread.first, std::min(unread.size, Index{1} << 18)});
      unread = {unread.first + std::ssize(block), unread.size - std::ssize(block)};
      at = 0;
    }
    return block[at++];
  };
}

struct SparseNames {
  std::string starts;
  std::string places;
  std::string values;
};

Variable sparse_variable(const Handle& file, const std::string& name, Index rows,
                         const SparseNames& lists, const Writer& writer) {
  const std::vector<Index> starts = h5::shape_of(open_object(file, lists.starts));
  const Index columns = starts.empty() ? 0 : std::max<Index>(std::ranges::max(starts), 1) - 1;
  std::optional<h5::Numbers> numbers;
  if (h5::exists(file, lists.values)) numbers = h5::numbers_in(open_object(file, lists.values));
  const std::string type = numbers ? "sparse " + numbers->name : "sparse";
  const bool real = !numbers || numbers->real;
  const auto stream = [=](const EntrySink& sink) {
    h5::quietly([&] {
      stream_entries({columns, rows, false, numbers_of(file, lists.starts),
                      numbers_of(file, lists.places), numbers_of(file, lists.values)},
                     sink);
    });
  };
  StoredArray array{.description = {.format = writer.format,
                                    .rows = rows,
                                    .columns = columns,
                                    .type = type,
                                    .orientation = "each entry has its row and column"},
                    .real = real,
                    .stream = stream};
  return {name, {rows, columns}, type, real, [=] { return array; }};
}

Variable dense_variable(const Handle& file, const std::string& name, const std::string& path,
                        Writer writer) {
  const Handle dataset = open_object(file, path);
  const std::optional<std::string> matlab_class = h5::text_attribute(dataset, "MATLAB_class");
  if (matlab_class && !writer.by_columns) {
    writer = by_columns("MATLAB v7.3 (HDF5)", "the attribute MATLAB_class");
  }
  Variable variable{.name = name, .shape = h5::shape_of(dataset), .type = "not numbers"};
  if (writer.by_columns) std::ranges::reverse(variable.shape);
  const std::optional<h5::Numbers> numbers = h5::numbers_in(dataset);
  if (!numbers || matlab_class == "char" || H5Aexists(dataset, "MATLAB_empty") > 0) return variable;
  variable.type = numbers->name;
  variable.real = numbers->real;
  variable.open = [=] {
    StoredArray array = h5::open_dataset(file, path);
    array.description.format = writer.format;
    array.description.orientation = writer.orientation;
    return writer.by_columns ? transposed(std::move(array)) : array;
  };
  return variable;
}

std::string octave_type(const Handle& file, const std::string& group) {
  if (!h5::exists(file, group + "/type") || !h5::exists(file, group + "/value")) return "";
  const Handle dataset = open_object(file, group + "/type");
  if (H5Iget_type(dataset) != H5I_DATASET || !h5::shape_of(dataset).empty()) return "";
  const Handle type{H5Dget_type(dataset)};
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) > 0) return "";
  if (H5Tget_size(type) > 256) return "";
  std::string text(H5Tget_size(type), '\0');
  h5::check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
  return text.substr(0, text.find('\0'));
}

/// A group that is one variable. Other groups, structures among them, are searched.
std::optional<Variable> group_variable(const Handle& file, const std::string& path,
                                       const std::string& name, const Writer& writer) {
  if (const auto rows = h5::integer_attribute(open_object(file, path), "MATLAB_sparse")) {
    return sparse_variable(file, name, *rows, {path + "/jc", path + "/ir", path + "/data"}, writer);
  }
  const std::string type = octave_type(file, path);
  if (type.empty() || type.ends_with("struct") || type == "cell") return std::nullopt;
  const Writer octave = by_columns("Octave (HDF5)", "Octave's group of type and value");
  const std::string value = path + "/value";
  if (type.starts_with("sparse")) {
    const Index rows = as_index(numbers_of(file, value + "/nr")(), {0, largest_extent});
    return sparse_variable(file, name, rows, {value + "/cidx", value + "/ridx", value + "/data"},
                           octave);
  }
  if (type.ends_with("string") || H5Iget_type(open_object(file, value)) != H5I_DATASET) {
    return Variable{.name = name, .type = printable(type)};
  }
  return dense_variable(file, name, value, octave);
}

std::vector<Variable> variables_in(const Handle& file, const Writer& writer) {
  const std::vector<std::string> paths = h5::links_in(file, true);
  require_few_variables(paths.size());
  std::vector<Variable> variables;
  std::string inside = "/";  // The last group that was one variable; its members follow it.
  for (const std::string& path : paths) {
    if (path.starts_with(inside)) continue;
    const hid_t id = H5Oopen(file, path.c_str(), H5P_DEFAULT);
    if (id < 0) {
      variables.push_back({.name = path, .type = "unreadable"});
      continue;
    }
    const Handle object{id};
    if (H5Iget_type(object) == H5I_DATASET) {
      variables.push_back(dense_variable(file, path, path, writer));
    } else if (H5Iget_type(object) == H5I_GROUP) {
      if (std::optional<Variable> variable = group_variable(file, path, path, writer)) {
        variables.push_back(std::move(*variable));
        inside = path + "/";
      }
    }
  }
  return variables;
}

}  // namespace

StoredArray open_hdf5(const std::filesystem::path& path, const File& file,
                      const ReadOptions& options) {
  StoredArray array;
  h5::quietly([&] {
    const Writer writer = writer_of(file);
    array = choose_variable("", variables_in(h5::open_for_reading(path), writer), options);
  });
  return array;
}

}  // namespace randdiag::io
