// Usage: bench_stepper MODEL|DRIVE.json SITES...
// Times one step of a circuit's stepper, on one thread. stepper.py runs it.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "models/model.hpp"
#include "parallel/mpi_session.hpp"
#include "parallel/thread_pool.hpp"

using namespace randdiag;

namespace {

constexpr int seeds = 3;
constexpr double seconds_for_each_seed = 0.1;

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

/// For each row and step, in the best of some short runs.
double nanoseconds(const Operator& circuit) {
  RandomStream stream{{}, "states"};
  std::vector<basis::StateRow> states(circuit.size());
  for (basis::StateRow& row : states) {
    for (Complex& entry : row.lanes) entry = stream.complex_gaussian();
  }
  const std::unique_ptr<basis::Stepper> stepper = basis::as_matrix_free(circuit).stepper();
  parallel::ThreadPool alone;
  const basis::Stepper::Visitor blind = [](int, Index, std::span<const basis::StateRow>) {};
  stepper->step(states, alone, blind);
  const Index steps = ceil_divide(Index{1} << 16, circuit.size());
  const double end = thread_seconds() + seconds_for_each_seed;
  double best = HUGE_VAL;
  while (thread_seconds() < end) {
    const double start = thread_seconds();
    for (Index step = 0; step < steps; ++step) stepper->step(states, alone, blind);
    best = std::min(best, thread_seconds() - start);
  }
  return 1e9 * best / static_cast<double>(steps * circuit.size());
}

}  // namespace

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count < 3) return 2;
  const parallel::MpiSession mpi;
  const Grid grid{MPI_COMM_WORLD};
  const std::string name = arguments[1];
  models::ModelRequest request;
  if (name.ends_with(".json")) {
    request.drive = models::Drive::read(grid.all(), name);
  } else {
    request.model = name;
  }
  fmt::print("{}, ns for each row of four states and each step:\n",
             name.substr(name.rfind('/') + 1));
  for (int k = 2; k < count; ++k) {
    request.sites = std::stoi(arguments[k]);
    if (!models::Model{request}.facts().is_matrix_free()) {
      fmt::print("  L = {:2}: no stepper\n", *request.sites);
      continue;
    }
    double mean = 0;
    for (request.key.seed = 0; request.key.seed < seeds; ++request.key.seed) {
      mean += nanoseconds(*models::Model{request}.build(grid)) / seeds;
    }
    fmt::print("  L = {:2}: {:.1f}\n", *request.sites, mean);
  }
}
