// The program's machinery around a command that fails in ways that the real ones cannot be made to.
#include <cstdlib>

#include "cli/command.hpp"

namespace {

using namespace randdiag;
using namespace randdiag::cli;

void fail(const Invocation& invocation) {
  const Communicator& ranks = invocation.ranks;
  const std::string where = invocation.arguments.required("where");
  const std::string how = invocation.arguments.required("how");
  if (where == "all" || where == std::to_string(ranks.rank())) {
    if (how == "throw") throw std::runtime_error{"a planted fault"};
    if (how == "allocate") throw std::bad_alloc{};
    if (how == "exit") std::exit(0);
    if (how == "mpi") MPI_Send(nullptr, 0, MPI_BYTE, ranks.size(), 0, ranks.handle());
  }
  ranks.barrier();
  invocation.console.print("{}", "done\n");
}

}  // namespace

int main(int count, char** words) {
  const workflow::OptionGroup flags{"The fault", {{"where", "RANK", ""}, {"how", "KIND", ""}}};
  return run_program({{.name = "fail", .flags = {flags}, .run = fail}}, {words + 1, words + count},
                     /*patience=*/1);
}
