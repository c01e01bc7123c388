#include "io/binary/hdf5_variable.hpp"

#include <algorithm>
#include <array>

#include "io/element_stream.hpp"
#include "io/messages.hpp"

namespace randdiag::io::h5 {
namespace {

Index length_of(hid_t list) {
  const std::vector<Index> shape = shape_of(list);
  return shape.empty() ? 1 : std::ranges::max(shape);
}

/// The numbers of a list, less `origin`.
ElementStream numbers_of(const Locator& list, double origin = 0) {
  if (!list) return {0, nullptr};
  const auto read = [origin, dataset = list()](Range block) {
    std::vector<Complex> numbers = read_run(dataset, block);
    for (Complex& number : numbers) number -= origin;
    return numbers;
  };
  return {length_of(list()), read, Index{1} << 18};
}

bool has(hid_t object, const char* attribute) { return H5Aexists(object, attribute) > 0; }

/// Nothing unless the attribute is one number or boolean.
std::optional<double> number_attribute(hid_t object, const std::string& name) {
  if (!has(object, name.c_str())) return std::nullopt;
  const Handle attribute{H5Aopen(object, name.c_str(), H5P_DEFAULT)};
  double value = 0;
  const bool read = H5Sget_simple_extent_npoints(Handle{H5Aget_space(attribute)}) == 1 &&
                    H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) >= 0;
  return read ? std::optional{value} : std::nullopt;
}

/// An attribute that names a writer of columns, or that order; empty if there is none.
std::string attribute_of_columns(hid_t object) {
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5A_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names);
  constexpr std::array writers{"armadillo", "fortran", "hdf5.jl", "julia",
                               "matlab",    "octave",  "rhdf5",   "scilab"};
  for (const std::string& name : names) {
    const std::string value = lower_case(text_attribute(object, name).value_or(""));
    // A long text, such as a report, can name anything.
    if (value.size() > 200 || value == "false" || number_attribute(object, name) == 0) continue;
    const std::string words = lower_case(name) + " " + value;
    const auto named = [&](const char* word) { return words.find(word) != std::string::npos; };
    if (std::ranges::any_of(writers, named) || speaks_of_columns(words) ||
        words.ends_with("order f") || words.ends_with("layout f")) {
      return name;
    }
  }
  return "";
}

/// What hints at a writer of columns, in a file that does not name its writer.
std::string sign_of_columns(hid_t dataset, const std::string& name, const StoredArray& array) {
  const std::string& type = array.description.type;
  if (type.ends_with(" real/imag")) {
    return "Armadillo and MATLAB call the parts real and imag";
  }
  if (type.ends_with(" re/im") || type.ends_with(" re_/im_")) {
    return "Julia calls the parts re and im";
  }
  if (array.real && name == "dataset") return "Armadillo calls its matrix 'dataset'";
  const Handle root{H5Oopen(dataset, "/", H5P_DEFAULT)};
  for (const hid_t object : {dataset, hid_t{root}}) {
    const std::string attribute = attribute_of_columns(object);
    if (!attribute.empty()) return fmt::format("see its attribute '{}'", printable(attribute));
  }
  return "";
}

/// The size of the matrix that a dataset of other things than numbers may stand for.
Index hidden_size_of(hid_t dataset, const std::vector<Index>& shape) {
  const Handle type{H5Dget_type(dataset)};
  if (H5Tget_class(type) == H5T_STRING) return 0;
  if (shape.size() == 2 && shape[0] == shape[1] && shape[0] > 1) return shape[0];
  const bool texts = H5Tdetect_class(type, H5T_STRING) > 0;
  return texts ? 0 : size_that_fits(static_cast<Index>(H5Tget_size(type)));
}

StoredArray open_dense(hid_t dataset, const std::string& name, const Writer& writer) {
  if (number_attribute(dataset, "scale_factor").value_or(1) != 1 ||
      number_attribute(dataset, "add_offset").value_or(0) != 0) {
    reject("{} is packed with netCDF's scale_factor or add_offset; save the values themselves",
           printable(name));
  }
  StoredArray array = open_dataset(dataset, ".");
  array.description.format = writer.format;
  if (!writer.sign.empty()) {
    array.description.orientation = "stored by columns and turned, as told by " + writer.sign;
    return transposed(std::move(array));
  }
  array.description.orientation =
      "assumed to be stored by rows, as h5py, C and Mathematica do; a file from HDF5.jl, "
      "Armadillo, MATLAB's h5write or Fortran looks the same, and needs ⟦transpose⟧";
  array.description.sign_of_columns = sign_of_columns(dataset, name, array);
  return array;
}

}  // namespace

Locator member_of(const Locator& group, const std::string& name) {
  return [=] { return Handle{H5Oopen(group(), name.c_str(), H5P_DEFAULT)}; };
}

Variable dense_variable(const Locator& dataset, const std::string& name, Writer writer) {
  const Handle opened = dataset();
  const std::optional<std::string> matlab_class = text_attribute(opened, "MATLAB_class");
  if (matlab_class && writer.sign.empty()) {
    writer = {"MATLAB v7.3 (HDF5)", "the attribute MATLAB_class"};
  }
  Variable variable{.name = name, .shape = shape_of(opened), .type = "not numbers"};
  if (!writer.sign.empty()) std::ranges::reverse(variable.shape);
  if (matlab_class == "char" || has(opened, "MATLAB_empty")) return variable;
  const std::optional<Numbers> numbers = numbers_in(opened);
  if (!numbers) {
    variable.hidden_size = hidden_size_of(opened, variable.shape);
    return variable;
  }
  variable.type = numbers->name;
  variable.real = numbers->real;
  // TRIQS, ALPS and PETSc keep the two parts along a last axis, so two axes are a vector.
  if (numbers->real && variable.shape.size() == 2 && variable.shape[1] == 2 &&
      (has(opened, "__complex__") || number_attribute(opened, "complex") == 1)) {
    variable.shape.pop_back();
  }
  variable.open = [=] { return open_dense(dataset(), name, writer); };
  return variable;
}

Variable sparse_variable(const SparseLists& lists, const std::string& name, Index rows,
                         const Writer& writer) {
  const Index columns = std::max<Index>(length_of(lists.starts()), 1) - 1;
  const std::optional<Numbers> numbers = lists.values ? numbers_in(lists.values()) : std::nullopt;
  const auto stream = [=](const EntrySink& sink) {
    const Silence silence;
    ElementStream values = numbers_of(lists.values);
    visit_compressed(numbers_of(lists.starts, lists.first_index),
                     numbers_of(lists.places, lists.first_index), columns, rows,
                     [&](Index column, Index row) { sink(row, column, values.next()); });
  };
  return {name,
          {rows, columns},
          numbers ? "sparse " + numbers->name : "sparse",
          !numbers || numbers->real,
          [=] { return streamed(stream, sparse_orientation, writer.format); }};
}

}  // namespace randdiag::io::h5
