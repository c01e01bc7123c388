#include "randdiag/observables/symmetry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <numeric>

#include "randdiag/core/random.hpp"
#include "randdiag/core/text.hpp"
#include "randdiag/matrix/regions.hpp"

namespace randdiag {
namespace {

/// A symmetry to try, which permutes the basis: (Sx)[i] = ±x[source(i)].
struct Candidate {
  Symmetry symmetry;
  std::function<Index(Index)> source;
  bool signed_by_parity = false;

  [[nodiscard]] Complex image(std::span<const Complex> x, Index state) const {
    const bool odd = signed_by_parity && std::popcount(static_cast<std::uint64_t>(state)) % 2 == 1;
    return odd ? -x[source(state)] : x[source(state)];
  }
};

Index reflected(Index state, int sites) {
  Index result = 0;
  for (int site = 0; site < sites; ++site) result = result << 1 | (state >> site & 1);
  return result;
}

std::vector<Candidate> candidates_for(const Basis& basis) {
  using enum Symmetry::Kind;
  const int sites = basis.sites().value_or(0);
  if (!basis.is_spins() || sites < 2 || basis.sector() != nullptr) return {};
  const Index all = basis.size() - 1;
  std::vector<Candidate> candidates{
      {{flip}, [=](Index i) { return i ^ all; }},
      {{signed_flip}, [=](Index i) { return i ^ all; }, true},
      {{reflection}, [=](Index i) { return reflected(i, sites); }},
      {{reflected_flip}, [=](Index i) { return reflected(i, sites) ^ all; }}};
  for (int shift = 1; shift < sites; ++shift) {
    if (sites % shift != 0) continue;
    candidates.push_back(
        {{translation, shift}, [=](Index i) { return (i >> shift | i << (sites - shift)) & all; }});
  }
  return candidates;
}

// The columns of the panel of probes.
constexpr Index first_basis_state = 0;
constexpr Index random_state = 1;
constexpr Index first_image = 2;

Matrix probes_for(const Operator& a, const std::vector<Candidate>& candidates) {
  RandomStream stream{{}, "symmetry probe"};
  std::vector<Complex> x(a.size());
  for (Complex& entry : x) entry = stream.complex_gaussian();
  Matrix probes{a.grid(), a.size(), first_image + std::ssize(candidates)};
  probes.for_each([&](Index row, Index column, Complex& entry) {
    if (column == first_basis_state) entry = row == 0 ? 1 : 0;
    if (column == random_state) entry = x[row];
    if (column >= first_image) entry = candidates[column - first_image].image(x, row);
  });
  return probes;
}

double largest_of(std::span<const Complex> values) {
  double largest = 0;
  for (const Complex value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

/// Whether A·S·x = S·A·x.
bool commutes(const Candidate& candidate, std::span<const Complex> a_x,
              std::span<const Complex> a_s_x, double negligible) {
  for (Index i = 0; i < std::ssize(a_x); ++i) {
    if (std::abs(a_s_x[i] - candidate.image(a_x, i)) > negligible) return false;
  }
  return true;
}

}  // namespace

std::vector<Symmetry> find_symmetries(const Operator& a, double error) {
  const std::vector<Candidate> candidates = candidates_for(a.basis().assuming_spins());
  Matrix probes = probes_for(a, candidates);
  a.apply(probes);
  const LocalMatrix<Complex> panel = fetch(probes, probes.whole());
  const View<const Complex> results = panel.view();
  const double scale = largest_of(results.column(random_state));

  std::vector<Symmetry> found;
  // The noise of one entry is that of a column over √n.
  const double zero = scale * std::max(1e-13, 3 * error / std::sqrt(static_cast<double>(a.size())));
  // A first column without zeros already connects every state.
  if (std::ranges::any_of(results.column(first_basis_state),
                          [&](Complex entry) { return std::abs(entry) <= 2 * zero; })) {
    std::vector<Index> sizes = block_sizes(a, zero);
    if (sizes.size() > 1) found.push_back({Symmetry::Kind::blocks, 0, std::move(sizes)});
  }
  for (Index k = 0; k < std::ssize(candidates); ++k) {
    if (commutes(candidates[k], results.column(random_state), results.column(first_image + k),
                 scale * std::max(1e-11, 10 * error))) {
      found.push_back(candidates[k].symmetry);
      // The longer translations, which come last, follow from this one.
      if (found.back().kind == Symmetry::Kind::translation) break;
    }
  }
  return found;
}

std::string describe(const Symmetry& symmetry) {
  const std::vector<Index>& sizes = symmetry.sizes;
  switch (symmetry.kind) {
    case Symmetry::Kind::blocks:
      return fmt::format("falls into {} blocks (the largest has {} of {} states)", sizes.size(),
                         sizes.front(), std::reduce(sizes.begin(), sizes.end()));
    case Symmetry::Kind::flip:
      return "commutes with the spin flip X...X";
    case Symmetry::Kind::signed_flip:
      return "commutes with the spin flip Y...Y";
    case Symmetry::Kind::reflection:
      return "commutes with the reflection of the chain";
    case Symmetry::Kind::reflected_flip:
      return "commutes with the reflection times the spin flip";
    case Symmetry::Kind::translation:
      break;
  }
  return "commutes with the translation by " + counted(symmetry.shift, "site");
}

std::optional<std::string> symmetry_warning(const Operator& a, double error) {
  std::string found;
  for (const Symmetry& symmetry : find_symmetries(a, error)) {
    found += (found.empty() ? "" : ", and ") + describe(symmetry);
  }
  if (found.empty()) return std::nullopt;
  return "the matrix " + found +
         ": level statistics mean nothing across symmetry sectors; solve one sector at a time, or "
         "break the symmetry";
}

}  // namespace randdiag
