#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "observables/observer.hpp"

namespace randdiag::workflow {

/// The values of one realization, from one solve or more. Two with different seeds show how far the
/// solve decides them: not at all, where they depend on the phase of an eigenvector.
using Samples = std::vector<std::vector<double>>;

struct Disagreement {
  std::string quantity;
  std::string words;  ///< Such as "gap is 0.5, not 0.25".
};

/// For the first of the `quantities` that differs by more than rounding, the scatter within either,
/// or the `uncertainty` of the operator can explain.
std::optional<Disagreement> first_difference(const std::vector<observables::Quantity>& quantities,
                                             const Samples& theirs, const Samples& ours,
                                             double uncertainty);

/// The names of those that agree to rounding in digits that no other function would share. A count
/// has too few, and what a solve does not repeat has none.
std::set<std::string> telling_quantities(const std::vector<observables::Quantity>& quantities,
                                         const Samples& theirs, const Samples& ours);

}  // namespace randdiag::workflow
