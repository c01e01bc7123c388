#include <array>
#include <string>

#include "capi/known_matrix.hpp"
#include "randdiag/randdiag.h"
#include "support/catch.hpp"
#include "support/matrices.hpp"

extern "C" {
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* my_row, int* my_column);
void Cblacs_gridexit(int context);
int indxg2p_(const int& index, const int& block, const int& me, const int& first, const int& count);
}

namespace {
int splits_until_failure = 0;
}

/// Takes the place of MPI's, for the library and for BLACS.
extern "C" int MPI_Comm_split(MPI_Comm comm, int color, int key, MPI_Comm* newcomm) {
  const int code = PMPI_Comm_split(comm, color, key, newcomm);
  if (splits_until_failure == 0 || --splits_until_failure > 0) return code;
  MPI_Comm_call_errhandler(comm, MPI_ERR_OTHER);
  return MPI_ERR_OTHER;
}

namespace randdiag::testing {
namespace {

constexpr double accurate = 1e-12;

/// What ScaLAPACK says that a process owns.
std::vector<Index> owned(Index n, Index block, int process, int first, int processes) {
  std::vector<Index> indices;
  for (int index = 0; index < n; ++index) {
    if (indxg2p_(index + 1, narrow(block), 0, first, processes) == process) {
      indices.push_back(index);
    }
  }
  return indices;
}

/// A BLACS grid on the first rows × columns ranks.
struct BlacsGrid {
  BlacsGrid(const char* order, int grid_rows, int grid_columns) {
    Cblacs_get(-1, 0, &context);
    Cblacs_gridinit(&context, order, grid_rows, grid_columns);
    Cblacs_gridinfo(context, &rows, &columns, &row, &column);
  }
  ~BlacsGrid() {
    if (row >= 0) Cblacs_gridexit(context);
  }

  /// With the first block on the last process if `shifted`.
  [[nodiscard]] std::pair<LocalArray, std::array<int, 9>> array(int n, int mb, int nb,
                                                                bool shifted) const {
    const int rsrc = shifted ? rows - 1 : 0;
    const int csrc = shifted ? columns - 1 : 0;
    const LocalArray local{{owned(n, mb, row, rsrc, rows), owned(n, nb, column, csrc, columns)}};
    return {local, {1, context, n, n, mb, nb, rsrc, csrc, narrow(local.stride)}};
  }

  int context = -1;
  int rows = -1;
  int columns = -1;
  int row = -1;
  int column = -1;
};

using Solver = std::unique_ptr<randdiag_solver, decltype(&randdiag_destroy)>;

Solver new_solver() { return {randdiag_create(), randdiag_destroy}; }

bool says(const Solver& solver, const std::string& words) {
  const std::string message = randdiag_message(solver.get());
  UNSCOPED_INFO(message);
  return message.find(words) != std::string::npos;
}

TEST_CASE("the C++ call works on the caller's storage") {
  const Communicator ranks = world();
  const int p = ranks.size() % 2 == 0 ? 2 : 1;
  const int q = ranks.size() / p;
  for (const BlockCyclic& layout :
       {BlockCyclic{70, p, q, 3, 5, RankOrder::column_major, p - 1, q - 1}, BlockCyclic{9, q, p},
        BlockCyclic{1, p, q}}) {
    const PhasedShift truth{layout.n};
    LocalArray a{local_indices(layout, ranks.rank())};
    LocalArray u = a;
    a.fill(truth);
    const std::vector<Complex> before = a.entries;
    const auto [values, report] =
        diagonalize(ranks.handle(), layout, a.entries.data(), a.stride, u.entries.data(), u.stride);
    CHECK(value_error(truth, values) < accurate);
    CHECK(vector_error(ranks.handle(), truth, values, u) < accurate);
    CHECK((a.entries == before && u.keeps_padding()));
    CHECK((report.status == Status::ok && report.unitary));
  }
}

TEST_CASE("two sub-communicators solve different matrices at once, in place") {
  const int color = world().rank() % 2;
  const Communicator half = world().split(color, -world().rank());
  const BlockCyclic layout{20 + color, 1, half.size(), 4, 4};
  const PhasedShift truth{layout.n};
  LocalArray a{local_indices(layout, half.rank())};
  a.fill(truth);
  Complex* const entries = a.entries.data();
  const auto alone =
      diagonalize(half.handle(), layout, entries, a.stride, nullptr, 0, {.values_only = true});
  CHECK(value_error(truth, alone.values) < accurate);
  const auto both = diagonalize(half.handle(), layout, entries, a.stride, entries, a.stride);
  CHECK(vector_error(half.handle(), truth, both.values, a) < accurate);
}

TEST_CASE("a mistake on one rank is an error on all") {
  const Communicator ranks = world();
  const bool last = ranks.rank() == ranks.size() - 1;
  const BlockCyclic good{12, ranks.size(), 1, 2, 2};
  LocalArray a{local_indices(good, ranks.rank())};
  a.fill({good.n});
  const auto refuses = [&](const char* words, BlockCyclic layout, Index lda, Options options = {}) {
    return fails_with(Failure::bad_input, words, [&] {
      diagonalize(ranks.handle(), layout, a.entries.data(), lda, a.entries.data(), lda, options);
    });
  };
  CHECK(refuses("leading dimension", good, last ? 1 : a.stride));
  CHECK(refuses("does not fit", {12, ranks.size(), 2}, a.stride));
  CHECK(refuses("block sizes", {12, ranks.size(), 1, 0}, a.stride));
  CHECK(refuses("tolerance must", good, a.stride, {.tolerance = -1}));
  CHECK(refuses("lanes takes a multiple of 4", good, a.stride, {.lanes = 6}));
  if (ranks.size() > 1) {
    CHECK(refuses("same size", {last ? 11 : 12, ranks.size(), 1, 2, 2}, a.stride));
    CHECK(refuses("same options", good, a.stride, {.values_only = last}));
    CHECK(refuses("same options", good, a.stride, {.seed = ranks.rank()}));
  }
  if (last) a.entries[0] = NAN;
  CHECK(refuses("NaN", good, a.stride));
  CHECK(fails_with(Failure::bad_input, "null",
                   [&] { diagonalize(MPI_COMM_NULL, good, nullptr, 1, nullptr, 1); }));
}

TEST_CASE("the C call works on any BLACS grid, also on some of the ranks") {
  const int all = world().size();
  for (const auto& [order, count] :
       {std::pair{"Row", all}, {"Column", all}, {"Column", std::max(1, all * 2 / 3)}}) {
    const int p = count % 2 == 0 ? 2 : 1;
    const BlacsGrid grid{order, p, count / p};
    const Communicator members = world().split(grid.row >= 0 ? 1 : 0, 0);
    const Solver solver = new_solver();
    if (grid.row < 0) {
      const std::array<int, 9> outside{1, grid.context};
      CHECK(randdiag_pzeig(solver.get(), 'N', nullptr, outside.data(), nullptr, nullptr, nullptr) ==
            RANDDIAG_BAD_INPUT);
      CHECK(says(solver, "not on the BLACS grid"));
      continue;
    }
    const PhasedShift truth{23};
    auto [a, desca] = grid.array(23, 3, 4, true);
    auto [z, descz] = grid.array(23, 5, 2, false);
    a.fill(truth);
    const std::vector<Complex> before = a.entries;
    std::vector<Complex> w(23);
    CHECK(randdiag_set(solver.get(), "seed", "18446744073709551615") == RANDDIAG_SUCCESS);
    CHECK(randdiag_pzeig(solver.get(), 'V', a.entries.data(), desca.data(), w.data(),
                         z.entries.data(), descz.data()) == RANDDIAG_SUCCESS);
    CHECK(value_error(truth, w) < accurate);
    CHECK(vector_error(members.handle(), truth, w, z) < accurate);
    CHECK((a.entries == before && z.keeps_padding()));
    CHECK(randdiag_report_number(solver.get(), "error.relative") < accurate);
    CHECK(std::isnan(randdiag_report_number(solver.get(), "nonsense")));
    CHECK(std::string{randdiag_report_text(solver.get(), "seed")} == "18446744073709551615");

    w.assign(23, 0);
    CHECK(randdiag_pzeig(nullptr, 'n', a.entries.data(), desca.data(), w.data(), nullptr,
                         nullptr) == RANDDIAG_SUCCESS);
    CHECK(value_error(truth, w) < accurate);
  }
}

TEST_CASE("the C call fills the start of its arrays with an arc, and blanks the rest") {
  const int p = world().size() % 2 == 0 ? 2 : 1;
  const BlacsGrid grid{"Row", p, world().size() / p};
  const PhasedShift truth{23};
  auto [a, desca] = grid.array(23, 3, 4, true);
  auto [z, descz] = grid.array(23, 5, 2, true);
  a.fill(truth);
  const std::vector<Complex> all = truth.eigenvalues();
  const Solver solver = new_solver();
  REQUIRE(randdiag_set(solver.get(), "near", std::to_string(-std::arg(all[0])).c_str()) ==
          RANDDIAG_SUCCESS);
  REQUIRE(randdiag_set(solver.get(), "count", "5") == RANDDIAG_SUCCESS);
  std::vector<Complex> w(23);
  REQUIRE(randdiag_pzeig(solver.get(), 'V', a.entries.data(), desca.data(), w.data(),
                         z.entries.data(), descz.data()) == RANDDIAG_SUCCESS);
  CHECK(randdiag_report_number(solver.get(), "count") == 5);
  for (Index k = 0; k < 23; ++k) {
    CHECK((k < 5 ? std::abs(w[k] - all[(k + 21) % 23]) < accurate : std::isnan(w[k].real())));
  }
  std::vector<Complex> u(Index{23} * 23);
  z.for_each([&](Index row, Index column, Complex entry) { u[row + 23 * column] = entry; });
  world().sum_in_place(u);
  double error = 0;
  for (Index k = 0; k < 23; ++k) {
    for (Index i = 0; i < 23; ++i) {
      const Index next = (i + 1) % 23;
      error += std::abs(std::norm(u[i + 23 * k]) - (k < 5 ? 1.0 / 23 : 0));
      if (k < 5) error += std::abs(truth(next, i) * u[i + 23 * k] - w[k] * u[next + 23 * k]);
    }
  }
  CHECK((error < accurate && z.keeps_padding()));
}

TEST_CASE("the C call gives a status and a message, and writes nothing on failure") {
  const BlacsGrid grid{"Row", world().size(), 1};
  auto made = grid.array(12, 2, 2, false);
  LocalArray& a = made.first;
  LocalArray z = a;
  std::vector<Complex> w(12, padding);
  const Solver solver = new_solver();
  const auto status = [&](char jobz, int field = 0, int value = 1) {
    std::array<int, 9> desca = made.second;
    if (world().is_root()) desca.at(field) = value;
    return randdiag_pzeig(solver.get(), jobz, a.entries.data(), desca.data(), w.data(),
                          z.entries.data(), made.second.data());
  };
  const auto spoil = [&](double by) {
    a.fill({12});
    if (world().is_root()) a.entries[0] += by;
  };
  spoil(1);
  CHECK((status('X') == RANDDIAG_BAD_INPUT && says(solver, "jobz")));
  CHECK((status('V', 0, 501) == RANDDIAG_BAD_INPUT && says(solver, "type 501")));
  CHECK((status('V', 2, 11) == RANDDIAG_BAD_INPUT && says(solver, "square")));
  CHECK((status('V', 8, 1) == RANDDIAG_BAD_INPUT && says(solver, "leading dimension")));
  CHECK(status('V', 6, 99) == RANDDIAG_BAD_INPUT);
  CHECK((status('V') == RANDDIAG_NOT_NORMAL && says(solver, "raise tolerance")));
  CHECK(std::ranges::count(z.entries, padding) == std::ssize(z.entries));
  CHECK(std::ranges::count(w, padding) == 12);

  for (const auto& [name, value] : {std::pair{"colour", "red"},
                                    {"seed", "-1"},
                                    {"mu", "0,0"},
                                    {"lanes", "6"},
                                    {"tolerance", "nan"},
                                    {"tolerance", "1x"},
                                    {"refine", ""}}) {
    CHECK((randdiag_set(solver.get(), name, value) == RANDDIAG_BAD_INPUT && says(solver, name)));
  }
  spoil(1e-8);
  CHECK((status('V') == RANDDIAG_SUCCESS && says(solver, "relative error")));
  CHECK(std::string{randdiag_report_text(solver.get(), "status")} == "approximate");
  CHECK(randdiag_set(solver.get(), "tolerance", " 1.0E-12") == RANDDIAG_SUCCESS);
  CHECK(status('V') == RANDDIAG_NOT_NORMAL);
}

TEST_CASE("an error that the caller's MPI returns is a fault, and nothing is written") {
  MPI_Errhandler before = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(MPI_COMM_WORLD, &before);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  const BlacsGrid grid{"Row", 1, world().size()};
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, before);
  MPI_Errhandler_free(&before);
  const PhasedShift shift{130};
  auto [a, descriptor] = grid.array(130, 8, 8, false);
  a.fill(shift);
  const Solver solver = new_solver();
  std::vector<Complex> w(130, padding);
  // The first three are the library's, and the next two are those of BLACS.
  for (const int split : {1, 2, 3, 4, 5, 0}) {
    splits_until_failure = split;
    const int status = randdiag_pzeig(solver.get(), 'N', a.entries.data(), descriptor.data(),
                                      w.data(), nullptr, nullptr);
    CHECK(status == (split > 0 ? RANDDIAG_FAULT : RANDDIAG_SUCCESS));
    CHECK(says(solver, "MPI failed") == (split > 0));
    CHECK((w[0] == padding) == (split > 0));
  }
  CHECK(value_error(shift, w) < 10 * accurate);
}

}  // namespace
}  // namespace randdiag::testing
