#include "cli/command.hpp"

#include <algorithm>
#include <functional>

#include "core/messages.hpp"

namespace randdiag::cli {
namespace {

/// The config file of a solve may name files beside the HDF5 result, which is complete in itself.
/// Its backend may not suit these ranks.
void drop_settings_of_solve(const Arguments& arguments, workflow::Request& request) {
  const auto is_from_config = [&](std::string_view name) {
    const std::vector<Setting> uses = arguments.all({name});
    return !uses.empty() && uses.front().from_config;
  };
  const bool is_hdf5 = request.result.extension() == ".h5" || request.result.extension() == ".hdf5";
  if (is_hdf5 && is_from_config("eigenvectors")) request.eigenvectors.reset();
  if (!request.eigenvectors && is_from_config("keep")) request.keep.reset();
  if (is_from_config("backend")) request.solver.backend = Backend::automatic;
}

}  // namespace

const workflow::OptionGroup& general_flags() {
  static const workflow::OptionGroup group{
      "General",
      {{"json", "", "print the report as one JSON object, in place of the table"},
       {"config", "FILE", "read flags from lines of NAME = VALUE; the command line wins"},
       {"help", "", "print this text"}}};
  return group;
}

const Flag* Command::flag(std::string_view wanted) const {
  const auto in = [&](const workflow::OptionGroup& group) {
    const auto found = std::ranges::find(group.options, wanted, &Flag::name);
    return found == group.options.end() ? nullptr : &*found;
  };
  const auto group = std::ranges::find_if(flags, in);
  return in(group == flags.end() ? general_flags() : *group);
}

workflow::Request read_request(const Command& command, const Arguments& arguments) {
  workflow::Request request{.matrix = arguments.text("matrix"), .config = arguments.text("config")};
  for (const Setting& part : arguments.all({"part"})) request.parts.emplace_back(part.value);
  for (const workflow::OptionGroup& group : command.flags) {
    for (const Flag& flag : group.options) {
      if (!flag.set) continue;
      for (const Setting& use : arguments.all({flag.name}))
        flag.set(request, {use.name, use.value});
    }
  }
  if (std::ranges::count(command.operands, "result") > 0) {
    request.result = arguments.required("result");
    drop_settings_of_solve(arguments, request);
  }
  return request;
}

void require_model(const Arguments& arguments) {
  if (!arguments.has("model") && !arguments.has("drive")) {
    reject("name a matrix with --model NAME or --drive FILE");
  }
  arguments.refuse_together("model", {"drive"});
  arguments.refuse_together("size", {"sites"});
}

void require_source(const Arguments& arguments) {
  if (arguments.has("matrix")) {
    arguments.refuse_together("matrix", {"model", "drive"});
    return arguments.refuse_any(workflow::model_group(),
                                "is for a --model or --drive, not a matrix file");
  }
  if (!arguments.has("model") && !arguments.has("drive")) {
    reject("name a matrix: a file, --model NAME or --drive FILE");
  }
  arguments.refuse_any(workflow::file_group(), "is for a matrix file, not a --model or --drive");
  require_model(arguments);
}

workflow::Run start_run(const Invocation& invocation) {
  Console& console = invocation.console;
  const std::function<void(std::string_view)> show = [&console](std::string_view name) {
    console.phase(name);
  };
  return {invocation.ranks,
          invocation.request.layout,
          invocation.request.solver.memory,
          {.phase = show,
           .warning = [&console](std::string_view text) { console.warn(text); },
           .status = console.has_terminal() ? show : nullptr},
          invocation.arguments.words()};
}

}  // namespace randdiag::cli
