#include "models/qasm/qasm_drive.hpp"

#include <algorithm>
#include <boost/crc.hpp>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "models/qasm/parser.hpp"
#include "models/qasm/program.hpp"
#include "models/request.hpp"

namespace randdiag::models {
namespace qasm {
namespace {

/// Stands for the text, which may be too long for a checkpoint's record.
std::string fingerprint_of(const std::string& text) {
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693> checksum;
  checksum.process_bytes(text.data(), text.size());
  return fmt::format("{} bytes, checksum {:016x}", text.size(), checksum.checksum());
}

Basis basis_of(const Program& program, const ModelRequest& request) {
  if (std::ranges::any_of(request.local_dimension, [](int levels) { return levels != 2; })) {
    reject("a circuit acts on qubits, which have 2 levels; leave ⟦local-dimension⟧ out");
  }
  const Index own = circuits::states_of(program.qubits);
  const Index size = requested_size(request).value_or(own);
  if (size < own || (size > own && !program.has_physical_qubits)) {
    reject("the circuit has {}; leave ⟦{}⟧ out, or export a circuit of that size",
           counted(program.qubits, "qubit"), request.sites ? "sites" : "size");
  }
  return require_chain(size, "a circuit");
}

Parameters inputs_of(const Program& program, const ModelRequest& request) {
  Parameters inputs;
  std::vector<std::string> missing;
  int first_line = 0;
  for (const Variable& variable : program.variables) {
    if (!variable.value.empty()) continue;
    inputs[variable.name] = 0;
    if (request.parameters.contains(variable.name)) continue;
    if (missing.empty()) first_line = variable.line;
    missing.push_back(variable.name);
  }
  inputs = resolve_parameters(request, std::move(inputs), "the circuit");
  if (missing.empty()) return inputs;
  const bool is_one = missing.size() == 1;
  reject("line {}: the input{} {} {} no value; give ⟦set⟧ {}=VALUE{}", first_line,
         is_one ? "" : "s", listed(missing), is_one ? "has" : "have", missing.front(),
         is_one ? "" : ", and so on");
}

Values variable_values(const Program& program, const Parameters& inputs) {
  Values values;
  for (const Variable& variable : program.variables) {
    values[variable.name] = at(fmt::format("line {}", variable.line), [&] {
      const double value = variable.value.empty() ? inputs.at(variable.name)
                                                  : evaluate(variable.value, values).value;
      return as_type(value, variable.type, variable.name);
    });
  }
  return values;
}

class QasmDrive final : public DriveSource {
 public:
  QasmDrive(const std::string& text, std::string path)
      : program_{read_program(text)}, fingerprint_{fingerprint_of(text)}, path_{std::move(path)} {}

  circuits::Schedule realize(const ModelRequest& request, ModelFacts& facts) const override {
    return at(path_, [&] {
      facts.basis = basis_of(program_, request);
      facts.parameters = inputs_of(program_, request);
      facts.random = false;
      facts.label = "circuit " + std::filesystem::path{path_}.filename().string();
      circuits::Schedule schedule{facts.basis};
      for (circuits::Gate& gate :
           expand(program_, variable_values(program_, facts.parameters), request.qasm_convention)) {
        std::vector<std::vector<int>> places{gate.sites()};
        schedule.steps.emplace_back(circuits::GateLayer{std::move(gate), std::move(places)});
      }
      return schedule;
    });
  }

  void add_identity(nlohmann::json& identity) const override { identity["circuit"] = fingerprint_; }

  [[nodiscard]] std::vector<std::string> notes() const override {
    std::vector<std::string> notes = program_.notes;
    for (std::string& note : notes) note = fmt::format("{}: {}", path_, note);
    return notes;
  }

 private:
  Program program_;
  std::string fingerprint_;
  std::string path_;
};

}  // namespace
}  // namespace qasm

std::shared_ptr<const DriveSource> read_qasm_drive(const std::string& text,
                                                   const std::string& path) {
  if (!qasm::is_openqasm(text, path.ends_with(".qasm"))) return nullptr;
  return std::make_shared<const qasm::QasmDrive>(text, path);
}

}  // namespace randdiag::models
