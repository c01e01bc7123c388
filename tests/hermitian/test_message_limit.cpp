#include <cstring>

#include "hermitian/solvers.hpp"
#include "solver/route.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace {
const char* pretended_mpi = nullptr;
}  // namespace

// Through MPI's profiling interface, this replaces the library's own.
int MPI_Get_library_version(char* text, int* length) {  // NOLINT(readability-*)
  if (pretended_mpi == nullptr) return PMPI_Get_library_version(text, length);
  *length = static_cast<int>(std::strlen(pretended_mpi));
  std::memcpy(text, pretended_mpi, *length + 1);
  return MPI_SUCCESS;
}

namespace randdiag::testing {
namespace {

struct PretendedMpi {
  explicit PretendedMpi(const char* version) { pretended_mpi = version; }
  ~PretendedMpi() { pretended_mpi = nullptr; }
};

/// On 2×2 ranks, a share of this size has 2²⁸ real entries: 2 GiB.
constexpr Index at_limit = 32'768;

}  // namespace

TEST_CASE("ELPA declines a message of 2 GiB only where the MPI cannot carry it", "[elpa]") {
  const std::vector<std::pair<const char*, bool>> libraries{
      {"Open MPI v3.1.6, package: Open MPI Distribution, ident: 3.1.6", false},
      {"Open MPI v4.1.1, package: Open MPI Distribution, ident: 4.1.1", false},
      {"Open MPI v4.1.2, package: Debian OpenMPI, ident: 4.1.2", true},
      {"Open MPI v4.1.10rc1", true},
      {"Open MPI v5.0.0", true},
      {"Intel(R) MPI Library 2019 Update 7 for Linux* OS", false},
      {"Intel(R) MPI Library 2021.6 for Linux* OS", true},
      {"MPICH Version:\t3.3a2\nMPICH Release date:\t2016", false},
      {"MPICH Version:\t4.0.2\nMPICH Release date:\t2022", true},
      {"MVAPICH2 Version      :\t2.3.7", false},
      {"MPI VERSION    : CRAY MPICH version 7.7.10 (ANL base 3.2)", false},
      {"MPI VERSION    : CRAY MPICH version 8.1.4.31 (ANL base 3.4a2)", true},
      {"Another MPI 1.0", true},
  };
  for (const auto& [library, carries] : libraries) {
    INFO(library);
    const PretendedMpi pretence{library};
    for (const Backend backend : {Backend::elpa1, Backend::elpa2}) {
      CHECK(hermitian::within_32_bits(at_limit, {2, 2}, 32, backend) == carries);
      CHECK(hermitian::within_32_bits(at_limit - 64, {2, 2}, 32, backend));
      // The fullest rank counts, and a single process column sends no such message.
      CHECK(hermitian::within_32_bits(at_limit - 32, {2, 2}, 32, backend) == carries);
      CHECK(hermitian::within_32_bits(at_limit, {4, 1}, 32, backend));
    }
    CHECK(hermitian::within_32_bits(at_limit, {2, 2}, 32, Backend::automatic));
  }
}

TEST_CASE("the solvers to try and their price pass to ScaLAPACK where ELPA declines", "[elpa]") {
  const auto price = [](Backend backend) {
    Options options;
    options.backend = backend;
    return solver::choose_route({.basis = Basis{at_limit}}, options, {{2, 2}, 32}).usual_bytes;
  };
  const auto order = [](Backend asked) {
    std::vector<Backend> backends;
    for (const hermitian::HermitianSolver* solver :
         hermitian::solvers_for({at_limit, {2, 2}, 32}, asked)) {
      backends.push_back(solver->backend());
    }
    return backends;
  };
  // A rank's share is 4 GiB, of which ScaLAPACK holds half a matrix more than ELPA.
  const double saving = 0.5 * 0x1p32;
  for (const Backend asked : {Backend::automatic, Backend::elpa1}) {
    {
      const PretendedMpi sound{"Open MPI v4.1.2"};
      CHECK(order(asked) == std::vector{Backend::elpa1, Backend::scalapack});
      CHECK(std::abs(price(Backend::scalapack) - price(asked) - saving) < 1);
    }
    const PretendedMpi faulty{"Open MPI v4.1.1"};
    CHECK(order(asked) == std::vector{Backend::scalapack});
    CHECK(price(asked) == price(Backend::scalapack));
  }
}

TEST_CASE("ScaLAPACK declines a share whose workspace it cannot count") {
  // It takes three real numbers for each entry, and 3·26,755² passes 2³¹.
  CHECK(hermitian::within_32_bits(26'000, {1, 1}, 32, Backend::scalapack));
  CHECK(!hermitian::within_32_bits(26'755, {1, 1}, 32, Backend::scalapack));
  CHECK(hermitian::within_32_bits(26'755, {1, 2}, 32, Backend::scalapack));
  CHECK(!hermitian::within_32_bits(Index{1} << 40, {2, 2}, 32, Backend::automatic));
}

}  // namespace randdiag::testing
