#pragma once

#include <string>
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
  const workflow::Request& request;
  Console& console;
};

/// Those of every command.
const workflow::OptionGroup& general_flags();

struct Command {
  std::string_view name;
  std::string_view usage;  ///< What follows the name, such as "[MATRIX] RESULT".
  std::string_view summary;
  /// "matrix", "result" or both. With too few on the command line, the first is left out.
  /// Or "part" alone, which may be given many times.
  std::vector<std::string_view> operands;
  /// Beside general_flags().
  std::vector<workflow::OptionGroup> flags;
  /// Each is what follows "randdiag ".
  std::vector<std::string_view> examples;
  /// Whether a config file may also hold flags of `solve`, which are then passed over.
  bool takes_solve_config = false;
  /// Called on every rank. Ends with Console::print, or throws the same error on every rank.
  void (*run)(const Invocation&) = nullptr;

  /// One of `flags` or of general_flags(); null if there is none of this name.
  [[nodiscard]] const Flag* flag(std::string_view wanted) const;
};

// From a command's words to its request. These throw Failure::bad_input.

/// Reads the words after the command's name, and the config file if they name one. Collective.
Arguments parse_arguments(const Communicator& ranks, const Command& command,
                          const std::vector<std::string>& words);
/// Sets the operands, and each flag by its row.
workflow::Request read_request(const Command& command, const Arguments& arguments);
/// Requires a model or a drive.
void require_model(const Arguments& arguments);
/// Requires that or a matrix file, and no flag of the other.
void require_source(const Arguments& arguments);

/// A run with the request's layout and memory, whose progress goes to the console. Collective.
workflow::Run start_run(const Invocation& invocation);

// None of these needs MPI to be running.
std::string program_help(const std::vector<Command>& commands);
std::string command_help(const Command& command);
/// The version, and the libraries that were loaded.
std::string version_text();

/// Runs the command that `words` name, from starting MPI to ending it, and gives the exit code.
/// `patience` is that of run_with_safety_net.
int run_program(const std::vector<Command>& commands, const std::vector<std::string>& words,
                double patience = 30);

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
