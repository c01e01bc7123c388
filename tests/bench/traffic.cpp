// Usage: jobs/mpirun.sh RANKS bench_traffic SITES NEW-FOLDER [filter|values]
// The bytes and messages of each phase of a solve on the busiest rank, and each rank's peak memory.
// With `values` it is that of all eigenvalues and their statistics, on four lanes.
// Or:    jobs/mpirun.sh RANKS bench_traffic SITES balance LANES
// For filter_balance.py: each rank's applications and arcs, and what the series sends.
// It counts the calls of MPI's C interface, which are ours and those of PBLAS and HDF5: what a rank
// sends, and the buffer of a collective call once. Open MPI's Fortran interface, and so ELPA's
// traffic, passes it by.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <mpi.h>

#include <algorithm>
#include <atomic>
#include <string>
#include <vector>

#include "core/json.hpp"
#include "models/model.hpp"
#include "parallel/memory.hpp"
#include "parallel/mpi_session.hpp"
#include "solver/filter/filter.hpp"
#include "workflow/solve.hpp"

namespace {

struct Tally {
  std::string phase;
  double bytes = 0;
  double messages = 0;
  double largest = 0;
};

std::vector<Tally> tallies;

void tally(int count, MPI_Datatype type) {
  if (tallies.empty()) return;
  int size = 0;
  PMPI_Type_size(type, &size);
  tallies.back().bytes += static_cast<double>(count) * size;
  tallies.back().messages += 1;
  tallies.back().largest = std::max(tallies.back().largest, static_cast<double>(count) * size);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks) {
  tally(count, type);
  return PMPI_Send(data, count, type, to, tag, ranks);
}

int MPI_Rsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks) {
  tally(count, type);
  return PMPI_Rsend(data, count, type, to, tag, ranks);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  tally(count, type);
  return PMPI_Isend(data, count, type, to, tag, ranks, request);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm ranks) {
  tally(count, type);
  return PMPI_Bcast(data, count, type, root, ranks);
}

int MPI_Reduce(const void* data, void* result, int count, MPI_Datatype type, MPI_Op how, int root,
               MPI_Comm ranks) {
  tally(count, type);
  return PMPI_Reduce(data, result, count, type, how, root, ranks);
}

int MPI_Allreduce(const void* data, void* result, int count, MPI_Datatype type, MPI_Op how,
                  MPI_Comm ranks) {
  tally(count, type);
  return PMPI_Allreduce(data, result, count, type, how, ranks);
}

int MPI_Allgather(const void* data, int count, MPI_Datatype type, void* result, int result_count,
                  MPI_Datatype result_type, MPI_Comm ranks) {
  int size = 0;
  PMPI_Comm_size(ranks, &size);
  tally(size * result_count, result_type);
  return PMPI_Allgather(data, count, type, result, result_count, result_type, ranks);
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

namespace {

using namespace randdiag;

/// Counts the states that this rank applies another operator to.
class CountingOperator final : public basis::MatrixFreeOperator {
 public:
  explicit CountingOperator(const basis::MatrixFreeOperator& counted)
      : MatrixFreeOperator{counted.grid(), counted.facts()}, counted_{counted} {}

  void apply_to(View<Complex> columns) const override {
    applications_ += columns.columns;
    counted_.apply_to(columns);
  }
  [[nodiscard]] std::unique_ptr<basis::Stepper> stepper() const override {
    return std::make_unique<CountingStepper>(*this);
  }
  [[nodiscard]] Index applications() const { return applications_; }

 private:
  class CountingStepper final : public basis::Stepper {
   public:
    explicit CountingStepper(const CountingOperator& owner)
        : owner_{owner}, counted_{owner.counted_.stepper()} {}

    void step(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
              const Visitor& visit) override {
      owner_.applications_ += basis::StateRow::width;
      counted_->step(states, pool, visit);
    }

   private:
    const CountingOperator& owner_;
    std::unique_ptr<basis::Stepper> counted_;
  };

  const basis::MatrixFreeOperator& counted_;
  mutable std::atomic<Index> applications_ = 0;
};

/// Of all phases of that name together, on the rank that sends most.
Json traffic_of(const Communicator& ranks, const std::vector<Tally>& all, std::string_view phase) {
  Tally sum;
  for (const Tally& one : all) {
    if (one.phase != phase) continue;
    sum = {"", sum.bytes + one.bytes, sum.messages + one.messages,
           std::max(sum.largest, one.largest)};
  }
  return {{"bytes", ranks.max(sum.bytes)},
          {"messages", ranks.max(sum.messages)},
          {"largest", ranks.max(sum.largest)}};
}

std::string balance_of(const workflow::Run& run, int sites, Index lanes) {
  const auto circuit = models::Model{{.model = "floquet", .sites = sites}}.build(run.grid());
  const CountingOperator a{basis::as_matrix_free(*circuit)};
  const Options options{.values_only = true, .method = Method::filter, .lanes = lanes};
  // A series lasts from its announcement to its last step.
  const solver::Hooks hooks{
      .on_phase =
          [](std::string_view name) {
            tallies.push_back({name.starts_with("series") ? "series" : "rest"});
          },
      .on_progress =
          [](std::string_view unit, Index done, Index all) {
            if (unit == "step" && done == all) tallies.push_back({"rest"});
          }};
  std::atomic<Index> arcs = 0;
  const solver::Eigenpairs pairs = solver::filter::solve(
      a, options, solver::choose_route(a.facts(), options, solver::resources_on(run.grid())), hooks,
      {.n = a.size(), .seed = 1}, {.on_arc = [&] { ++arcs; }});
  const std::vector<Tally> all = std::exchange(tallies, {});
  const Communicator& ranks = run.ranks();
  return to_text({{"lanes", pairs.report.lanes},
                  {"applications", ranks.all_gather(a.applications())},
                  {"arcs", ranks.all_gather(arcs.load())},
                  {"series", traffic_of(ranks, all, "series")},
                  {"rest", traffic_of(ranks, all, "rest")}});
}

std::string phases_of(workflow::Run& run, int sites, const std::filesystem::path& folder,
                      std::string_view mode) {
  const Communicator& ranks = run.ranks();
  ranks.on_root([&] { create_directories(folder); });
  workflow::Request request{
      .model = {.model = "floquet", .sites = sites},
      .solver = {.seed = 1, .method = mode.empty() ? Method::dense : Method::filter},
      .output = folder / "result.h5",
      .checkpoint = folder / "checkpoint"};
  if (mode == "values") {
    request.solver.values_only = true;
    request.solver.lanes = 4;
    request.observables.names = {"gap-ratio", "form-factor"};
  } else {
    request.solver.check = Check::estimate;
  }
  workflow::run_solve(run, request);

  constexpr double mebibyte = 1 << 20;
  std::string text;
  for (const Tally& phase : std::exchange(tallies, {})) {
    text += fmt::format("{:40} {:8.2f} MiB {:6} messages\n", phase.phase,
                        ranks.max(phase.bytes) / mebibyte, ranks.max(phase.messages));
  }
  const auto peaks =
      ranks.all_gather(static_cast<double>(parallel::peak_resident_bytes()) / mebibyte);
  return fmt::format("{}peak of each rank: {:.0f} MiB", text, fmt::join(peaks, " "));
}

}  // namespace

int main(int count, char** words) try {
  const std::string_view mode = count == 4 ? words[3] : "";
  const bool is_balance = count == 4 && std::string_view{words[2]} == "balance";
  if (count != 3 && !is_balance && mode != "filter" && mode != "values") {
    throw std::invalid_argument{
        "usage: bench_traffic SITES NEW-FOLDER [filter|values], or SITES balance LANES"};
  }
  const parallel::MpiSession mpi;
  const Communicator ranks{MPI_COMM_WORLD};
  // Ranks must have the same phases, which the timed lines of progress are not.
  workflow::Run run{ranks,
                    {.threads = 1},
                    std::nullopt,
                    {.phase = [](std::string_view name) { tallies.push_back({std::string{name}}); },
                     .status = [](std::string_view) {}}};
  const int sites = std::stoi(words[1]);
  const std::string text = is_balance ? balance_of(run, sites, std::stoi(words[3]))
                                      : phases_of(run, sites, words[2], mode);
  if (ranks.is_root()) fmt::print("{}\n", text);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
