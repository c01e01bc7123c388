#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/model.hpp"
#include "observables/observer.hpp"
#include "workflow/ensemble/realization.hpp"

// The results of an ensemble, which rank 0 holds. Nothing here is collective.
namespace randdiag::workflow {

/// The first of the warnings that differ only in their figures, and how many realizations gave one.
struct CountedWarning {
  std::string text;
  Index count = 0;
};

/// One size and one value of each parameter.
struct Point {
  /// Of the whole space, and of the sector or else the same.
  Index size = 0;
  Index dimension = 0;
  std::optional<int> sites;
  models::Parameters parameters;
  std::vector<observables::Quantity> quantities;
  std::vector<Realization> realizations;
  std::vector<CountedWarning> warnings;
  /// Of each site; empty for spins.
  std::vector<int> levels;
  /// Of the entropy, if the user chose it.
  std::optional<int> cut;
  /// For figures: the entropy and IPR of a random state of its sector.
  observables::NamedNumbers random_state;
  /// See reference.hpp: the first few operators of model seed 0, and the values of realization 0
  /// unless it is one of the `realizations`.
  std::vector<Signature> signatures;
  std::vector<Realization> references;

  /// Moves its warnings to the point's.
  void add(Realization realization);
  void add(const CountedWarning& warning);
  /// Where quantities[index] is in a realization's values.
  [[nodiscard]] Range place_of(std::size_t index) const;
};

struct Ensemble {
  /// JSON of the model, the points and the observables: what all parts of an ensemble share.
  std::string identity;
  std::vector<Index> times;  ///< Of the evolution.
  std::vector<Point> points;
  /// The names of the values that a caller's function gave.
  std::vector<std::string> measured;
  Pooling pooling = Pooling::no_sectors;
};

/// Of each Pooling, in a report.
inline constexpr std::array pooling_names{"no sectors", "across sectors", "within sectors"};

/// By model seed, then by number, so that sums do not depend on who computed what.
void sort_realizations(Point& point);

struct Average {
  std::vector<double> mean;
  /// Of the mean, from the scatter between realizations; NaN for a single one.
  std::vector<double> standard_error;
};

Average average(const Point& point, std::size_t quantity);

/// The parameters that differ between points.
std::vector<std::string> swept_parameters(const std::vector<Point>& points);

/// Such as "8 sites, coupling = 0.5", with only the `parameters` named.
std::string describe(const Point& point, const std::vector<std::string>& parameters);

/// One line for each kind of warning, which says where it arose.
std::vector<std::string> warnings_of(const Ensemble& ensemble);

}  // namespace randdiag::workflow
