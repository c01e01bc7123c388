#pragma once

#include <set>

#include "models/drive/draws.hpp"
#include "models/drive/term_sum.hpp"

namespace randdiag {

/// Makes the terms of a drive's steps definite.
class TermRealizer {
 public:
  /// It borrows all three.
  TermRealizer(const DriveDefinition& drive, const Basis& chain, Draws& draws)
      : drive_{drive}, chain_{chain}, draws_{draws} {}

  /// Of step number `step`. Throws Failure::bad_input, with the term and key.
  TermSum sum_of(const HamiltonianStep& terms, Index step, double duration);

  /// As in ModelFacts, for the steps so far.
  [[nodiscard]] std::vector<int> oscillators() const {
    return {oscillators_.begin(), oscillators_.end()};
  }

 private:
  std::vector<TermSum::Operand> operands_of(const TermDefinition& term, const Place& place,
                                            bool is_real);
  Product product_of(const std::vector<SiteOperator>& operators, const Place& place);
  std::shared_ptr<const SparseRows> matrix_of(const SiteOperator& given, int site,
                                              const Place& place);

  const DriveDefinition& drive_;
  const Basis& chain_;
  Draws& draws_;
  /// By name and number of levels.
  std::map<std::pair<std::string, int>, std::shared_ptr<const SparseRows>> named_;
  std::set<int> oscillators_;
};

}  // namespace randdiag
