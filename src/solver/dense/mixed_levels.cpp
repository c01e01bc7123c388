#include "solver/dense/mixed_levels.hpp"

#include <fmt/format.h>

#include <cmath>

#include "randdiag/linalg/local.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/matrix/columns.hpp"
#include "randdiag/matrix/regions.hpp"
#include "solver/check/nearest.hpp"
#include "solver/check/products.hpp"
#include "solver/ordering.hpp"

namespace randdiag {
namespace {

/// A level that is this many residuals from all others is right to as small a part of its residual.
constexpr double well_apart = 1000;
/// One rank finds a Schur form.
constexpr Index largest_schur = 256;

struct LevelGroup {
  std::vector<Index> members;
  /// The members are linked by squares of so many residuals around them.
  double reach = 0;
};

/// The parts of a group, if its squares leave a gap across the real or the imaginary axis.
std::vector<LevelGroup> parts_of(LevelGroup group, const Solution& solution) {
  for (const Complex turn : {Complex{1, 0}, Complex{0, 1}}) {
    const auto edge = [&](Index k, double side) {
      return (turn * solution.values[k]).real() +
             side * group.reach * solution.estimate.residuals[k];
    };
    std::ranges::stable_sort(group.members, {}, [&](Index k) { return edge(k, -1); });
    std::vector<LevelGroup> parts;
    double end = -HUGE_VAL;
    for (const Index k : group.members) {
      if (edge(k, -1) > end) parts.push_back({{}, group.reach});
      parts.back().members.push_back(k);
      end = std::max(end, edge(k, 1));
    }
    if (parts.size() > 1) return parts;
  }
  return {};
}

/// All but the centre are root mean squares over levels.
struct GroupFigures {
  GroupFigures(std::span<const Index> members, const Solution& solution, double all_squares) {
    const auto size = static_cast<double>(members.size());
    for (const Index k : members) centre += solution.values[k] / size;
    for (const Index k : members) {
      spread += std::norm(solution.values[k] - centre) / size;
      residual += std::pow(solution.estimate.residuals[k], 2) / size;
    }
    const double others = static_cast<double>(solution.values.size()) - size;
    shares_its_noise = others > 0 && (all_squares - size * residual) / others > 0.01 * residual;
    spread = std::sqrt(spread);
    residual = std::sqrt(residual);
  }

  Complex centre = 0;
  double spread = 0;
  double residual = 0;
  /// Whether the other levels have such residuals too.
  bool shares_its_noise = false;
};

/// A large block that is far from normal passes only as a degenerate level with a little noise.
void require_noise(const Task& task, const GroupFigures& group, Index size) {
  const double typical = task.screen.norm / std::sqrt(static_cast<double>(task.a.size()));
  const double scale = std::max(std::abs(group.centre), group.shares_its_noise ? typical : 0);
  const double tolerance = task.options.tolerance;
  if (group.residual <=
          std::max({0.1 * group.spread, ok_error * typical, tolerance / 100 * scale}) ||
      tolerance >= 1) {
    return;
  }
  throw Error{
      Failure::refused,
      fmt::format("the matrix is not normal: {} of its eigenvalues belong to a block that is "
                  "far from normal, though small beside the norm; use a general "
                  "eigensolver, or raise ⟦tolerance⟧ to {:.0e} if they are one noisy level",
                  size, std::min(1.0, 200 * group.residual / scale))};
}

std::vector<std::vector<Index>> mixed_groups(const Task& task, const Solution& solution) {
  const double all_squares = sum_of_squares(solution.estimate.residuals);
  std::vector<std::vector<Index>> groups;
  std::vector<LevelGroup> waiting{{indices_of({0, task.a.size()}), well_apart}};
  while (!waiting.empty()) {
    LevelGroup group = std::move(waiting.back());
    waiting.pop_back();
    const Index size = std::ssize(group.members);
    if (size == 1) continue;
    if (const std::vector<LevelGroup> parts = parts_of(group, solution); !parts.empty()) {
      waiting.insert(waiting.end(), parts.begin(), parts.end());
      continue;
    }
    const GroupFigures figures{group.members, solution, all_squares};
    // Such as the rounding of a whole matrix to single precision.
    if (figures.shares_its_noise && figures.residual <= 1e-6 * std::abs(figures.centre)) continue;
    if (size <= largest_schur) {
      groups.push_back(std::move(group.members));
    } else if (group.reach > 1) {
      waiting.push_back({std::move(group.members), group.reach / 10});
    } else {
      require_noise(task, figures, size);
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
  schur(block);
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

}  // namespace

bool correct_mixed_levels(const Task& task, Solution& solution) {
  const double error = solution.estimate.error;
  if (task.is_paper() || !std::isfinite(error) || error <= 2 * task.goal) return false;
  const std::vector<std::vector<Index>> groups = mixed_groups(task, solution);
  if (groups.empty()) return false;

  const Communicator& ranks = task.a.grid().all();
  // The levels of a unitary matrix are mixed by noise alone, and so stay as uncertain.
  const bool is_unitary = are_on_circle(solution.values);
  const Multiplier a{task.a};
  for (const std::vector<Index>& members : groups) {
    const Index size = std::ssize(members);
    const Complex shift = solution.values[members.front()];
    const Matrix vectors = select_columns(solution.vectors, members);
    Matrix images = a.times(vectors, {0, size}, Sums::plain);
    subtract_scaled_columns(images, vectors, std::vector(size, shift));
    const Range all = ranks.is_root() ? Range{0, size} : Range{};
    LocalMatrix<Complex> block = fetch(product(Op::adjoint, vectors, Op::none, images), {all, all});
    std::vector<Complex> values;
    ranks.on_root([&] { values = eigenvalues_in_place(std::move(block)); });
    ranks.broadcast(values);
    for (Index k = 0; k < size; ++k) {
      solution.values[members[k]] = shift + values[k];
      if (!is_unitary) solution.estimate.residuals[members[k]] /= well_apart;
    }
  }
  return true;
}

}  // namespace randdiag
