#pragma once

#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/console.hpp"
#include "parallel/communicator.hpp"
#include "workflow/run.hpp"

namespace randdiag::cli {

/// What a command works with.
struct Invocation {
  const Communicator& ranks;
  const Arguments& arguments;
  const Request& request;
  Console& console;
};

struct Command {
  std::string_view name;
  std::string_view usage;  ///< What follows the name, such as "[MATRIX] RESULT".
  std::string_view summary;
  /// "matrix", "result" or both. With too few on the command line, the first is left out.
  /// Or "part" alone, which may be given many times.
  std::vector<std::string_view> operands;
  /// Beside general_flags().
  std::vector<OptionGroup> flags;
  /// Each is what follows "randdiag ".
  std::vector<std::string_view> examples;
  /// Whether a config file may also hold flags of `solve`, which are then passed over.
  bool takes_solve_config = false;
  /// Called on every rank. Ends with Console::print, or throws the same error on every rank.
  void (*run)(const Invocation&) = nullptr;
};

// One file each. main.cpp has the table.
Command solve_command();
Command generate_command();
Command verify_command();
Command inspect_command();
Command analyze_command();
Command ensemble_command();
Command merge_command();
Command plan_command();

}  // namespace randdiag::cli
