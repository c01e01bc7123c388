#pragma once

#include <string_view>

#include "solver/diagonalize.hpp"
#include "symmetry/search.hpp"

// Both calls are collective, and throw the same error on every rank.
namespace randdiag::solver::sectors {

/// A solve of an operator by its sectors, whichever those turn out to be.
struct Job {
  const Operator& a;
  Assessment found;
  /// With a seed.
  Options options;
  Resources resources;
  Hooks hooks;
  /// Begins the names of what the store saves.
  std::string_view name = "sectors";
};

/// Shows the `hooks` the screened operator, and settles the seed.
Job begin_job(const Operator& a, const Assessment& found, Options options, Resources resources,
              Hooks hooks);

/// Diagonalizes the block of each part, and gives their eigenpairs as those of the operator.
Eigenpairs solve_blocks(const Job& job, const symmetry::Partition& partition);

}  // namespace randdiag::solver::sectors
