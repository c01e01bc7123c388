#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <vector>

#include "randdiag/core/error.hpp"
#include "randdiag/core/version.hpp"
#include "randdiag/solver/report.hpp"

// The installed C++ interface. docs/library.md says which names of the included headers it covers.
namespace randdiag {

/// How the ranks of a communicator fill a process grid.
enum class RankOrder { row_major, column_major };

/// How an n×n matrix is dealt out to the ranks, as in ScaLAPACK. Each rank holds its entries by
/// columns. With one rank, `{.n = n}` is a plain column-major array.
struct BlockCyclic {
  Index n = 0;
  int process_rows = 1;
  int process_columns = 1;
  Index row_block = 32;
  Index column_block = 32;
  RankOrder order = RankOrder::row_major;
  /// The process that holds entry (0, 0).
  int first_process_row = 0;
  int first_process_column = 0;
};

/// Local entry (i, j) is entry (rows[i], columns[j]) of the matrix.
struct LocalIndices {
  std::vector<Index> rows;
  std::vector<Index> columns;
};

/// Not collective. Throws Failure::bad_input if the layout is invalid or has no such rank.
LocalIndices local_indices(const BlockCyclic& layout, int rank);

struct Diagonalization {
  /// On every rank. By quasienergy if the matrix is unitary, else by real, then imaginary part.
  std::vector<Complex> values;
  Report report;
};

/// Checked eigenpairs of a normal matrix: column k of `vectors` belongs to values[k].
/// `a` and `vectors` are this rank's local arrays, with leading dimensions `lda` and `ldv`. `a` is
/// only read. `vectors` is written only after the check, may be `a` itself, and is ignored with
/// Options::values_only. A rank that holds no entries may pass null for both.
/// With Options::count there are so many values, and the later columns of `vectors` are set to 0.
/// Collective, and one call at a time in a process. Throws the same Error on every rank, also if
/// the ranks pass different layouts or options.
Diagonalization diagonalize(MPI_Comm communicator, const BlockCyclic& layout, const Complex* a,
                            Index lda, Complex* vectors, Index ldv, const Options& options = {});

/// A unitary n×n operator A, given by what it does to vectors. It is the same on every rank.
struct LinearOperator {
  Index n = 0;
  /// Overwrites each of `count` whole vectors, which lie one after the other, with A times it.
  /// Any rank calls it, each at its own times and from any thread, so it must not communicate.
  std::function<void(Complex* vectors, Index count)> apply;
  /// Whether several threads of a rank may be in `apply` at once.
  bool thread_safe = false;
};

/// Is shown the eigenvalues from number `first` on, and their whole eigenvectors one after the
/// other, which last until it returns. Each pair is shown once, on one rank and on the thread that
/// called `diagonalize`. It must not communicate.
using SliceCallback =
    std::function<void(Index first, std::span<const Complex> values, const Complex* vectors)>;

/// Checked eigenvalues of `a`, by the filter where that suits. With `take` the eigenvectors are
/// found too, as many at a time as Options::memory allows.
/// Collective, and one call at a time in a process. Throws the same Error on every rank:
/// Failure::callback, with its message, if either function threw on any rank, and Failure::refused
/// if `a` is not linear and unitary.
Diagonalization diagonalize(MPI_Comm communicator, const LinearOperator& a,
                            const Options& options = {}, const SliceCallback& take = {});

}  // namespace randdiag
