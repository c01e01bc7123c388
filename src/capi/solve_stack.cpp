#include "capi/solve_stack.hpp"

#include <algorithm>

#include "linalg/workers.hpp"

namespace randdiag::capi {
namespace {

/// Less work, in n³ + 500 for each matrix, does not repay the start of a thread.
constexpr Index work_for_a_thread = 20'000;

void keep_worse(std::optional<Report>& worst, Report report) {
  if (!worst || report.error.relative > worst->error.relative) worst = std::move(report);
}

}  // namespace

std::optional<Diagonalization> solve_small(const solver::SmallSolver& solver,
                                           const Borrowed<const Complex>& a,
                                           const Borrowed<Complex>& vectors) {
  const Index n = a.layout.n;
  LocalMatrix<Complex> entries{n, n};
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) entries(i, j) = a(i, j);
  }
  std::optional<solver::SmallEigenpairs> pairs = solver.solve(entries);
  if (!pairs) return std::nullopt;
  for (Index j = 0; j < n && vectors.data != nullptr; ++j) {
    for (Index i = 0; i < n; ++i) vectors(i, j) = pairs->vectors(i, j);
  }
  return Diagonalization{std::move(pairs->values), std::move(pairs->report)};
}

SolvedStack solve_stack(Index count, Index n, const Complex* matrices, Complex* values,
                        Complex* vectors, const Options& options) {
  const solver::SmallSolver solver{options};
  const BlockCyclic layout{n, 1, 1, n, n};
  const Index shares = std::clamp<Index>(count * (n * n * n + 500) / work_for_a_thread, 1,
                                         std::min<Index>(count, linalg::worker_count()));
  std::vector<SolvedStack> parts(shares);
  linalg::parallel_for(shares, [&](Index share, int) {
    const Range mine = share_of({0, count}, share, shares);
    for (Index k = mine.first; k < mine.end(); ++k) {
      std::optional<Diagonalization> result =
          solve_small(solver, {layout, matrices + k * n * n, n, false},
                      {layout, vectors == nullptr ? nullptr : vectors + k * n * n, n});
      if (!result) {
        parts[share].unsolved.push_back(k);
        continue;
      }
      std::ranges::copy(result->values, values + k * n);
      keep_worse(parts[share].worst, std::move(result->report));
    }
  });
  SolvedStack all;
  for (SolvedStack& part : parts) {
    if (part.worst) keep_worse(all.worst, std::move(*part.worst));
    all.unsolved.insert(all.unsolved.end(), part.unsolved.begin(), part.unsolved.end());
  }
  return all;
}

}  // namespace randdiag::capi
