// Any bytes must give unitary gates on distinct qubits of the circuit, or be refused as bad input.
#include <cstdint>
#include <cstdlib>
#include <set>

#include "models/plain_text.hpp"
#include "models/qasm/parser.hpp"
#include "models/qasm/program.hpp"

namespace randdiag::models::qasm {
namespace {

void read_circuit(std::string_view bytes) {
  // Far below the program's, so that work which escapes the count shows as a timeout.
  constexpr double gate_limit = 2000;
  const std::string text = plain_text(bytes);
  if (!is_openqasm(text, false)) return;
  const Program program = read_program(text, gate_limit);
  Values variables;
  for (const Variable& each : program.variables) variables[each.name] = {2, bytes.size() % 2 == 0};
  for (const Gate& gate : expand(program, variables, QasmConvention::specification, gate_limit)) {
    const std::set<int> sites{gate.sites().begin(), gate.sites().end()};
    if (sites.empty() || sites.size() != gate.sites().size()) std::abort();
    if (*sites.begin() < 0 || *sites.rbegin() >= program.qubits) std::abort();
    if (!(unitarity_defect(gate) < 1e-13)) std::abort();
  }
}

}  // namespace
}  // namespace randdiag::models::qasm

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
  try {
    randdiag::models::qasm::read_circuit({reinterpret_cast<const char*>(data), length});
  } catch (const randdiag::Error& error) {
    if (error.failure() != randdiag::Failure::bad_input) throw;
  }
  return 0;
}
