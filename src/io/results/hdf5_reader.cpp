#include "io/distribute.hpp"
#include "io/file.hpp"
#include "io/hdf5_support.hpp"
#include "io/messages.hpp"
#include "io/results/hdf5_file.hpp"
#include "parallel/memory.hpp"

namespace randdiag {

using namespace io;
using h5::check;
using h5::Handle;

/// Rank 0 answers every question. The others open the file only to read their share of a matrix.
struct Hdf5Reader::State {
  Communicator ranks;
  std::filesystem::path path;
  std::optional<File> watched;
  Handle file;

  void open() {
    if (file) return;
    watched.emplace(path, File::Mode::read);
    file = h5::open_for_reading(path);
  }

  void on_root(const std::function<void()>& step) const {
    about(path, [&] { ranks.on_root([&] { h5::quietly(step); }); });
  }

  [[nodiscard]] Handle object(const std::string& name) const {
    if (!h5::exists(file, name)) refuse("has no dataset '{}'", printable(name));
    return Handle{H5Oopen(file, name.c_str(), H5P_DEFAULT)};
  }

  template <class T>
  [[nodiscard]] std::optional<T> shared(std::optional<T> value) const {
    bool present = value.has_value();
    T content = value.value_or(T{});
    ranks.broadcast(present);
    ranks.broadcast(content);
    return present ? std::optional{content} : std::nullopt;
  }
};

Hdf5Reader::Hdf5Reader(const Communicator& ranks, const std::filesystem::path& path)
    : state_{new State{ranks, path}} {
  state_->on_root([&] { state_->open(); });
}

bool Hdf5Reader::has(const std::string& name) const {
  bool found = false;
  state_->on_root([&] { found = h5::exists(state_->file, name); });
  return state_->ranks.any(found);
}

std::vector<std::string> Hdf5Reader::names(const std::string& group) const {
  std::string joined;
  state_->on_root([&] {
    if (!h5::exists(state_->file, group)) return;
    const Handle object = state_->object(group);
    if (H5Iget_type(object) != H5I_GROUP) return;
    for (const std::string& name : h5::links_in(object, true)) {
      if (H5Iget_type(state_->object(fmt::format("{}/{}", group, name))) == H5I_DATASET)
        joined += name + '\0';
    }
  });
  state_->ranks.broadcast(joined);
  std::vector<std::string> names;
  for (std::size_t at = 0; at < joined.size(); at += names.back().size() + 1) {
    names.push_back(joined.substr(at, joined.find('\0', at) - at));
  }
  return names;
}

std::vector<Index> Hdf5Reader::shape(const std::string& name) const {
  std::vector<Index> extents;
  state_->on_root([&] { extents = h5::shape_of(state_->object(name)); });
  state_->ranks.broadcast(extents);
  return extents;
}

template <class T>
std::vector<T> Hdf5Reader::read(const std::string& name) const {
  double count = 1;
  for (const Index extent : shape(name)) count *= static_cast<double>(static_cast<hsize_t>(extent));
  std::vector<T> values;
  about(state_->path, [&] {
    if (count > 1e6) require_memory(state_->ranks, count * sizeof(T), printable(name));
    state_->ranks.agree([&] { values.resize(static_cast<std::size_t>(count)); });
  });
  state_->on_root([&] {
    constexpr bool complex = std::is_same_v<T, Complex>;
    const Handle dataset = state_->object(name);
    const std::optional<h5::Numbers> numbers = h5::numbers_in(dataset);
    if (!numbers || numbers->real == complex) {
      refuse("its dataset '{}' should hold {} numbers", printable(name),
             complex ? "complex" : "real");
    }
    if (values.empty()) return;
    check(H5Dread(dataset, complex ? numbers->memory : h5::type_of<T>(), H5S_ALL, H5S_ALL,
                  H5P_DEFAULT, values.data()));
  });
  state_->ranks.broadcast(values);
  return values;
}

template std::vector<double> Hdf5Reader::read(const std::string&) const;
template std::vector<Index> Hdf5Reader::read(const std::string&) const;
template std::vector<Complex> Hdf5Reader::read(const std::string&) const;

Matrix Hdf5Reader::read_matrix(const std::string& name, const Grid& grid, Range columns) const {
  std::optional<Matrix> matrix;
  about(state_->path, [&] {
    StoredArray array;
    grid.all().agree([&] {
      h5::quietly([&] {
        state_->open();
        if (!h5::exists(state_->file, name)) refuse("has no dataset '{}'", printable(name));
        array = h5::open_dataset(state_->file, name);
      });
    });
    matrix = distribute(array, grid, columns);
    grid.all().agree([&] { state_->watched->require_unchanged(); });
  });
  return std::move(matrix).value();
}

std::optional<std::string> Hdf5Reader::text(const std::string& name,
                                            const std::string& object) const {
  std::optional<std::string> value;
  state_->on_root([&] {
    if (h5::exists(state_->file, object)) value = h5::text_attribute(state_->object(object), name);
  });
  return state_->shared(value);
}

std::optional<Index> Hdf5Reader::integer(const std::string& name, const std::string& object) const {
  std::optional<Index> value;
  state_->on_root([&] {
    if (!h5::exists(state_->file, object)) return;
    value = h5::integer_attribute(state_->object(object), name);
  });
  return state_->shared(value);
}

}  // namespace randdiag
