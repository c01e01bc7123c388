#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "cli/command.hpp"
#include "cli/limited_start.hpp"
#include "cli/safety_net.hpp"
#include "core/messages.hpp"
#include "linalg/blas_runtime.hpp"
#include "parallel/mpi_session.hpp"
#include "workflow/checkpoint/stop_request.hpp"

namespace randdiag::cli {
namespace {

using Words = std::vector<std::string>;

/// Does not parse, so that it also works on a command line that has mistakes.
bool mentions(const Words& words, std::string_view flag) {
  const auto end_of_flags = std::find(words.begin(), words.end(), "--");
  return std::find(words.begin(), end_of_flags, flag) != end_of_flags;
}

const Command* find_command(const std::vector<Command>& commands, std::string_view name) {
  const auto found = std::ranges::find(commands, name, &Command::name);
  return found == commands.end() ? nullptr : &*found;
}

std::optional<std::string> help_or_version(const std::vector<Command>& commands,
                                           const Words& words) {
  if (mentions(words, "--version")) return version_text();
  const bool by_word = !words.empty() && words.front() == "help";
  if (!by_word && !mentions(words, "--help") && !mentions(words, "-h")) return std::nullopt;
  for (const std::string& word : words) {
    if (const Command* command = find_command(commands, word)) return command_help(*command);
  }
  return program_help(commands);
}

const Command& chosen_command(const std::vector<Command>& commands, const Words& words) {
  if (const Command* command = words.empty() ? nullptr : find_command(commands, words.front())) {
    return *command;
  }
  Words names;
  names.reserve(commands.size());
  for (const Command& command : commands) names.emplace_back(command.name);
  reject("{}begin with {}, or see 'randdiag --help'",
         words.empty() ? "" : fmt::format("'{}' is not a command; ", words.front()),
         listed(names, "or"));
}

void prepare_process() {
#ifdef __GLIBC__
  // Left alone, glibc raises this threshold to 32 MiB, and keeps what is freed below it.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
  // Past `ulimit -f`, a write must fail, and not kill us with a temporary file in place.
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace

int run_program(const std::vector<Command>& commands, const Words& words, double patience) {
  finish_limited_start();
  if (const auto text = help_or_version(commands, words)) {
    // Without starting MPI, which the login nodes of some clusters forbid.
    if (launched_first()) std::fputs(text->c_str(), stdout);
    return 0;
  }
  prepare_process();
  linalg::upgrade_blas_kernels();
  // Starting MPI can take a while on many nodes.
  if (mentions(words, "--checkpoint")) workflow::listen_for_stop_request();
  const parallel::MpiSession mpi;
  const Communicator ranks{MPI_COMM_WORLD};
  Console console{ranks, mentions(words, "--json")};
  return run_with_safety_net(ranks, console, patience, [&] {
    const Command& command = chosen_command(commands, words);
    const Arguments arguments = parse_arguments(ranks, command, {words.begin() + 1, words.end()});
    if (arguments.has("json")) console.use_json();
    if (arguments.has("checkpoint")) workflow::listen_for_stop_request();
    command.run({ranks, arguments, read_request(command, arguments), console});
  });
}

}  // namespace randdiag::cli
