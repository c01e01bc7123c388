#include "cli/command.hpp"

int main(int count, char** words) {
  using namespace randdiag::cli;
  const std::vector<Command> commands{solve_command(),   generate_command(), verify_command(),
                                      inspect_command(), analyze_command(),  ensemble_command(),
                                      merge_command(),   plan_command()};
  return run_program(commands, {words + 1, words + count});
}
