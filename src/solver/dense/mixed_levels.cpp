#include "solver/dense/steps.hpp"

#include <fmt/format.h>

#include <cmath>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"
#include "solver/check/nearest.hpp"
#include "solver/check/products.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"

namespace randdiag::solver {
namespace {

/// A level that is this many residuals from all others is right to as small a part of its residual.
constexpr double well_apart = 1000;
/// One rank finds a Schur form.
constexpr Index largest_schur = 256;

struct LevelGroup {
  std::vector<Index> levels;
  /// They are linked by squares of so many residuals around them.
  double reach = 0;
  /// Whether a large group's residuals, or those of the one that it was part of, are from noise.
  bool has_noise = false;
};

/// The parts of a group, if its squares leave a gap across the real or the imaginary axis.
std::vector<LevelGroup> parts_of(LevelGroup group, const DenseSolution& solution) {
  for (const Complex turn : {Complex{1, 0}, Complex{0, 1}}) {
    const auto edge = [&](Index k, double side) {
      return (turn * solution.values[k]).real() +
             side * group.reach * solution.estimate.residuals[k];
    };
    std::ranges::stable_sort(group.levels, {}, [&](Index k) { return edge(k, -1); });
    std::vector<LevelGroup> parts;
    double end = -HUGE_VAL;
    for (const Index k : group.levels) {
      if (edge(k, -1) > end) parts.push_back({{}, group.reach, group.has_noise});
      parts.back().levels.push_back(k);
      end = std::max(end, edge(k, 1));
    }
    if (parts.size() > 1) return parts;
  }
  return {};
}

/// All but the centre are root mean squares over levels.
struct GroupFigures {
  GroupFigures(std::span<const Index> levels, const DenseSolution& solution) {
    const auto size = static_cast<double>(levels.size());
    for (const Index k : levels) centre += solution.values[k] / size;
    for (const Index k : levels) {
      spread += std::norm(solution.values[k] - centre) / size;
      residual += std::pow(solution.estimate.residuals[k], 2) / size;
    }
    spread = std::sqrt(spread);
    residual = std::sqrt(residual);
  }

  /// Such as that of a whole matrix to single precision.
  [[nodiscard]] bool is_like_rounding() const { return residual <= 1e-6 * std::abs(centre); }

  Complex centre = 0;
  double spread = 0;
  double residual = 0;
};

/// The columns of A·U − U·Λ for some levels, with their vectors.
struct Residuals {
  Residuals(const Multiplier& a, const DenseSolution& solution, std::span<const Index> levels)
      : vectors{matrix::select_columns(solution.vectors, levels)},
        columns{a.times(vectors, {0, vectors.columns()}, linalg::Sums::plain)} {
    subtract_scaled_columns(columns, vectors, selected(solution.values, levels));
  }

  Matrix vectors;
  Matrix columns;
};

/// Noise couples a group to the other levels about as much as within itself, and a block of the
/// matrix does not. From the squares of its residuals, within the group and in all.
bool reaches_other_levels(double within, double all, Index size, Index n) {
  return size < n &&
         (all - within) / static_cast<double>(n - size) > 0.01 * within / static_cast<double>(size);
}

/// The same for a large group, from a sample of its levels.
bool reaches_other_levels(const Multiplier& a, const DenseSolution& solution,
                          std::span<const Index> levels) {
  constexpr std::size_t samples = 16;
  std::vector<Index> some(samples);
  for (std::size_t k = 0; k < samples; ++k) some[k] = levels[k * levels.size() / samples];
  std::vector<bool> is_within(solution.values.size());
  for (const Index k : levels) is_within[k] = true;
  Matrix couplings = linalg::product(Op::adjoint, solution.vectors, Op::none,
                                     Residuals{a, solution, some}.columns);
  const double all = std::pow(linalg::frobenius_norm(couplings), 2);
  couplings.for_each([&](Index row, Index, Complex& entry) { entry = is_within[row] ? entry : 0; });
  return reaches_other_levels(std::pow(linalg::frobenius_norm(couplings), 2), all,
                              std::ssize(levels), couplings.rows());
}

bool is_in_single_precision(const Operator& a) {
  bool has_more_digits = false;
  basis::visit_columns(a, [&](Index, const Matrix& columns) {
    for (const Complex entry : columns.local_entries()) {
      for (const double part : {entry.real(), entry.imag()}) {
        has_more_digits = has_more_digits || static_cast<float>(part) != part;
      }
    }
  });
  return !a.grid().all().any(has_more_digits);
}

/// A large block that is far from normal passes only as a degenerate level with a little noise. Its
/// size alone cannot tell noise from a block beside a shift, so there must be another sign of it.
void require_noise(const DenseProblem& problem, const DenseSolution& solution,
                   const GroupFigures& group, Index size, bool has_noise) {
  const double typical = problem.screen.norm / std::sqrt(static_cast<double>(problem.a.size()));
  const double tolerance = problem.options.tolerance;
  if (group.residual <= std::max(0.1 * group.spread, ok_error * typical) || tolerance >= 1) return;
  const double scale = std::max(std::abs(group.centre), has_noise ? typical : 0);
  const bool may_be_noise =
      has_noise || are_on_circle(solution.values) || is_in_single_precision(problem.a);
  if (may_be_noise && group.residual <= tolerance / 100 * scale) return;
  throw Error{
      Failure::refused,
      fmt::format("the matrix is not normal: {} of its eigenvalues belong to a block that is "
                  "far from normal, though small beside the norm; use a general "
                  "eigensolver, or raise ⟦tolerance⟧ to {:.0e} if they are one noisy level",
                  size, may_be_noise ? std::min(1.0, 200 * group.residual / scale) : 1.0)};
}

/// Those that are small enough for a Schur form.
std::vector<std::vector<Index>> mixed_groups(const DenseProblem& problem,
                                             const DenseSolution& solution, const Multiplier& a) {
  std::vector<std::vector<Index>> groups;
  std::vector<LevelGroup> waiting{{matrix::indices_of({0, problem.a.size()}), well_apart}};
  while (!waiting.empty()) {
    LevelGroup group = std::move(waiting.back());
    waiting.pop_back();
    const Index size = std::ssize(group.levels);
    if (size == 1) continue;
    if (const std::vector<LevelGroup> parts = parts_of(group, solution); !parts.empty()) {
      waiting.insert(waiting.end(), parts.begin(), parts.end());
      continue;
    }
    if (size <= largest_schur) {
      groups.push_back(std::move(group.levels));
      continue;
    }
    const GroupFigures figures{group.levels, solution};
    if (group.reach == well_apart) {
      group.has_noise = reaches_other_levels(a, solution, group.levels);
    }
    if (group.has_noise && figures.is_like_rounding()) continue;
    if (group.reach > 1) {
      group.reach /= 10;
      waiting.push_back(std::move(group));
    } else {
      require_noise(problem, solution, figures, size, group.has_noise);
    }
  }
  return groups;
}

/// The eigenvalues of a block, each at the place of a diagonal entry near it.
std::vector<Complex> eigenvalues_in_place(LocalMatrix<Complex> block) {
  const Index size = block.rows();
  std::vector<Complex> diagonal(size);
  std::vector<Complex> values(size);
  for (Index k = 0; k < size; ++k) diagonal[k] = block(k, k);
  linalg::schur(block);
  for (Index k = 0; k < size; ++k) values[k] = block(k, k);
  Neighbours left{values};
  for (Index k = 0; k < size; ++k) {
    const Index nearest = left.take_nearest(diagonal[k]);
    values[k] = block(nearest, nearest);
  }
  // The last places may have got what is far from them.
  for (int sweep = 0; sweep < 8; ++sweep) {
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < j; ++i) {
        const Complex along = std::conj(diagonal[j] - diagonal[i]) * (values[j] - values[i]);
        if (along.real() < 0) std::swap(values[i], values[j]);
      }
    }
  }
  return values;
}

/// Gives some groups the eigenvalues of their blocks, with one product for all of them.
void take_schur_forms(const Multiplier& a, std::span<const std::vector<Index>> groups,
                      bool is_unitary, DenseSolution& solution) {
  const Communicator& ranks = solution.vectors.grid().all();
  std::vector<Index> joined;
  for (const auto& levels : groups) joined.insert(joined.end(), levels.begin(), levels.end());
  const Residuals residuals{a, solution, joined};
  const std::vector<double> lengths = linalg::column_norms(residuals.columns);
  const Matrix couplings =
      linalg::product(Op::adjoint, residuals.vectors, Op::none, residuals.columns);
  Index first = 0;
  for (const std::vector<Index>& levels : groups) {
    const Index size = std::ssize(levels);
    const Complex shift = solution.values[levels.front()];
    const Range own = ranks.is_root() ? Range{first, size} : Range{};
    LocalMatrix<Complex> block = matrix::fetch(couplings, {own, own});
    const double within = ranks.max(linalg::sum_of_squares(block.entries()));
    const double all = linalg::sum_of_squares(std::span{lengths}.subspan(first, size));
    // Levels that only noise mixes, as in any unitary matrix, stay as uncertain as they were.
    const bool is_noise =
        is_unitary || (GroupFigures{levels, solution}.is_like_rounding() &&
                       reaches_other_levels(within, all, size, solution.vectors.rows()));
    std::vector<Complex> values;
    ranks.on_root([&] {
      for (Index k = 0; k < size; ++k) block(k, k) += solution.values[levels[k]] - shift;
      values = eigenvalues_in_place(std::move(block));
    });
    ranks.broadcast(values);
    for (Index k = 0; k < size; ++k) {
      solution.values[levels[k]] = shift + values[k];
      if (!is_noise) solution.estimate.residuals[levels[k]] /= well_apart;
    }
    first += size;
  }
}

}  // namespace

bool correct_mixed_levels(const DenseProblem& problem, DenseSolution& solution) {
  const double error = solution.estimate.error;
  if (problem.is_paper() || is_hermitian(problem.screen.structure) || !std::isfinite(error) ||
      error <= 2 * problem.goal) {
    return false;
  }
  const Multiplier a{problem.a};
  const std::vector<std::vector<Index>> groups = mixed_groups(problem, solution, a);
  const bool is_unitary = are_on_circle(solution.values);
  for (auto first = groups.begin(); first != groups.end();) {
    auto end = first;
    for (Index width = 0; end != groups.end() && width + std::ssize(*end) <= largest_schur; ++end) {
      width += std::ssize(*end);
    }
    take_schur_forms(a, {first, end}, is_unitary, solution);
    first = end;
  }
  return !groups.empty();
}

}  // namespace randdiag::solver
