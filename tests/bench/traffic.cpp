// Usage: jobs/mpirun.sh RANKS bench_traffic SITES NEW-FOLDER [filter]
// The bytes and messages of each phase of a solve on the busiest rank, and each rank's peak memory.
// It counts the calls of MPI's C interface, which are ours and those of PBLAS and HDF5: what a rank
// sends, and the buffer of a collective call once. Open MPI's Fortran interface, and so ELPA's
// traffic, passes it by.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <mpi.h>

#include <algorithm>
#include <string>
#include <vector>

#include "parallel/memory.hpp"
#include "parallel/mpi_session.hpp"
#include "workflow/solve.hpp"

namespace {

struct Tally {
  std::string phase;
  double bytes = 0;
  double messages = 0;
};

std::vector<Tally> tallies;

void tally(int count, MPI_Datatype type) {
  if (tallies.empty()) return;
  int size = 0;
  PMPI_Type_size(type, &size);
  tallies.back().bytes += static_cast<double>(count) * size;
  tallies.back().messages += 1;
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

int main(int count, char** words) try {
  using namespace randdiag;
  const bool by_filter = count == 4 && std::string_view{words[3]} == "filter";
  if (count != 3 && !by_filter) {
    throw std::invalid_argument{"usage: bench_traffic SITES NEW-FOLDER [filter]"};
  }
  const parallel::MpiSession mpi;
  const Communicator ranks{MPI_COMM_WORLD};
  const std::filesystem::path folder = words[2];
  ranks.on_root([&] { create_directories(folder); });
  workflow::Run run{ranks, {.threads = 1}, std::nullopt, {.phase = [](std::string_view name) {
                      tallies.push_back({std::string{name}});
                    }}};
  workflow::run_solve(run, {.model = {.model = "floquet", .sites = std::stoi(words[1])},
                            .solver = {.seed = 1,
                                       .check = Check::estimate,
                                       .method = by_filter ? Method::filter : Method::dense},
                            .output = folder / "result.h5",
                            .checkpoint = folder / "checkpoint"});

  constexpr double mebibyte = 1 << 20;
  std::string text;
  for (const Tally& phase : std::exchange(tallies, {})) {
    text += fmt::format("{:40} {:8.2f} MiB {:6} messages\n", phase.phase,
                        ranks.max(phase.bytes) / mebibyte, ranks.max(phase.messages));
  }
  const auto peaks =
      ranks.all_gather(static_cast<double>(parallel::peak_resident_bytes()) / mebibyte);
  if (ranks.is_root()) {
    fmt::print("{}peak of each rank: {:.0f} MiB\n", text, fmt::join(peaks, " "));
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
