#pragma once

#include <vector>

#include "circuits/schedule.hpp"

namespace randdiag {

/// An evolution as factors that commute, since they share no site.
struct SplitEvolution {
  /// Those with few enough states to become gates.
  std::vector<SumEvolution> gates;
  /// The wide ones, and all that are diagonal as one.
  std::vector<SumEvolution> others;
};

/// Cheap at any number of sites.
SplitEvolution split_by_sites(const SumEvolution& evolution, const Basis& chain);

/// The sites on which some term acts, as in site_mask. A file acts on all.
Index site_mask(const Hamiltonian& hamiltonian);

/// The evolution on its own sites, with exact zeros between the blocks of its Hamiltonian.
Gate gate_by_blocks(const SumEvolution& evolution, const Basis& chain);

}  // namespace randdiag
