#pragma once

#include <memory>
#include <string>
#include <vector>

#include "circuits/hamiltonian.hpp"
#include "circuits/matrix_profile.hpp"

// Hamiltonians on sites of any dimension. Nothing here is collective.
namespace randdiag {

struct SiteFactor {
  int site = 0;
  std::shared_ptr<const SparseRows> matrix;
};

/// A coefficient times matrices on distinct sites.
struct Product {
  std::vector<SiteFactor> factors;
  Complex coefficient = 1;
};

/// A coefficient times the matrix in a file, on the whole space.
struct FileTerm {
  std::string path;
  /// Where the user named the file, for messages.
  std::string place;
  std::shared_ptr<const MatrixProfile> profile;
  Complex coefficient = 1;
};

/// The Hermitian part of the sum of these terms. So a term and its adjoint are twice that term.
struct Hamiltonian {
  PauliSum paulis;
  std::vector<Product> products;
  std::vector<FileTerm> files;

  /// On a chain of spins, a short product goes in as Pauli strings, which have the faster kernels.
  void add(const Product& term, const Basis& chain);

  [[nodiscard]] bool is_empty() const { return paulis.empty() && has_paulis_alone(); }
  [[nodiscard]] bool has_paulis_alone() const { return products.empty() && files.empty(); }
  /// Whether a rank can work out its rows, as no file is dense.
  [[nodiscard]] bool has_rows() const;
};

/// An interval that holds a spectrum.
struct EnergyRange {
  double center = 0;
  double radius = 0;

  [[nodiscard]] double norm() const { return std::abs(center) + radius; }
};

/// Both are cheap at any number of sites.
EnergyRange energy_range(const Hamiltonian& hamiltonian, const Basis& chain);
/// About how many entries a row has beside the diagonal; 0 only if there is none.
double hops_in_row(const Hamiltonian& hamiltonian);

}  // namespace randdiag
