#include "randdiag/observables/symmetry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <optional>

#include "randdiag/core/random.hpp"
#include "randdiag/linalg/distributed.hpp"
#include "randdiag/matrix/regions.hpp"

namespace randdiag {
namespace {

/// A symmetry to try, which permutes the basis: (Sx)[i] = ±x[source(i)].
struct Candidate {
  std::string name;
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

std::vector<Candidate> candidates_for(Index n) {
  if (n < 4 || !std::has_single_bit(static_cast<std::uint64_t>(n))) return {};
  const int sites = std::countr_zero(static_cast<std::uint64_t>(n));
  const Index all = n - 1;
  std::vector<Candidate> candidates{
      {"the spin flip X...X", [=](Index i) { return i ^ all; }},
      {"the spin flip Y...Y", [=](Index i) { return i ^ all; }, true},
      {"the reflection of the chain", [=](Index i) { return reflected(i, sites); }},
      {"the reflection times the spin flip", [=](Index i) { return reflected(i, sites) ^ all; }}};
  for (int shift = 1; shift < sites; ++shift) {
    if (sites % shift != 0) continue;
    candidates.push_back({fmt::format("the translation by {} site{}", shift, shift > 1 ? "s" : ""),
                          [=](Index i) { return (i >> shift | i << (sites - shift)) & all; }});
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

/// The operator's entries, built at most once, and only if they are asked for.
class Entries {
 public:
  explicit Entries(const Operator& a) : a_{a} {}

  const Matrix& get() {
    if (const Matrix* stored = a_.stored()) return *stored;
    if (!built_) built_ = a_.matrix();
    return *built_;
  }

 private:
  const Operator& a_;
  std::optional<Matrix> built_;
};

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

std::vector<std::string> find_symmetries(const Operator& a, double error) {
  const std::vector<Candidate> candidates = candidates_for(a.size());
  Entries entries{a};
  Matrix probes = probes_for(a, candidates);
  if (a.applies_directly()) {
    a.apply(probes);
  } else {
    probes = product(Op::none, entries.get(), Op::none, probes);
  }
  const LocalMatrix<Complex> panel = fetch(probes, probes.whole());
  const View<const Complex> results = panel.view();
  const double scale = largest_of(results.column(random_state));

  std::vector<std::string> found;
  // The noise of one entry is that of a column over √n.
  const double zero = scale * std::max(1e-13, 3 * error / std::sqrt(static_cast<double>(a.size())));
  // A first column without zeros already connects every state.
  if (std::ranges::any_of(results.column(first_basis_state),
                          [&](Complex entry) { return std::abs(entry) <= 2 * zero; })) {
    const std::vector<Index> sizes = block_sizes(entries.get(), zero);
    if (sizes.size() > 1) {
      found.push_back(fmt::format("falls into {} blocks (the largest has {} of {} states)",
                                  sizes.size(), sizes.front(), a.size()));
    }
  }
  for (Index k = 0; k < std::ssize(candidates); ++k) {
    if (commutes(candidates[k], results.column(random_state), results.column(first_image + k),
                 scale * std::max(1e-11, 10 * error))) {
      found.push_back("commutes with " + candidates[k].name);
      // The longer translations, which come last, follow from this one.
      if (candidates[k].name.starts_with("the translation")) break;
    }
  }
  return found;
}

}  // namespace randdiag
