// Runs the tests on every rank, and fails if any rank failed.
#if RANDDIAG_CATCH_MAJOR >= 3
#include <catch2/catch_session.hpp>
#else
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#endif

#include <cstdlib>
#include <iostream>
#include <sstream>

#include "parallel/communicator.hpp"
#include "parallel/mpi_session.hpp"

namespace {

bool finished = false;

// A Fortran `stop` in a library would otherwise pass for success.
void fail_if_unfinished() {
  if (!finished) std::_Exit(EXIT_FAILURE);
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  const randdiag::parallel::MpiSession mpi;
  std::atexit(fail_if_unfinished);
  const randdiag::Communicator world{MPI_COMM_WORLD};
  Catch::Session session;
  // All ranks must run the tests in one order, and Catch2 3 shuffles them by default.
  session.configData().rngSeed = 1;

  std::ostringstream held_back;
  std::streambuf* const terminal = std::cout.rdbuf();
  if (!world.is_root()) std::cout.rdbuf(held_back.rdbuf());
  const bool failed = session.run(argc, argv) != 0;
  std::cout.rdbuf(terminal);
  if (failed && !world.is_root()) std::cout << "rank " << world.rank() << ":\n" << held_back.str();
  finished = true;
  return world.any(failed) ? EXIT_FAILURE : EXIT_SUCCESS;
}
