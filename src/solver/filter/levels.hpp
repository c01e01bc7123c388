#pragma once

#include <optional>
#include <vector>

#include "solver/filter/bank.hpp"
#include "solver/filter/layout.hpp"
#include "solver/filter/selection.hpp"

// Finding the eigenvalues from the sketches, and checking them.
namespace randdiag::solver::filter {

/// An eigenvalue, as an arc found it.
struct Level {
  Index arc = 0;
  /// From the arc's first bin.
  double offset = 0;
  /// The length of its coefficients, by which its vector magnifies the series' rounding errors.
  double gain = 0;
};

/// The eigenvalues of all arcs, in order. The list is cyclic: level k + count is level k, one lap
/// on.
struct Levels {
  Design design;
  /// The same on every rank.
  std::vector<Level> list;
  /// A column for each level, if eigenvectors are wanted.
  std::optional<Matrix> coefficients;
  /// Until they are checked, with Design::holds_out: the eigenvectors' sketches, a column for each
  /// level; and ArcPairs::held_out of each of this rank's arcs.
  std::optional<Matrix> sketches;
  std::vector<LocalMatrix<Complex>> held_out;

  [[nodiscard]] Index count() const { return std::ssize(list); }
  [[nodiscard]] const Level& operator[](Index k) const { return list[wrapped(k, count())]; }
  [[nodiscard]] Index arc(Index k) const {
    const Index place = wrapped(k, count());
    return list[place].arc + (k - place) / count() * (design.bins / design.core);
  }
  [[nodiscard]] long double position(Index k) const {
    return static_cast<long double>(arc(k) * design.core) + (*this)[k].offset;
  }
  /// In [−π, π].
  [[nodiscard]] double phase(Index k) const {
    return static_cast<double>(design.phase_at(position(k)));
  }
  /// The levels whose positions are from `low` to `high`.
  [[nodiscard]] Range between(long double low, long double high) const;
};

/// Solves the arcs of the design, each on one rank, and lets neighbours part at the widest gap
/// between them. `sketched` is given up as soon as it is read. Collective.
Levels solve_arcs(const Layout& layout, Bank sketched, bool with_coefficients);

/// Checks the levels on `arcs` against the lane that no pencil saw. Filtered to any bin, that lane
/// must be a combination of the eigenvectors that were found around it, or one was missed. They
/// must be independent, or one was doubled, and each must take part, or it is none. Returns the
/// root mean square error of the phases, which follows from how that combination turns in one step;
/// infinite for any of those faults. Collective.
double check_held_out(const Layout& layout, const Levels& levels, Range arcs);

/// The arcs whose levels are all known as far as they see.
Range checkable_arcs(const Levels& levels, Index size);
Angles angles_of(const Levels& levels, Index size);

}  // namespace randdiag::solver::filter
