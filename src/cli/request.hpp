#pragma once

#include "cli/command.hpp"

// From a command's arguments to its request. Each call throws Failure::bad_input.
namespace randdiag::cli {

/// Sets the operands, and each flag by its row.
Request read_request(const Command& command, const Arguments& arguments);

/// Requires a model or a drive.
void require_model(const Arguments& arguments);
/// Requires that or a matrix file, and no flag of the other.
void require_source(const Arguments& arguments);

/// A run with this layout and memory, whose progress goes to the console. Collective.
Run start_run(const Invocation& invocation, const Layout& layout, std::optional<double> node_bytes);
/// The same with the request's.
Run start_run(const Invocation& invocation);

}  // namespace randdiag::cli
