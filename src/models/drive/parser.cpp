#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "models/drive/definition.hpp"
#include "models/request.hpp"
#include "randdiag/circuits/gate.hpp"

namespace randdiag {
namespace {

using Json = nlohmann::json;

constexpr int drive_format = 1;
constexpr std::size_t deepest_nesting = 16;

/// Refuses deep nesting, and a repeated key, of which the parser would silently keep the last. The
/// parser's own callback takes a time that is quadratic in the length of a list.
class Watcher final : public Json::json_sax_t {
 public:
  bool start_object(std::size_t /*size*/) override {
    if (in_steps_ && keys_.size() == 2) step_ = step_place(steps_++) + ": ";
    return enter();
  }
  bool start_array(std::size_t /*size*/) override { return enter(); }
  bool end_object() override { return leave(); }
  bool end_array() override { return leave(); }
  bool key(std::string& name) override {
    if (keys_.size() == 1) {
      in_steps_ = name == "steps";
      step_.clear();
    }
    if (!keys_.back().insert(name).second) reject("{}{} is given twice", step_, in_quotes(name));
    return true;
  }

  bool null() override { return true; }
  bool boolean(bool /*value*/) override { return true; }
  bool number_integer(number_integer_t /*value*/) override { return true; }
  bool number_unsigned(number_unsigned_t /*value*/) override { return true; }
  bool number_float(double /*value*/, const std::string& /*text*/) override { return true; }
  bool string(std::string& /*value*/) override { return true; }
  bool binary(binary_t& /*value*/) override { return true; }
  bool parse_error(std::size_t /*place*/, const std::string& /*token*/,
                   const Json::exception& /*error*/) override {
    return false;
  }

 private:
  bool enter() {
    if (keys_.size() > deepest_nesting) reject("it is nested too deeply for a drive file");
    keys_.emplace_back();
    return true;
  }
  bool leave() {
    keys_.pop_back();
    return true;
  }

  std::vector<std::set<std::string>> keys_;  ///< Of each open object or list.
  std::string step_;
  std::size_t steps_ = 0;
  bool in_steps_ = false;
};

Json parse_json(const std::string& text) {
  try {
    Watcher watcher;
    Json::sax_parse(text, &watcher);
    return Json::parse(text);
  } catch (const Json::exception& error) {
    // Leaves out the library's error number, and its copy of the text, which may be binary.
    std::string_view reason = error.what();
    reason.remove_prefix(reason.find(' ') + 1);
    reject("it is not JSON: {:.200}", reason.substr(0, reason.find("; last read")));
  }
}

[[noreturn]] void expected(std::string_view what, const Json& found) {
  constexpr std::size_t longest = 60;
  const std::string text = found.dump(-1, ' ', true);
  reject("expected {}, not {}{}", what, text.substr(0, longest),
         text.size() > longest ? "..." : "");
}

void require_keys_among(const Json& object, const std::vector<std::string>& keys) {
  if (!object.is_object()) expected("an object {...}", object);
  for (const auto& item : object.items()) {
    if (std::ranges::find(keys, item.key()) != keys.end()) continue;
    reject("unknown key {}: the keys here are {}", in_quotes(item.key()), listed(keys));
  }
}

/// read(object[key]), with the key named in any failure.
template <class Read>
auto member(const Json& object, const std::string& key, const Read& read) {
  if (!object.contains(key)) reject("the key {} is missing", in_quotes(key));
  return at(in_quotes(key), [&] { return read(object.at(key)); });
}

std::string read_text(const Json& value) {
  if (!value.is_string()) expected("text in quotes", value);
  return value.get<std::string>();
}

Expression read_expression(const Json& value) {
  if (value.is_number()) return value.get<double>();
  if (value.is_string()) return value.get<std::string>();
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

std::vector<Expression> read_sites(const Json& value) {
  if (!value.is_array() || value.empty()) expected("a list of sites, such as [0, 1]", value);
  std::vector<Expression> sites;
  for (const Json& site : value) sites.push_back(read_expression(site));
  return sites;
}

Repeat read_repeat(const Json& value) {
  if (value != "open" && value != "periodic") expected(R"("open" or "periodic")", value);
  return value == "open" ? Repeat::open : Repeat::periodic;
}

Placement read_placement(const Json& object) {
  Placement placement{.sites = member(object, "sites", read_sites)};
  if (object.contains("repeat")) placement.repeat = member(object, "repeat", read_repeat);
  if (object.contains("stride")) {
    if (placement.repeat == Repeat::once) reject(R"("stride" needs "repeat")");
    placement.stride = member(object, "stride", read_expression);
  }
  return placement;
}

std::vector<std::string> read_paulis(const Json& value) {
  if (!value.is_array() || value.empty()) return {read_text(value)};
  std::vector<std::string> paulis;
  for (const Json& letters : value) paulis.push_back(read_text(letters));
  return paulis;
}

TermDefinition read_term(const Json& term) {
  require_keys_among(term, {"pauli", "sites", "coefficient", "repeat", "stride"});
  TermDefinition result;
  result.paulis = member(term, "pauli", read_paulis);
  result.placement = read_placement(term);
  result.coefficient = member(term, "coefficient", read_quantity);
  return result;
}

HamiltonianStep read_hamiltonian_step(const Json& step) {
  require_keys_among(step, {"hamiltonian", "duration", "description"});
  HamiltonianStep result;
  result.duration = member(step, "duration", read_quantity);
  member(step, "hamiltonian", [&](const Json& terms) {
    if (!terms.is_array()) expected("a list of terms", terms);
    for (std::size_t k = 0; k < terms.size(); ++k) {
      result.terms.push_back(at(term_place(k), [&] { return read_term(terms[k]); }));
    }
  });
  return result;
}

FileStep read_file_step(const Json& step, const DriveDefinition& drive) {
  require_keys_among(step, {"hamiltonian_file", "duration", "description"});
  FileStep result;
  result.duration = member(step, "duration", read_quantity);
  member(step, "hamiltonian_file", [&](const Json& value) {
    const std::string name = read_text(value);
    if (name.empty() || name.find('\0') != std::string::npos) expected("a file's name", value);
    if (!drive.files.summarize || !drive.files.load) reject("no reader of matrix files was given");
    result.path = std::filesystem::path{drive.path}.parent_path() / name;
    result.summary = drive.files.summarize(result.path);
  });
  return result;
}

GateStep read_gate_step(const Json& step) {
  require_keys_among(step, {"gate", "sites", "repeat", "stride", "description"});
  GateStep result;
  result.placement = read_placement(step);
  const std::size_t sites = result.placement.sites.size();
  if (sites > max_gate_sites) {
    reject(R"("sites": a gate acts on at most {} sites, not {})", max_gate_sites, sites);
  }
  const std::size_t size = std::size_t{1} << sites;
  const auto require_size = [&](const Json& list, std::string_view parts) {
    if (list.is_array() && list.size() == size) return;
    expected(fmt::format("a list of {} {}, as \"sites\" names {}", size, parts, sites), list);
  };
  member(step, "gate", [&](const Json& rows) {
    require_size(rows, "rows");
    for (const Json& row : rows) {
      require_size(row, "entries in each row");
      for (const Json& entry : row) {
        result.entries.push_back(entry.is_array()
                                     ? read_pair(entry)
                                     : std::array{read_expression(entry), Expression{0.0}});
      }
    }
  });
  return result;
}

DriveStep read_step(const Json& step, const DriveDefinition& drive) {
  require_keys_among(step, {"hamiltonian", "hamiltonian_file", "duration", "gate", "sites",
                            "repeat", "stride", "description"});
  if (step.count("hamiltonian") + step.count("hamiltonian_file") + step.count("gate") != 1) {
    reject(R"(a step needs exactly one of "hamiltonian", "hamiltonian_file" and "gate")");
  }
  if (step.contains("gate")) return read_gate_step(step);
  if (step.contains("hamiltonian")) return read_hamiltonian_step(step);
  return read_file_step(step, drive);
}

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

double read_number(const Json& value) {
  if (!value.is_number()) expected("a number", value);
  return require_moderate(value.get<double>(), "the value");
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

DriveDefinition parse_drive(const std::string& text, const std::string& path,
                            const MatrixFiles& files) {
  const Json root = parse_json(text);
  // First, since a newer format may have other keys.
  if (root.contains("format")) member(root, "format", check_format);
  require_keys_among(
      root, {"format", "description", "sites", "parameters", "disorder", "period", "steps"});

  DriveDefinition drive{.path = path, .files = files};
  if (root.contains("sites")) {
    drive.sites = member(root, "sites", [](const Json& value) {
      return evaluate_whole(read_number(value), {}, 1, max_sites);
    });
  }
  if (root.contains("period")) drive.period = member(root, "period", read_expression);
  drive.parameters = read_names(root, "parameters", read_number);
  drive.disorder = read_names(root, "disorder", read_distribution);
  for (const auto& [name, distribution] : drive.disorder) {
    if (drive.parameters.contains(name)) reject(R"("disorder": {} is a parameter too)", name);
  }
  member(root, "steps", [](const Json& steps) {
    if (!steps.is_array() || steps.empty()) expected("a list of one step or more", steps);
  });
  for (const Json& step : root.at("steps")) {
    drive.steps.push_back(
        at(step_place(drive.steps.size()), [&] { return read_step(step, drive); }));
  }
  drive.contents = canonical_text(root);
  return drive;
}

}  // namespace randdiag
