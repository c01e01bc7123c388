#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/random.hpp"
#include "observables/observer.hpp"
#include "parallel/communicator.hpp"
#include "workflow/checkpoint/signature.hpp"

namespace randdiag::workflow {

/// How a gap ratio was taken. Without sectors it is the same either way.
enum class Pooling : Index { no_sectors, across, within };

/// What is kept of one matrix of an ensemble.
struct Realization {
  Index point = 0;
  RandomKey key;
  std::uint64_t seed = 0;  ///< The solver's.
  double error = 0;        ///< Relative.
  /// The point's quantities, one after another.
  std::vector<double> values;
  std::vector<std::string> warnings;
  /// As in ModelFacts.
  std::optional<double> integration_error;
  /// Those of a caller's function, whose values follow the others.
  std::vector<observables::Quantity> measured;
  /// For a checkpoint, and of the reference. Records without one are all `across`.
  std::optional<OperatorMark> mark;
  Pooling pooling = Pooling::across;
  /// If it had a store of its own, the parts that it took from there. Records do not hold this.
  std::optional<int> resumed_parts;
};

/// A multiple of 8 bytes. Checkpoints hold it: a change other than at its end needs a new
/// checkpoint_format.
std::string encode(const Realization& realization);
Realization decode(std::string_view record);

/// Every rank's realizations on rank 0, and none on the others. Collective.
std::vector<Realization> gather(const Communicator& ranks, std::vector<Realization> mine);

}  // namespace randdiag::workflow
