// Usage: bench_stepper MODEL|DRIVE.json SITES THREADS
// Times a circuit's stepper, and the machine's limits on as many threads. It prints nanoseconds for
// each row of four states, as JSON. stepper.py runs it.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "basis/simd.hpp"
#include "basis/symmetric_frame.hpp"
#include "models/model.hpp"
#include "parallel/cores.hpp"
#include "parallel/mpi_session.hpp"
#include "parallel/stopwatch.hpp"
#include "parallel/thread_pool.hpp"

using namespace randdiag;
using basis::StateRow;

namespace {

constexpr double seconds_for_each_timing = 0.15;

/// The best of some runs, after one that warms up.
double nanoseconds_for_each(Index count, const std::function<void()>& work) {
  work();
  double best = HUGE_VAL;
  const parallel::Stopwatch all;
  for (int runs = 0; runs < 2 || all.seconds() < seconds_for_each_timing; ++runs) {
    const parallel::Stopwatch one;
    work();
    best = std::min(best, one.seconds());
  }
  return 1e9 * best / static_cast<double>(count);
}

/// As many multiply-adds as `count` rows have entries, on registers that do not wait for each
/// other.
struct PeakKernel {
  static constexpr int chains = 12;

  template <class V>
  RANDDIAG_INLINE static void run(Index count, StateRow* rows) {
    typename V::Vector x[chains];
    RANDDIAG_UNROLL
    for (int k = 0; k < chains; ++k) x[k] = V::load(rows[k], 0);
    for (Index done = 0; done < count * V::parts; done += chains) {
      RANDDIAG_UNROLL
      for (int k = 0; k < chains; ++k) x[k] = 0.75 * x[k] + 0.125;
    }
    RANDDIAG_UNROLL
    for (int k = 0; k < chains; ++k) V::store(rows[k], 0, x[k]);
  }
};

struct NegateKernel {
  template <class V>
  RANDDIAG_INLINE static void run(std::span<StateRow> rows) {
    for (StateRow& row : rows) {
      for (int part = 0; part < V::parts; ++part) V::store(row, part, -V::load(row, part));
    }
  }
};

/// One for each thread, as the system may take longer than a timing to spread them.
std::vector<parallel::Processors> own_cores(std::size_t threads) {
  const parallel::Processors cores = parallel::cores_of(parallel::allowed_processors());
  std::vector<parallel::Processors> places;
  for (std::size_t k = 0; places.size() < threads; k = (k + 1) % cores.size()) {
    if (cores[k]) places.emplace_back().set(k);
  }
  return places;
}

double multiply_add_time(parallel::ThreadPool& pool) {
  constexpr Index count = 1 << 22;
  return nanoseconds_for_each(count, [&] {
    pool.share(count, [&](Range own, int /*thread*/) {
      std::vector<StateRow> rows(PeakKernel::chains);
      basis::run_kernel<PeakKernel>(basis::vector_widths().back(), own.size, rows.data());
    });
  });
}

}  // namespace

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count != 4) return 2;
  const parallel::MpiSession mpi;
  const Grid grid{MPI_COMM_WORLD};
  const std::string name = arguments[1];
  models::ModelRequest request;
  if (name.ends_with(".json")) {
    request.drive = models::Drive::read(grid.all(), name);
  } else {
    request.model = name;
  }
  request.sites = std::stoi(arguments[2]);
  const models::Model model{request};
  if (!model.facts().is_matrix_free()) {
    fmt::print("{{}}\n");
    return 0;
  }
  const auto circuit = model.build(grid);
  const Index size = circuit->size();
  const std::vector<parallel::Processors> places = own_cores(std::stoi(arguments[3]));
  parallel::bind_thread(places.front());
  parallel::ThreadPool pool{std::span{places}.subspan(1)};
  RandomStream stream{{}, "states"};
  std::vector<StateRow> states = basis::rows_on_huge_pages(size);
  for (StateRow& row : states) {
    for (Complex& entry : row.lanes) entry = stream.phase();
  }

  const Index steps = ceil_divide(Index{1} << 17, size);
  const auto time_of = [&](const std::function<void()>& step) {
    return nanoseconds_for_each(steps * size, [&] {
      for (Index done = 0; done < steps; ++done) step();
    });
  };
  const double pass = time_of([&] {
    pool.share(size, [&](Range own, int /*thread*/) {
      basis::run_kernel<NegateKernel>(basis::vector_widths().back(),
                                      std::span{states}.subspan(own.first, own.size));
    });
  });
  auto stepper = basis::as_matrix_free(*circuit).stepper();
  const double plain = time_of([&] { stepper->step(states, pool, basis::Stepper::visit_nothing); });
  fmt::print(R"({{"multiply_add": {}, "pass": {}, "plain": {})", multiply_add_time(pool), pass,
             plain);

  if (circuit->facts().cost.has_symmetric_frame) {
    stepper = basis::as_matrix_free(*basis::with_frame(*circuit).symmetric_frame()).stepper();
    // With the fixed cost of a call, which the filter spreads over more steps.
    const Index halved_steps = std::max<Index>(32, steps);
    std::vector<basis::LaneProducts> products(2 * halved_steps);
    fmt::print(R"(, "halved": {})", nanoseconds_for_each(halved_steps * size, [&] {
                 stepper->step_and_multiply(states, pool, products);
               }));
  }
  fmt::print("}}\n");
}
