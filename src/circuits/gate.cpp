#include "circuits/gate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "circuits/linked_sets.hpp"
#include "linalg/local.hpp"

namespace randdiag::circuits {
namespace {

// A gate's own error recurs in every column, so gates are finished in more than double precision.
using Extended = std::complex<long double>;
using ExtendedMatrix = LocalMatrix<Extended>;

ExtendedMatrix extended(const Gate& gate) {
  ExtendedMatrix result{gate.dimension(), gate.dimension()};
  std::copy_n(gate.matrix().data, result.entries().size(), result.data());
  return result;
}

/// `outline` with these entries, rounded, and zeros for those up to `negligible`.
Gate rounded(const ExtendedMatrix& entries, Gate outline, double negligible) {
  std::ranges::transform(entries.entries(), outline.matrix().data, [&](Extended entry) {
    return std::norm(entry) <= negligible * negligible ? Complex{} : static_cast<Complex>(entry);
  });
  return outline;
}

/// a\*·a − I. It passes over zeros, of which a gate with many controls is full.
ExtendedMatrix gram_defect(const ExtendedMatrix& a) {
  ExtendedMatrix defect{a.rows(), a.rows()};
  for (Index j = 0; j < a.rows(); ++j) {
    defect(j, j) = -1;
    for (Index k = 0; k < a.rows(); ++k) {
      if (a(k, j) == 0.0L) continue;
      for (Index i = 0; i <= j; ++i) defect(i, j) += std::conj(a(k, i)) * a(k, j);
    }
    for (Index i = 0; i < j; ++i) defect(j, i) = std::conj(defect(i, j));
  }
  return defect;
}

double largest_entry(const ExtendedMatrix& a) {
  long double largest = 0;
  for (const Extended& entry : a.entries()) largest = std::max(largest, std::norm(entry));
  return static_cast<double>(std::sqrt(largest));
}

/// The Newton–Schulz step a·(I − defect/2), which squares the defect.
ExtendedMatrix corrected(const ExtendedMatrix& a, const ExtendedMatrix& defect) {
  ExtendedMatrix result = a.clone();
  for (Index j = 0; j < a.rows(); ++j) {
    for (Index k = 0; k < a.rows(); ++k) {
      if (defect(k, j) == 0.0L) continue;
      for (Index i = 0; i < a.rows(); ++i) result(i, j) -= a(i, k) * (defect(k, j) / 2.0L);
    }
  }
  return result;
}

std::vector<int> levels_at(const std::vector<int>& sites, const Basis& chain) {
  std::vector<int> levels = sites;
  for (int& entry : levels) entry = chain.dimensions()[entry];
  return levels;
}

}  // namespace

Gate::Gate(const std::vector<int>& sites, const Basis& chain)
    : Gate{sites, levels_at(sites, chain)} {}

Gate Gate::moved_to(std::vector<int> sites) const {
  Gate moved = *this;
  moved.sites_ = std::move(sites);
  return moved;
}

double unitarity_defect(const Gate& gate) { return largest_entry(gram_defect(extended(gate))); }

Gate nearest_unitary(const Gate& gate) {
  constexpr int most_steps = 8;
  constexpr double needs_one_step = 1e-11;
  ExtendedMatrix unitary = extended(gate);
  for (int step = 0; step < most_steps; ++step) {
    const ExtendedMatrix defect = gram_defect(unitary);
    unitary = corrected(unitary, defect);
    if (largest_entry(defect) < needs_one_step) break;
  }
  return rounded(unitary, gate, 0);
}

std::vector<std::vector<Index>> blocks_of(const Gate& gate, double negligible) {
  Links links(gate.dimension());
  for (Index j = 0; j < gate.dimension(); ++j) {
    for (Index i = 0; i < gate.dimension(); ++i) {
      if (std::abs(gate.matrix()(i, j)) > negligible) links.union_set(i, j);
    }
  }
  return linked_sets(links, gate.dimension());
}

Gate evolution(const Gate& hermitian, double time) {
  Gate result{hermitian.sites(), hermitian.levels()};
  for (const std::vector<Index>& block : blocks_of(hermitian, 0)) {
    const Index size = std::ssize(block);
    LocalMatrix<Complex> vectors{size, size};
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < size; ++i) vectors(i, j) = hermitian.matrix()(block[i], block[j]);
    }
    const std::vector<double> energies = linalg::hermitian_eigenvalues(vectors.view(), true);
    // As I + V·(exp(−iEt) − I)·V*, whose error shrinks with the time.
    for (const Index i : block) result.matrix()(i, i) = 1;
    for (Index k = 0; k < size; ++k) {
      const double half_angle = energies[k] * time / 2;
      const Complex change = Complex{0, -2 * std::sin(half_angle)} * std::polar(1.0, -half_angle);
      for (Index j = 0; j < size; ++j) {
        const Complex weight = change * std::conj(vectors(j, k));
        for (Index i = 0; i < size; ++i)
          result.matrix()(block[i], block[j]) += vectors(i, k) * weight;
      }
    }
  }
  return nearest_unitary(result);
}

GateProduct::GateProduct(Gate outline)
    : outline_{std::move(outline)}, entries_{outline_.dimension(), outline_.dimension()} {
  for (Index k = 0; k < entries_.rows(); ++k) entries_(k, k) = 1;
}

void GateProduct::append(const Gate& gate) {
  const std::vector<int>& sites = outline_.sites();
  std::vector<int> places = gate.sites();
  for (int& place : places) place = narrow(std::ranges::find(sites, place) - sites.begin());
  const Basis& own = outline_.basis();
  const std::vector<Index> offsets = states_on(places, own);
  const View<const Complex> matrix = gate.matrix();
  std::vector<Extended> before(matrix.rows);
  for (const Index start : states_on(sites_in(~site_mask(places), own), own)) {
    for (Index column = 0; column < entries_.columns(); ++column) {
      Extended* const entries = &entries_(start, column);
      for (Index j = 0; j < matrix.rows; ++j) before[j] = std::exchange(entries[offsets[j]], 0);
      for (Index j = 0; j < matrix.rows; ++j) {
        if (before[j] == 0.0L) continue;
        for (Index i = 0; i < matrix.rows; ++i) {
          if (matrix(i, j) != 0.0) entries[offsets[i]] += Extended{matrix(i, j)} * before[j];
        }
      }
    }
  }
}

Gate GateProduct::gate(double negligible) const { return rounded(entries_, outline_, negligible); }

Gate compose(const Gate& second, const Gate& first) {
  GateProduct product{second.dimension() > first.dimension() ? second : first};
  product.append(first);
  product.append(second);
  return nearest_unitary(product.gate());
}

Gate product_on(const std::vector<int>& sites, std::span<const Gate> gates) {
  GateProduct product{Gate{sites}};
  for (const Gate& gate : gates) product.append(gate);
  return nearest_unitary(product.without_residues());
}

}  // namespace randdiag::circuits
