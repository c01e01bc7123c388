// Usage: bench_powers SITES PHASE TERMS THREADS
// Reads states from the standard input, and writes Σ exp(i·k·PHASE)·Uᵏ·state over k < TERMS for
// each, with the floquet model's U. filter.py gives this operator to ARPACK.
#include <cstdio>
#include <string>

#include "models/model.hpp"
#include "parallel/mpi_session.hpp"
#include "solver/filter/series.hpp"

using namespace randdiag;

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count != 5) return 2;
  const parallel::MpiSession mpi;
  const Grid grid{MPI_COMM_WORLD};
  const auto circuit =
      models::Model{{.model = "floquet", .sites = std::stoi(arguments[1])}}.build(grid);
  std::vector<Complex> weights(std::stoi(arguments[3]));
  for (std::size_t k = 0; k < weights.size(); ++k) {
    weights[k] = static_cast<Complex>(std::polar(1.0L, k * std::stold(arguments[2])));
  }
  const std::vector<parallel::Processors> places(std::stoi(arguments[4]) - 1,
                                                 parallel::allowed_processors());
  parallel::ThreadPool pool{places};
  solver::filter::Lanes lanes{*solver::filter::recurrence_for(*circuit), pool};
  std::vector<Complex> state(circuit->size());
  while (std::fread(state.data(), sizeof(Complex), state.size(), stdin) == state.size()) {
    for (std::size_t k = 0; k < state.size(); ++k) lanes.rows()[k] = {{state[k]}};
    lanes.replace_by_sum(weights);
    for (std::size_t k = 0; k < state.size(); ++k) state[k] = lanes.rows()[k].lanes[0];
    if (std::fwrite(state.data(), sizeof(Complex), state.size(), stdout) != state.size()) return 1;
    if (std::fflush(stdout) != 0) return 1;
  }
}
