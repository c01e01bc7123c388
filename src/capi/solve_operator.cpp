// The solve of an operator that the caller gives as a function.
#include <fmt/format.h>

#include <numbers>

#include "basis/function_operator.hpp"
#include "capi/entry.hpp"
#include "core/messages.hpp"
#include "linalg/blas_runtime.hpp"
#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "matrix/regions.hpp"
#include "solver/diagonalize.hpp"

namespace randdiag {
namespace capi {
namespace {

using Vectors = LocalMatrix<Complex>;

/// What rounding may do to a vector, and to the product of two, relative to their lengths. The
/// checks of the result measure what passes this.
constexpr double most_defect = 1e-12;

void call_back(std::string_view name, int rank, const std::function<void()>& code) {
  try {
    code();
  } catch (...) {
    throw Error{Failure::callback,
                fmt::format("{} failed on rank {}: {}", name, rank, current_error().what())};
  }
}

/// Gives the image of one vector. Not collective.
Vectors require_linear_and_unitary(const basis::FunctionOperator& a) {
  const auto n = static_cast<double>(a.size());
  // As large as the filter's states, on which a nonlinear term is stronger than on eigenvectors.
  Vectors probes{a.size(), 3};
  RandomStream random{{}, "caller's operator"};
  for (Complex& entry : probes.entries()) entry = random.complex_gaussian() / std::numbers::sqrt2;
  Vectors images = probes.clone();
  a.apply_to(images);
  // In a call of its own, which shows a function that changes with the call, or with the count.
  const auto sum_of = [](const Vectors& three) {
    Vectors sum{three.rows(), 1};
    for (Index i = 0; i < sum.rows(); ++i) {
      sum(i, 0) = 0.3 * three(i, 0) + Complex{0, 0.4} * three(i, 1) - 0.2 * three(i, 2);
    }
    return sum;
  };
  Vectors image = sum_of(probes);
  a.apply_to(image);
  const double length = std::sqrt(linalg::sum_of_squares(images.entries()));
  if (const double miss = linalg::distance(image, sum_of(images)); miss > most_defect * length) {
    throw Error{Failure::refused,
                fmt::format("the operator is not linear: its image of a sum misses the sum of the "
                            "images by {:.1e}; it must do the same to every vector in every call, "
                            "in double precision",
                            miss / length)};
  }
  const double defect = linalg::distance(linalg::product(Op::adjoint, images, Op::none, images),
                                         linalg::product(Op::adjoint, probes, Op::none, probes)) /
                        n;
  if (defect > most_defect) {
    throw Error{Failure::refused,
                fmt::format("an operator that is only applied must be unitary, and this one "
                            "changes lengths or angles by {:.1e}; check its normalization, or "
                            "pass its matrix",
                            defect)};
  }
  return image;
}

/// The filter relies on all this, and would take long to fail without it. Collective.
void screen_function(const basis::FunctionOperator& a) {
  const Communicator& ranks = a.grid().all();
  Vectors mine;
  Vectors first;
  ranks.agree([&] {
    mine = require_linear_and_unitary(a);
    first = mine.clone();
  });
  ranks.broadcast_bytes(first.data(), first.entries().size_bytes(), 0);
  ranks.agree([&] {
    const double difference =
        linalg::distance(mine, first) / std::sqrt(linalg::sum_of_squares(first.entries()));
    if (difference <= most_defect) return;
    reject(
        "all ranks must pass the same operator, but that of rank {} differs from rank 0's by "
        "{:.1e}; seed any random numbers in it alike",
        ranks.rank(), difference);
  });
}

/// Deals the whole eigenvectors of a slice to the ranks, a panel at a time. Collective.
void deal_slice(const solver::Eigenpairs& pairs, const SliceCallback& take) {
  const Matrix& vectors = pairs.vectors;
  const Communicator& ranks = vectors.grid().all();
  for (const Range mine : matrix::panel_rounds(ranks, {0, vectors.columns()}, vectors.rows())) {
    const Vectors panel = matrix::fetch(vectors, {{0, vectors.rows()}, mine});
    ranks.agree([&] {
      if (mine.size == 0) return;
      const Index first = pairs.first_vector + mine.first;
      call_back("the slice callback", ranks.rank(), [&] {
        take(first, std::span{pairs.values}.subspan(first, mine.size), panel.data());
      });
    });
  }
}

Diagonalization solve_operator(MPI_Comm communicator, const LinearOperator& given,
                               const Options& options, const SliceCallback& take) {
  const Grid grid{callers_ranks(communicator).handle()};
  const Communicator& ranks = grid.all();
  require_same(ranks, "size", fmt::format("n = {}", given.n));
  require_options(ranks, options);
  ranks.agree([&] {
    if (given.n < 0) reject("the size of the operator is {}; it must not be negative", given.n);
    if (!given.apply) reject("the operator has no function to apply it");
  });
  if (given.n == 0) return {};
  const linalg::BlasThreadLimit threads{ranks};
  const auto apply = [&](View<Complex> columns) {
    call_back("the operator's function", ranks.rank(),
              [&] { given.apply(columns.data, columns.columns); });
  };
  OperatorFacts facts = basis::FunctionOperator::facts_of(given.n);
  // Our threads may have a small stack, and give OpenMP no further ones.
  facts.needs_calling_thread = !given.thread_safe;
  const basis::FunctionOperator a{grid, facts, apply, given.thread_safe};
  const solver::Route route =
      solver::require_route(a.facts(), options, grid, parallel::MemoryBudget{ranks, options.memory},
                            0, /*takes_slices=*/true);
  screen_function(a);

  const solver::Hooks hooks{
      .on_slice = [&](const solver::Eigenpairs& pairs) { deal_slice(pairs, take); }};
  solver::Eigenpairs pairs = solver::diagonalize(a, options, route, hooks);
  ranks.agree([] {});  // Nothing is shown after a fault of MPI within a library.
  if (!options.values_only) deal_slice(pairs, take);
  return {std::move(pairs.values), std::move(pairs.report)};
}

}  // namespace
}  // namespace capi

Diagonalization diagonalize(MPI_Comm communicator, const LinearOperator& a, const Options& options,
                            const SliceCallback& take) {
  Options asked = options;
  asked.values_only = options.values_only || !take;
  return capi::in_keywords([&] { return capi::solve_operator(communicator, a, asked, take); });
}

}  // namespace randdiag
