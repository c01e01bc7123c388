#pragma once

#include <map>
#include <span>
#include <vector>

#include "circuits/hamiltonian.hpp"

namespace randdiag::circuits {

/// Works out the rows of a Hamiltonian in the whole space. It leaves out dense files.
class WholeRows {
 public:
  struct Entry {
    Index column = 0;
    Complex value;
  };
  struct Row {
    long double diagonal = 0;
    /// The other entries, but for terms that cancel. Several may be for one column, and add.
    std::span<const Entry> hops;
  };

  WholeRows(const Hamiltonian& hamiltonian, const Basis& chain);

  /// Valid until the next call.
  Row operator[](Index state);

 private:
  /// A matrix that acts on the digit with this stride.
  struct Digit {
    Index stride = 1;
    std::shared_ptr<const SparseRows> matrix;
  };
  struct Term {
    std::vector<Digit> digits;
    Complex coefficient;
  };

  void add_hermitian_part(Term term);
  void expand(std::span<const Digit> digits, Index state, Entry so_far);
  /// Both add to hops_, and give the diagonal entry.
  long double add_paulis(Index state);
  long double add_terms(Index state);

  PauliSum diagonal_;
  std::map<Index, PauliSum> by_flips_;
  std::vector<Term> terms_;
  std::vector<Entry> unmerged_;
  std::vector<Entry> hops_;
};

}  // namespace randdiag::circuits
