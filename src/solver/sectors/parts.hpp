#pragma once

#include "solver/diagonalize.hpp"
#include "symmetry/search.hpp"

namespace randdiag::sectors {

/// A solve of an operator by its sectors, whichever those turn out to be.
struct Job {
  const Operator& a;
  Assessment found;
  Options options;
  Resources resources;
  const Hooks& hooks;
  std::uint64_t seed;
  /// Begins the names of what the store saves.
  std::string_view name = "sectors";
};

/// Solves each part apart, and gives their eigenpairs as those of the operator. Collective. Throws
/// the same error on every rank.
Eigenpairs solve_parts(const Job& job, const Partition& partition);

}  // namespace randdiag::sectors
