#pragma once

#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "models/drive/draws.hpp"
#include "models/drive/term_sum.hpp"

namespace randdiag::models {

/// Makes the terms of a drive's steps definite.
class TermRealizer {
 public:
  /// It borrows both.
  TermRealizer(const Basis& chain, Draws& draws) : chain_{chain}, draws_{draws} {}

  /// Of step number `step`. Throws Failure::bad_input, with the term and key.
  std::vector<TimedTerm> copies_of(const std::vector<TermDefinition>& terms, Index step,
                                   double duration);

  /// As in ModelFacts, for the steps so far.
  std::set<int> oscillators;

 private:
  circuits::Hamiltonian operand_of(const TermDefinition& term, const Place& place, Complex unit);
  circuits::Product product_of(const std::vector<SiteOperator>& operators, const Place& place,
                               Complex unit);
  std::shared_ptr<const circuits::SparseRows> matrix_of(const SiteOperator& given, int site,
                                                        const Place& place);

  const Basis& chain_;
  Draws& draws_;
  /// By name and number of levels.
  std::map<std::pair<std::string, int>, std::shared_ptr<const circuits::SparseRows>> named_;
};

}  // namespace randdiag::models
