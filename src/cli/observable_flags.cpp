#include "cli/observable_flags.hpp"

#include <fmt/format.h>

#include "cli/values.hpp"

namespace randdiag::cli {

FlagGroup observable_flags() {
  return {"Observables",
          {{"observables", "LIST", "from gap-ratio, form-factor, entropy and ipr"},
           {"form-factor-time", "T", "the last time of the form factor (default 2n)"},
           {"pauli", "LIST", "Pauli strings to measure in every eigenstate, such as Z0,X0X1", true},
           {"initial-state", "STATE",
            "also follow them in time from a product state: one of 0 1 + - r l for each site, or "
            "a pattern such as 01..."},
           {"times", "LIST", "in periods: T, A:B, A:B:STEP or log:LAST:COUNT (default 0:101)"}}};
}

ObservableRequest read_observable_flags(const Arguments& arguments) {
  ObservableFlags flags{.observables = arguments.text("observables"),
                        .form_factor_time = arguments.text("form-factor-time"),
                        .initial_state = arguments.text("initial-state"),
                        .times = arguments.text("times")};
  for (const Setting& setting : arguments.all({"pauli"})) flags.paulis.push_back(setting.value);
  return parse_observables(flags);
}

FlagGroup analysis_flags() {
  FlagGroup group = observable_flags();
  group.flags.push_back({"effective-hamiltonian", "FILE", "H with U = exp(-iHT), as .npy or .h5"});
  return group;
}

AnalysisRequest read_analysis_flags(const Arguments& arguments) {
  arguments.refuse_together("values-only", {"pauli", "effective-hamiltonian"});
  AnalysisRequest request{read_observable_flags(arguments),
                          arguments.text("effective-hamiltonian")};
  if (request.needs_vectors() && arguments.has("values-only")) {
    bad_usage("entropy and ipr need eigenvectors; leave them out, or --values-only");
  }
  return request;
}

void add_numbers(Table& table, const NamedNumbers& numbers) {
  for (const auto& [name, value] : numbers) table.emplace_back(name, fmt::format("{:.6g}", value));
}

}  // namespace randdiag::cli
