#pragma once

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "circuits/matrix_profile.hpp"
#include "circuits/pauli.hpp"

// Hamiltonians on sites of any dimension. Each call is cheap at any number of sites, and none is
// collective.
namespace randdiag::circuits {

/// `value`, if it is finite and at most 1e12: an angle of that size keeps four digits after the
/// point. Else it throws Failure::bad_input. `subject` is such as "the angle".
double require_moderate(double value, std::string_view subject);

struct PauliTerm {
  PauliString pauli;
  double coefficient = 0;

  friend bool operator==(const PauliTerm&, const PauliTerm&) = default;
};

using PauliSum = std::vector<PauliTerm>;

struct SiteFactor {
  int site = 0;
  std::shared_ptr<const SparseRows> matrix;
};

/// A coefficient times matrices on distinct sites.
struct Product {
  std::vector<SiteFactor> factors;
  Complex coefficient = 1;
};

/// Reads a matrix on the whole space. Collective, and throws the same error on every rank.
using MatrixLoader = std::function<Matrix(const Grid&)>;

/// A coefficient times the matrix in a file.
struct FileTerm {
  MatrixLoader load;
  std::shared_ptr<const MatrixProfile> profile;
  Complex coefficient = 1;
};

/// The Hermitian part of the sum of these terms. So a term and its adjoint are twice that term.
struct Hamiltonian {
  /// In a schedule, only on a chain of spins.
  PauliSum paulis;
  std::vector<Product> products;
  std::vector<FileTerm> files;

  /// Adds each term of `other`, times `weight`.
  void add(const Hamiltonian& other, Complex weight = 1);

  [[nodiscard]] bool is_empty() const { return paulis.empty() && has_paulis_alone(); }
  [[nodiscard]] bool has_paulis_alone() const { return products.empty() && files.empty(); }
  /// Whether a rank can work out its rows, as no file is dense.
  [[nodiscard]] bool has_rows() const;
};

/// The same operator with no term that is zero, and each Pauli string at most once. On a chain of
/// spins, short products become Pauli strings, which have the faster kernels.
Hamiltonian simplified(const Hamiltonian& hamiltonian, const Basis& chain);

/// The sites on which some term acts. A file acts on all.
SiteMask site_mask(const Hamiltonian& hamiltonian);

/// About how many entries a row has beside the diagonal; 0 only if there is none.
double hops_in_row(const Hamiltonian& hamiltonian);

/// Whether each term is a real matrix.
bool is_real(const Hamiltonian& hamiltonian);

/// An interval that holds a spectrum.
struct EnergyRange {
  double center = 0;
  double radius = 0;

  [[nodiscard]] double norm() const { return std::abs(center) + radius; }
};

EnergyRange energy_range(const Hamiltonian& hamiltonian, const Basis& chain);
/// The sum of the norms of the Pauli strings and products.
double sum_of_norms(const Hamiltonian& hamiltonian);

}  // namespace randdiag::circuits
