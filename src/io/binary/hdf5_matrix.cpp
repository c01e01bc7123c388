#include <algorithm>

#include "core/text.hpp"
#include "io/binary/hdf5_variable.hpp"
#include "io/element_stream.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"

// Finds the variables of an HDF5 file, as MATLAB, Octave and Julia each nest them.
namespace randdiag::io {
namespace {

using namespace h5;

using NameOf = std::function<std::string(Index k, Index count)>;
/// The way to a field of a compound, through the compounds that it is in.
using FieldPath = std::vector<std::string>;

bool holds_references(hid_t dataset) {
  return H5Iget_type(dataset) == H5I_DATASET &&
         H5Tequal(Handle{H5Dget_type(dataset)}, H5T_STD_REF_OBJ) > 0;
}

/// Without the leading slash.
std::string path_of(hid_t object) {
  std::string path(check(H5Iget_name(object, nullptr, 0)), '\0');
  check(H5Iget_name(object, path.data(), path.size() + 1));
  return path.erase(0, 1);
}

/// One field of a dataset that is one compound.
template <class T>
T read_field(hid_t dataset, const FieldPath& path, hid_t field_type) {
  Handle type{H5Tcopy(field_type)};
  for (auto name = path.rbegin(); name != path.rend(); ++name) {
    const Handle outer{H5Tcreate(H5T_COMPOUND, sizeof(T))};
    check(H5Tinsert(outer, name->c_str(), 0, type));
    type = outer;
  }
  T value{};
  check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, &value));
  return value;
}

std::string octave_type(hid_t group) {
  if (!exists(group, "type") || !exists(group, "value")) return "";
  const Handle dataset{H5Oopen(group, "type", H5P_DEFAULT)};
  if (H5Iget_type(dataset) != H5I_DATASET || !shape_of(dataset).empty()) return "";
  const Handle type{H5Dget_type(dataset)};
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) > 0) return "";
  if (H5Tget_size(type) > 256) return "";
  std::string text(H5Tget_size(type), '\0');
  check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
  return text.substr(0, text.find('\0'));
}

SparseLists lists_in(const Locator& group, const char* starts, const char* places) {
  const auto if_there = [&](const char* name) {
    return exists(group(), name) ? member_of(group, name) : Locator{};
  };
  return {member_of(group, starts), if_there(places), if_there("data")};
}

class Catalog : VariableSearch {
 public:
  /// `wanted` may also name members by their paths in the file.
  Catalog(const Content& content, std::string wanted)
      : file_{open_for_reading(content.path)},
        wanted_{std::move(wanted)},
        matlab_{content.start.starts_with("MATLAB ")},
        julia_{content.start.starts_with("HDF5-based Julia Data Format") ||
               content.start.starts_with("Julia data file")} {
    if (matlab_) writer_ = {"MATLAB v7.3 (HDF5)", "MATLAB's header"};
    if (julia_) writer_ = {"Julia JLD or JLD2 (HDF5)", "Julia's header"};
  }

  std::vector<Variable> variables() && {
    const std::vector<std::string> paths = links_in(file_, true);
    require_few_variables(paths.size());
    const Locator root = [file = file_] { return file; };
    std::string inside = "/";  // The last group that was dealt with whole; its members follow it.
    for (const std::string& path : paths) {
      if (path.starts_with(inside)) continue;
      if (is_private(path) || add(member_of(root, path), path, 0)) inside = path + "/";
    }
    add_external_links();
    for (std::string path : split(wanted_, ',')) {
      if (path.starts_with('/')) path.erase(0, 1);
      const bool listed = std::ranges::count(found, path, &Variable::name) > 0;
      if (!listed && std::ranges::count(paths, path) > 0) add(member_of(root, path), path, 0);
    }
    return std::move(found);
  }

 private:
  /// Whether a group holds what references point to, which means nothing without them.
  [[nodiscard]] bool is_private(const std::string& path) const {
    return path == "#refs#" || path == "#subsystem#" ||
           (julia_ && (path == "_refs" || path == "_types" || path == "_creator"));
  }

  void add_external_links() {
    const auto add = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
      if (link->type != H5L_TYPE_EXTERNAL) return 0;
      static_cast<std::vector<Variable>*>(list)->push_back(
          {.name = name, .type = "a link to another file", .opaque = true});
      return 0;
    };
    check(H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, add, &found));
  }

  /// Adds an object or its members. False for a plain group, whose members are variables.
  bool add(const Locator& object, const std::string& name, int depth) {
    const std::size_t before = found.size();
    try {
      const Handle opened = object();
      const std::optional<std::string> matlab_class = text_attribute(opened, "MATLAB_class");
      if (H5Aexists(opened, "MATLAB_object_decode") > 0 || matlab_class == "function_handle") {
        found.push_back(object_variable(name, matlab_class.value_or("object")));
      } else if (matlab_class == "cell" && holds_references(opened)) {
        add_cell(object, name, depth);
      } else if (H5Iget_type(opened) == H5I_DATASET) {
        if (julia_) add_julia(object, name, depth);
        if (found.size() == before) found.push_back(dense_variable(object, name, writer_));
      } else if (H5Iget_type(opened) != H5I_GROUP) {
        return true;
      } else if (const auto rows = integer_attribute(opened, "MATLAB_sparse")) {
        found.push_back(sparse_variable(lists_in(object, "jc", "ir"), name, *rows, writer_));
      } else if (const std::string type = octave_type(opened); !type.empty()) {
        add_octave(member_of(object, "value"), type, name, depth);
      } else if (matlab_ || matlab_class == "struct") {
        add_struct(object, name, depth);
      } else {
        return false;
      }
      // What was reached by reference has no path but through a search of the whole file.
      const bool has_path = !julia_ && !(matlab_ && name.find_first_of("({") != std::string::npos);
      if (depth > 0 && has_path && found.size() == before + 1 && found.back().name == name) {
        found.back().alias = path_of(opened);
      }
    } catch (const Error& error) {
      // JLD2 writes some of its types in a way that HDF5 refuses. That spoils no other variable.
      const bool is_newer = !julia_ && dynamic_cast<const NewerFormat*>(&error) != nullptr;
      if (is_newer && (wanted_.empty() || wanted_ == name)) {
        reject("its dataset '{}' {}", printable(name), error.what());
      }
      found.resize(before);
      found.push_back({.name = name,
                       .type = is_newer ? "from a newer HDF5" : "which HDF5 cannot open",
                       .opaque = true});
    }
    return true;
  }

  [[nodiscard]] Locator referenced(hobj_ref_t reference) const {
    return [=, file = file_] {
      return Handle{H5Rdereference2(file, H5P_DEFAULT, H5R_OBJECT, &reference)};
    };
  }

  /// MATLAB and Julia refer to the elements of an array. Octave has a group of "_00", "_01", ….
  void add_elements(const Locator& array, const std::string& name, int depth,
                    const NameOf& name_of) {
    const Handle opened = array();
    const bool is_group = H5Iget_type(opened) == H5I_GROUP;
    std::vector<std::string> links;
    if (is_group) std::erase(links = links_in(opened, false), "dims");
    const Index count = holds_references(opened) ? count_of(shape_of(opened)) : std::ssize(links);
    if (count == 0 || !enters(name, count, depth)) return;
    std::vector<hobj_ref_t> references(count);
    if (!is_group) {
      check(H5Dread(opened, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references.data()));
    }
    for (Index k = 0; k < count; ++k) {
      if (is_group) add(member_of(array, links[k]), name_of(k, count), depth + 1);
      if (references[k] != 0) add(referenced(references[k]), name_of(k, count), depth + 1);
    }
  }

  void add_cell(const Locator& cell, const std::string& name, int depth) {
    add_elements(cell, name, depth, [&](Index k, Index) { return cell_name(name, k); });
  }

  /// In an array of structs, each field lists its elements: in Octave as a cell, and in MATLAB as
  /// references that have no class.
  void add_struct(const Locator& group, const std::string& name, int depth,
                  bool is_octave_array = false) {
    const std::vector<std::string> fields = links_in(group(), false);
    if (!enters(name, std::ssize(fields), depth)) return;
    for (const std::string& field : fields) {
      const Locator member = member_of(group, is_octave_array ? field + "/value" : field);
      if (is_octave_array ||
          (holds_references(member()) && H5Aexists(member(), "MATLAB_class") <= 0)) {
        add_elements(member, field_name(name, field), depth,
                     [&](Index k, Index count) { return field_name(name, field, k, count); });
      } else {
        add(member, field_name(name, field), depth + 1);
      }
    }
  }

  void add_octave(const Locator& value, const std::string& type, const std::string& name,
                  int depth) {
    const Writer octave{"Octave (HDF5)", "Octave's group of type and value"};
    const bool group = H5Iget_type(value()) == H5I_GROUP;
    if (group && type.starts_with("sparse")) {
      const Index rows =
          as_index(read_run(member_of(value, "nr")(), {0, 1})[0], {0, largest_extent});
      found.push_back(sparse_variable(lists_in(value, "cidx", "ridx"), name, rows, octave));
    } else if (group && type == "cell") {
      add_cell(value, name, depth);
    } else if (group && type.ends_with("struct")) {
      add_struct(value, name, depth, type != "scalar struct");
    } else {
      const bool numbers = !group && !type.ends_with("string");
      found.push_back(numbers ? dense_variable(value, name, octave) : object_variable(name, type));
    }
  }

  /// The members of a value that refers to others, if it is one.
  void add_julia(const Locator& value, const std::string& name, int depth) {
    const Handle dataset = value();
    const Handle type{H5Dget_type(dataset)};
    if (H5Tdetect_class(type, H5T_REFERENCE) <= 0) return;
    const std::size_t first = found.size();
    const std::vector<Index> shape = shape_of(dataset);
    if (shape.empty() && H5Tget_class(type) == H5T_COMPOUND) {
      if (add_julia_struct(dataset, type, {}, name, depth)) return;
    } else if (shape.size() < 2 && holds_references(dataset)) {
      add_elements(value, name, depth,
                   [&](Index k, Index) { return fmt::format("{}[{}]", name, k + 1); });
    } else {
      found.push_back(object_variable(name, "Julia objects"));
    }
    // The matrix inside an Adjoint, a Hermitian or a view is not the one that these stand for.
    for (std::size_t k = first; k < found.size(); ++k) {
      found[k].standing = Variable::Standing::by_name;
    }
  }

  /// True if it is a SparseMatrixCSC, and so one variable.
  bool add_julia_struct(hid_t dataset, hid_t type, const FieldPath& path, const std::string& name,
                        int depth) {
    FieldPath stored;
    FieldPath fields;
    for (int k = 0; k < H5Tget_nmembers(type); ++k) {
      std::string& field = fields.emplace_back(stored.emplace_back(member_name(type, k)));
      if (field.ends_with('_')) field.pop_back();  // JLD adds it.
    }
    const auto path_to = [&](std::size_t k) {
      FieldPath longer = path;
      longer.push_back(stored[k]);
      return longer;
    };
    const auto reference = [&](std::size_t k) {
      return read_field<hobj_ref_t>(dataset, path_to(k), H5T_STD_REF_OBJ);
    };
    if (fields == FieldPath{"m", "n", "colptr", "rowval", "nzval"}) {
      found.push_back(sparse_variable(
          {referenced(reference(2)), referenced(reference(3)), referenced(reference(4)), 1}, name,
          read_field<Index>(dataset, path_to(0), H5T_NATIVE_INT64), writer_));
      return true;
    }
    if (!enters(name, std::ssize(fields), depth)) return false;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const Handle field{H5Tget_member_type(type, k)};
      if (H5Tget_class(field) == H5T_COMPOUND) {
        add_julia_struct(dataset, field, path_to(k), field_name(name, fields[k]), depth + 1);
      } else if (H5Tequal(field, H5T_STD_REF_OBJ) > 0 && reference(k) != 0) {
        add(referenced(reference(k)), field_name(name, fields[k]), depth + 1);
      }
    }
    return false;
  }

  Handle file_;
  std::string wanted_;
  bool matlab_;
  bool julia_;
  Writer writer_;
};

bool is_hdf5(const Content& content) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
  if (content.start.starts_with(signature.substr(0, 4))) return true;
  // The signature may follow a user block of 512, 1024, … bytes.
  for (Index offset = 512; content.file && offset < content.file->size(); offset *= 2) {
    if (bytes_of(content.file, {offset, 8}).open()->take(8) == signature) return true;
  }
  return false;
}

StoredArray open_hdf5(const Content& content, const ReadOptions& options) {
  const Silence silence;
  return choose_variable(Catalog{content, options.dataset}.variables(), options);
}

}  // namespace

const Format hdf5_format{.name = "HDF5", .recognizes = is_hdf5, .open = open_hdf5};

}  // namespace randdiag::io
