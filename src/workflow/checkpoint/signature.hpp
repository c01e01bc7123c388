#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "basis/operator.hpp"

// A path, a time of change or a function's code does not tell which operator a user gave. So saved
// work knows its operator by what that does to a few fixed states.
namespace randdiag::workflow {

/// Checkpoints and ensembles hold these numbers, so what they mean never changes.
struct Signature {
  std::array<double, 7> sums{};
  /// How far the operator itself may be from what was meant.
  double uncertainty = 0;
};

/// The same on every grid and processor, to rounding. Each row counts relative to its own size, so
/// that a large entry hides no change of a small one. Collective.
Signature signature_of(const Operator& a, double period, std::optional<double> integration_error);

/// Whether they are those of one operator, to rounding.
bool agree(const Signature& one, const Signature& other);

/// What saved work keeps of its operator.
struct OperatorMark {
  /// From digest_of. Where it is equal, the operator need not be built to be recognized.
  std::uint64_t digest = 0;
  Signature signature;
};

/// Of the bytes of the files that were read for a model, or 0 where they are of no use to
/// digest_of. The ranks share the reading. Collective.
std::uint64_t checksum_of_inputs(const Communicator& ranks, std::string_view identity,
                                 const std::vector<std::filesystem::path>& paths);

/// A checksum of a model's identity and inputs; 0 where those do not settle its operator.
std::uint64_t digest_of(std::string_view identity, std::uint64_t inputs);

}  // namespace randdiag::workflow
