#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "models/drive/json_values.hpp"
#include "models/drive/site_operators.hpp"

namespace randdiag::models {
namespace {

constexpr int drive_format = 1;

std::string read_string(const Json& value) {
  if (!value.is_string()) expected("text in quotes", value);
  return value.get<std::string>();
}

Expression read_expression(const Json& value) {
  if (value.is_number()) return value.get<double>();
  if (value.is_string()) return Expression::parse(value.get<std::string>());
  expected("a number, or a parameter or expression in quotes", value);
}

std::array<Expression, 2> read_pair(const Json& value) {
  if (!value.is_array() || value.size() != 2) expected("a list of two numbers", value);
  return {read_expression(value[0]), read_expression(value[1])};
}

Distribution read_distribution(const Json& value) {
  require_keys_among(value, {"uniform", "normal"});
  if (value.size() != 1) {
    expected(R"({"uniform": [low, high]} or {"normal": [mean, deviation]})", value);
  }
  return {value.contains("normal"), member(value, value.begin().key(), read_pair)};
}

Quantity read_quantity(const Json& value) {
  if (value.is_object()) return read_distribution(value);
  return read_expression(value);
}

double read_number(const Json& value) {
  if (!value.is_number()) expected("a number", value);
  return circuits::require_moderate(value.get<double>(), "the value");
}

bool read_flag(const Json& value) {
  if (!value.is_boolean()) expected("true or false", value);
  return value.get<bool>();
}

ComplexExpression read_entry(const Json& value) {
  return value.is_array() ? read_pair(value) : ComplexExpression{read_expression(value), 0.0};
}

WrittenMatrix read_rows(const Json& rows) {
  return read_list(rows, "a list of rows", [](const Json& row) {
    return read_list(row, "a list of entries in each row", read_entry);
  });
}

std::vector<Expression> read_sites(const Json& value) {
  constexpr std::string_view what = "a list of sites, such as [0, 1]";
  if (value.empty()) expected(what, value);
  return read_list(value, what, read_expression);
}

Repeat read_repeat(const Json& value) {
  if (value != "open" && value != "periodic") expected(R"("open" or "periodic")", value);
  return value == "open" ? Repeat::open : Repeat::periodic;
}

SitePattern read_pattern(const Json& object) {
  SitePattern pattern{.sites = member(object, "sites", read_sites)};
  optional_member(object, "repeat", read_repeat, pattern.repeat);
  if (object.contains("stride") && !object.contains("repeat")) reject(R"("stride" needs "repeat")");
  optional_member(object, "stride", read_expression, pattern.stride);
  return pattern;
}

std::vector<std::string> read_paulis(const Json& value) {
  if (!value.is_array() || value.empty()) return {read_string(value)};
  return read_list(value, {}, read_string);
}

SiteOperator read_operator(const Json& value) {
  if (!value.is_string()) return read_rows(value);
  require_operator_name(read_string(value));
  return read_string(value);
}

std::variant<WrittenMatrix, RandomGate> read_gate(const Json& value) {
  if (value == "haar") return RandomGate::haar;
  if (value == "haar-u1") return RandomGate::haar_u1;
  if (!value.is_array()) expected(R"(a list of rows, "haar" or "haar-u1")", value);
  return read_rows(value);
}

GateStep read_gate_step(const Json& step) {
  require_keys_among(step, {"gate", "sites", "repeat", "stride", "description"});
  const SitePattern pattern = read_pattern(step);
  if (const std::size_t sites = pattern.sites.size(); sites > circuits::max_gate_sites) {
    reject(R"("sites": a gate acts on at most {} sites, not {})", circuits::max_gate_sites, sites);
  }
  return {member(step, "gate", read_gate), pattern};
}

/// Reads the next step of a drive, and adds the matrix files that it names to the drive.
class StepReader {
 public:
  StepReader(DriveDefinition& drive, const MatrixFiles& files) : drive_{drive}, files_{files} {}

  DriveStep read_step(const Json& step) {
    require_keys_among(step, {"hamiltonian", "hamiltonian_file", "duration", "gate", "sites",
                              "repeat", "stride", "description"});
    if (step.count("hamiltonian") + step.count("hamiltonian_file") + step.count("gate") != 1) {
      reject(R"(a step needs exactly one of "hamiltonian", "hamiltonian_file" and "gate")");
    }
    if (step.contains("gate")) return read_gate_step(step);
    const char* const key = step.contains("hamiltonian") ? "hamiltonian" : "hamiltonian_file";
    require_keys_among(step, {key, "duration", "description"});
    HamiltonianStep result{.duration = member(step, "duration", read_quantity)};
    member(step, key, [&](const Json& value) {
      if (step.contains("hamiltonian")) {
        result.terms = read_terms(value);
      } else {
        const NamedFile& file = add_file(value, R"("hamiltonian_file")");
        const std::string name = fmt::format("{}: {}: {}", drive_.path, file.place, file.path);
        result.file = {.load = loader_of(file), .name = name};
      }
    });
    return result;
  }

  std::vector<TermDefinition> read_terms(const Json& terms) {
    std::size_t count = 0;
    return read_list(terms, "a list of terms", [&](const Json& term) {
      const std::string place = term_place(count++);
      return at(place, [&] { return read_term(term, place); });
    });
  }

 private:
  TermDefinition read_term(Json term, const std::string& place) {
    TermDefinition result;
    if (!files_.waveforms.empty() && term.contains("waveform")) {
      result.waveform = files_.waveforms.at(member(term, "waveform", read_string));
      term.erase("waveform");
    }
    require_keys_among(
        term, {"pauli", "operators", "file", "sites", "coefficient", "hc", "repeat", "stride"});
    if (term.count("pauli") + term.count("operators") + term.count("file") != 1) {
      reject(R"(a term needs exactly one of "pauli", "operators" and "file")");
    }
    if (term.contains("file")) {
      require_keys_among(term, {"file", "coefficient", "hc"});
      result.file = member(term, "file", [&](const Json& name) { return file_term(name, place); });
    } else {
      result.pattern = read_pattern(term);
    }
    const auto read_operators = [sites = std::ssize(result.pattern.sites)](const Json& list) {
      const std::string what =
          fmt::format(R"(a list of {}, one for each entry of "sites")", counted(sites, "operator"));
      if (std::ssize(list) != sites) expected(what, list);
      return read_list(list, what, read_operator);
    };
    optional_member(term, "pauli", read_paulis, result.paulis);
    optional_member(term, "operators", read_operators, result.operators);
    member(term, "coefficient", [&](const Json& value) {
      if (value.is_array()) result.imaginary_part = read_pair(value)[1];
      result.coefficient = read_quantity(value.is_array() ? value[0] : value);
    });
    optional_member(term, "hc", read_flag, result.with_adjoint);
    return result;
  }

  const NamedFile& add_file(const Json& value, const std::string& keys) {
    const std::string name = read_string(value);
    if (name.empty() || name.find('\0') != std::string::npos) expected("a file's name", value);
    if (!files_.summarize) reject("no reader of matrix files was given");
    const std::string path = std::filesystem::path{drive_.path}.parent_path() / name;
    return drive_.matrix_files.emplace_back(
        NamedFile{path, step_place(drive_.steps.size()) + ": " + keys, files_.summarize(path)});
  }

  [[nodiscard]] circuits::MatrixLoader loader_of(const NamedFile& file) const {
    return [load = files_.load, file, place = drive_.path + ": " + file.place](const Grid& grid) {
      Matrix entries = at(place, [&] { return load(grid, file.path); });
      if (entries.rows() == file.summary.size && entries.columns() == entries.rows())
        return entries;
      reject("{}: {} has changed since the drive was read", place, file.path);
    };
  }

  circuits::FileTerm file_term(const Json& name, const std::string& term) {
    const NamedFile& file = add_file(name, fmt::format(R"("hamiltonian": {}: "file")", term));
    std::shared_ptr<const circuits::MatrixProfile>& known = profiles_[file.path];
    if (!known) known = std::make_shared<const circuits::MatrixProfile>(files_.profile(file.path));
    return {loader_of(file), known};
  }

  DriveDefinition& drive_;
  const MatrixFiles& files_;
  std::map<std::string, std::shared_ptr<const circuits::MatrixProfile>> profiles_;
};

/// The object at `key`, if any, as a map from names to what `read` makes of their values.
template <class Value>
std::map<std::string, Value> read_names(const Json& root, const std::string& key,
                                        Value (*read)(const Json&)) {
  std::map<std::string, Value> values;
  if (!root.contains(key)) return values;
  member(root, key, [&](const Json& object) {
    if (!object.is_object()) expected("an object {...}", object);
    for (const auto& item : object.items()) {
      if (!is_name(item.key())) {
        reject("{} is not a name: use letters, digits and _, with no digit first",
               in_quotes(item.key()));
      }
      values[item.key()] = member(object, item.key(), read);
    }
  });
  return values;
}

std::vector<Expression> read_levels(const Json& value) {
  if (!value.is_array()) return {read_expression(value)};
  if (value.empty()) expected("a number of levels, or a list with one for each site", value);
  return read_list(value, {}, read_expression);
}

void check_format(const Json& value) {
  if (value == drive_format) return;
  if (!value.is_number() || value < drive_format) expected("1", value);
  reject("this version of randdiag reads format {}, and the file needs a newer one, for format {}",
         drive_format, value.dump());
}

std::string canonical_text(Json root) {
  root.erase("description");
  for (Json& step : root["steps"]) step.erase("description");
  return root.dump();
}

}  // namespace

std::vector<TermDefinition> parse_terms(const Json& terms) {
  const auto has_file = [](const Json& term) { return term.contains("file"); };
  if (std::ranges::any_of(terms, has_file)) reject(R"(give "pauli" or "operators", not a "file")");
  DriveDefinition unused;
  return StepReader{unused, {}}.read_terms(terms);
}

DriveDefinition parse_drive(const std::string& text, const std::string& path,
                            const MatrixFiles& files) {
  const Json root = parse_json(text);
  // First, since a newer format may have other keys.
  if (root.contains("format")) member(root, "format", check_format);
  require_keys_among(root, {"format", "description", "sites", "local_dimension", "parameters",
                            "disorder", "period", "tolerance", "steps"});

  DriveDefinition drive{.path = path};
  const auto read_length = [](const Json& value) {
    return evaluate_whole(read_number(value), {}, 1, circuits::max_sites);
  };
  optional_member(root, "sites", read_length, drive.sites);
  optional_member(root, "local_dimension", read_levels, drive.local_dimension);
  if (root.value("local_dimension", Json{}).is_array()) {
    const int listed = narrow(std::ssize(drive.local_dimension));
    if (drive.sites.value_or(listed) != listed) {
      reject(R"("local_dimension" lists {}, and "sites" is {})", counted(listed, "site"),
             drive.sites.value_or(0));
    }
    drive.sites = listed;
  }
  optional_member(root, "tolerance", read_expression, drive.tolerance);
  optional_member(root, "period", read_expression, drive.period);
  drive.parameters = read_names(root, "parameters", read_number);
  drive.disorder = read_names(root, "disorder", read_distribution);
  for (const auto& [name, distribution] : drive.disorder) {
    if (drive.parameters.contains(name)) reject(R"("disorder": {} is a parameter too)", name);
  }
  member(root, "steps", [](const Json& steps) {
    if (!steps.is_array() || steps.empty()) expected("a list of one step or more", steps);
  });
  StepReader reader{drive, files};
  for (const Json& step : root.at("steps")) {
    drive.steps.push_back(
        at(step_place(drive.steps.size()), [&] { return reader.read_step(step); }));
  }
  drive.contents = canonical_text(root);
  return drive;
}

}  // namespace randdiag::models
