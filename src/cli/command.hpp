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

/// Those of every command.
const OptionGroup& general_flags();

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

  /// One of `flags` or of general_flags(); null if there is none of this name.
  [[nodiscard]] const Flag* flag(std::string_view wanted) const;
};

// From a command's arguments to its request. These throw Failure::bad_input.

/// Sets the operands, and each flag by its row.
Request read_request(const Command& command, const Arguments& arguments);
/// Requires a model or a drive.
void require_model(const Arguments& arguments);
/// Requires that or a matrix file, and no flag of the other.
void require_source(const Arguments& arguments);

/// A run with the request's layout and memory, whose progress goes to the console. Collective.
Run start_run(const Invocation& invocation);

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
