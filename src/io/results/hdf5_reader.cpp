#include "io/hdf5_support.hpp"
#include "io/messages.hpp"
#include "io/results/hdf5_file.hpp"
#include "parallel/memory.hpp"

namespace randdiag::io {

using namespace io;
using h5::check;
using h5::Handle;

Hdf5Reader::Hdf5Reader(const std::filesystem::path& path) {
  const File with_plain_errors{path, File::Mode::read};
  const h5::Silence silence;
  file_ = std::make_shared<Handle>(h5::open_for_reading(path));
}

Handle Hdf5Reader::open(const std::string& name) const {
  if (!has(name)) reject("has no dataset '{}'", printable(name));
  return Handle{H5Oopen(*file_, name.c_str(), H5P_DEFAULT)};
}

bool Hdf5Reader::has(const std::string& name) const {
  const h5::Silence silence;
  return h5::exists(*file_, name);
}

std::vector<std::string> Hdf5Reader::names(const std::string& group) const {
  const h5::Silence silence;
  if (!has(group) || H5Iget_type(open(group)) != H5I_GROUP) return {};
  std::vector<std::string> names = h5::links_in(open(group), true);
  std::erase_if(names, [&](const std::string& name) {
    return H5Iget_type(open(fmt::format("{}/{}", group, name))) != H5I_DATASET;
  });
  return names;
}

std::vector<Index> Hdf5Reader::shape(const std::string& name) const {
  const h5::Silence silence;
  return h5::shape_of(open(name));
}

template <class T>
std::vector<T> Hdf5Reader::read(const std::string& name) const {
  constexpr bool is_complex = std::is_same_v<T, Complex>;
  const h5::Silence silence;
  double count = 1;
  for (const Index extent : shape(name)) count *= static_cast<double>(static_cast<hsize_t>(extent));
  if (count > 1e6)
    parallel::require_memory(Communicator{MPI_COMM_SELF}, count * sizeof(T), printable(name));
  const Handle dataset = open(name);
  const std::optional<h5::Numbers> numbers = h5::numbers_in(dataset);
  if (!numbers || numbers->real == is_complex) {
    reject("its dataset '{}' should hold {} numbers", printable(name),
           is_complex ? "complex" : "real");
  }
  std::vector<T> values(static_cast<std::size_t>(count));
  if (values.empty()) return values;
  check(H5Dread(dataset, is_complex ? numbers->memory : h5::type_of<T>(), H5S_ALL, H5S_ALL,
                H5P_DEFAULT, values.data()));
  return values;
}

template std::vector<double> Hdf5Reader::read(const std::string&) const;
template std::vector<Index> Hdf5Reader::read(const std::string&) const;
template std::vector<Complex> Hdf5Reader::read(const std::string&) const;

StoredArray Hdf5Reader::matrix(const std::string& name) const {
  const h5::Silence silence;
  return h5::open_dataset(*file_, name);
}

std::optional<std::string> Hdf5Reader::text(const std::string& name,
                                            const std::string& object) const {
  const h5::Silence silence;
  return has(object) ? h5::text_attribute(open(object), name) : std::nullopt;
}

std::optional<Index> Hdf5Reader::integer(const std::string& name, const std::string& object) const {
  const h5::Silence silence;
  return has(object) ? h5::integer_attribute(open(object), name) : std::nullopt;
}

}  // namespace randdiag::io
