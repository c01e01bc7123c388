#include <algorithm>
#include <filesystem>

#include "circuits/gate.hpp"
#include "core/text.hpp"
#include "models/drive/json_values.hpp"
#include "models/drive/site_operators.hpp"

namespace randdiag {
namespace {

constexpr int drive_format = 1;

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

std::vector<SiteOperator> read_operators(const Json& value, std::size_t sites) {
  if (!value.is_array() || value.size() != sites) {
    expected(fmt::format(R"(a list of {}, one for each entry of "sites")",
                         counted(static_cast<Index>(sites), "operator")),
             value);
  }
  std::vector<SiteOperator> operators;
  for (const Json& given : value) {
    if (given.is_string()) {
      require_operator_name(read_text(given));
      operators.emplace_back(read_text(given));
    } else {
      operators.emplace_back(read_matrix(given));
    }
  }
  return operators;
}

GateStep read_gate_step(const Json& step) {
  require_keys_among(step, {"gate", "sites", "repeat", "stride", "description"});
  GateStep result{.placement = read_placement(step)};
  const std::size_t sites = result.placement.sites.size();
  if (sites > max_gate_sites) {
    reject(R"("sites": a gate acts on at most {} sites, not {})", max_gate_sites, sites);
  }
  member(step, "gate", [&](const Json& gate) {
    if (gate.is_array()) {
      result.gate = read_matrix(gate);
    } else {
      if (gate != "haar" && gate != "haar-u1")
        expected(R"(a list of rows, "haar" or "haar-u1")", gate);
      result.gate = gate == "haar" ? RandomGate::haar : RandomGate::haar_u1;
    }
  });
  return result;
}

/// Appends steps to a drive, and the matrix files that they name.
class StepReader {
 public:
  StepReader(DriveDefinition& drive, const MatrixFiles& files) : drive_{drive}, files_{files} {}

  void read(const Json& step) {
    drive_.steps.push_back(at(place(), [&] { return read_step(step); }));
  }

  std::vector<TermDefinition> read_terms(const Json& terms) {
    if (!terms.is_array()) expected("a list of terms", terms);
    std::vector<TermDefinition> result;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      result.push_back(at(term_place(k), [&] { return read_term(terms[k], k); }));
    }
    return result;
  }

 private:
  [[nodiscard]] std::string place() const { return step_place(drive_.steps.size()); }

  DriveStep read_step(const Json& step) {
    require_keys_among(step, {"hamiltonian", "hamiltonian_file", "duration", "gate", "sites",
                              "repeat", "stride", "description"});
    if (step.count("hamiltonian") + step.count("hamiltonian_file") + step.count("gate") != 1) {
      reject(R"(a step needs exactly one of "hamiltonian", "hamiltonian_file" and "gate")");
    }
    if (step.contains("gate")) return read_gate_step(step);
    if (step.contains("hamiltonian")) return read_hamiltonian_step(step);
    require_keys_among(step, {"hamiltonian_file", "duration", "description"});
    FileStep result{.duration = member(step, "duration", read_quantity)};
    result.file = member(step, "hamiltonian_file", [&](const Json& name) {
      return add_file(name, place() + R"(: "hamiltonian_file")");
    });
    return result;
  }

  HamiltonianStep read_hamiltonian_step(const Json& step) {
    require_keys_among(step, {"hamiltonian", "duration", "description"});
    HamiltonianStep result{.duration = member(step, "duration", read_quantity)};
    result.terms =
        member(step, "hamiltonian", [&](const Json& terms) { return read_terms(terms); });
    return result;
  }

  TermDefinition read_term(const Json& term, std::size_t number) {
    if (files_.waveforms.empty() || !term.contains("waveform"))
      return read_plain_term(term, number);
    Json plain = term;
    plain.erase("waveform");
    TermDefinition result = read_plain_term(plain, number);
    result.waveform = files_.waveforms.at(member(term, "waveform", read_text));
    return result;
  }

  TermDefinition read_plain_term(const Json& term, std::size_t number) {
    require_keys_among(
        term, {"pauli", "operators", "file", "sites", "coefficient", "hc", "repeat", "stride"});
    if (term.count("pauli") + term.count("operators") + term.count("file") != 1) {
      reject(R"(a term needs exactly one of "pauli", "operators" and "file")");
    }
    TermDefinition result;
    if (term.contains("file")) {
      require_keys_among(term, {"file", "coefficient", "hc"});
      result.file =
          member(term, "file", [&](const Json& name) { return add_term_file(name, number); });
    } else {
      result.placement = read_placement(term);
    }
    if (term.contains("pauli")) result.paulis = member(term, "pauli", read_paulis);
    if (term.contains("operators")) {
      result.operators = member(term, "operators", [&](const Json& value) {
        return read_operators(value, result.placement.sites.size());
      });
    }
    member(term, "coefficient", [&](const Json& value) {
      if (value.is_array()) result.imaginary_part = read_pair(value)[1];
      result.coefficient = read_quantity(value.is_array() ? value[0] : value);
    });
    if (term.contains("hc")) result.with_adjoint = member(term, "hc", read_flag);
    return result;
  }

  std::size_t add_file(const Json& value, const std::string& where) {
    const std::string name = read_text(value);
    if (name.empty() || name.find('\0') != std::string::npos) expected("a file's name", value);
    if (!files_.summarize || !files_.load) reject("no reader of matrix files was given");
    const std::string path = std::filesystem::path{drive_.path}.parent_path() / name;
    drive_.matrix_files.push_back({path, where, files_.summarize(path)});
    return drive_.matrix_files.size() - 1;
  }

  std::size_t add_term_file(const Json& name, std::size_t term) {
    if (!files_.profile) reject("no reader of matrix files was given");
    const std::size_t number =
        add_file(name, fmt::format(R"({}: "hamiltonian": {}: "file")", place(), term_place(term)));
    NamedFile& file = drive_.matrix_files.back();
    std::shared_ptr<const MatrixProfile>& known = profiles_[file.path];
    if (!known) known = std::make_shared<const MatrixProfile>(files_.profile(file.path));
    file.profile = known;
    return number;
  }

  DriveDefinition& drive_;
  const MatrixFiles& files_;
  std::map<std::string, std::shared_ptr<const MatrixProfile>> profiles_;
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
  std::vector<Expression> levels;
  for (const Json& entry : value) levels.push_back(read_expression(entry));
  return levels;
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
  if (root.contains("sites")) {
    drive.sites = member(root, "sites", [](const Json& value) {
      return evaluate_whole(read_number(value), {}, 1, max_sites);
    });
  }
  if (root.contains("local_dimension")) {
    drive.local_dimension = member(root, "local_dimension", read_levels);
    const int listed = narrow(std::ssize(drive.local_dimension));
    if (root.at("local_dimension").is_array() && drive.sites.value_or(listed) != listed) {
      reject(R"("local_dimension" lists {}, and "sites" is {})", counted(listed, "site"),
             drive.sites.value_or(0));
    }
    if (root.at("local_dimension").is_array()) drive.sites = listed;
  }
  if (root.contains("tolerance")) drive.tolerance = member(root, "tolerance", read_expression);
  if (root.contains("period")) drive.period = member(root, "period", read_expression);
  drive.parameters = read_names(root, "parameters", read_number);
  drive.disorder = read_names(root, "disorder", read_distribution);
  for (const auto& [name, distribution] : drive.disorder) {
    if (drive.parameters.contains(name)) reject(R"("disorder": {} is a parameter too)", name);
  }
  member(root, "steps", [](const Json& steps) {
    if (!steps.is_array() || steps.empty()) expected("a list of one step or more", steps);
  });
  StepReader reader{drive, files};
  for (const Json& step : root.at("steps")) reader.read(step);
  drive.contents = canonical_text(root);
  return drive;
}

}  // namespace randdiag
