#include "models/drive/term_sum.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/messages.hpp"
#include "models/drive/skew.hpp"

namespace randdiag::models {
namespace {

using Waveforms = std::vector<std::shared_ptr<const circuits::Waveform>>;

/// The terms that have one waveform, or none.
struct TermGroup {
  circuits::Hamiltonian hamiltonian;
  Skew of_products;
  Skew of_files;

  void add(const TimedTerm& term, double coefficient) {
    if (coefficient == 0) return;
    hamiltonian.add(term.operand, term.with_adjoint ? 2 * coefficient : coefficient);
    if (term.with_adjoint) return;
    for (const circuits::Product& own : term.operand.products)
      of_products.add(skew_of(own), coefficient);
    for (const circuits::FileTerm& own : term.operand.files)
      of_files.add(skew_of(own), coefficient);
  }
};

/// A term and its adjoint may spell their waveforms differently, so the sum is tried at some times.
bool cancels_at(std::span<const long double> times, std::span<const TermGroup> groups,
                const Waveforms& waveforms, Skew TermGroup::*kind) {
  const auto is_small = [&](const TermGroup& one) {
    return (one.*kind).size() <= (one.*kind).allowed;
  };
  if (std::ranges::all_of(groups, is_small)) return true;
  double size = 0;
  double allowed = 0;
  for (const long double time : times) {
    Skew sum = groups.front().*kind;
    for (std::size_t k = 0; k < waveforms.size(); ++k) {
      sum.add(groups[k + 1].*kind, static_cast<double>(waveforms[k]->at(time)));
    }
    size = std::max(size, sum.size());
    allowed = std::max(allowed, sum.allowed);
  }
  return size <= allowed;
}

/// The first group is constant, and each other has its waveform.
void require_hermitian_sum(std::span<const TermGroup> groups, const Waveforms& waveforms,
                           std::span<const long double> times) {
  const bool products_cancel = cancels_at(times, groups, waveforms, &TermGroup::of_products);
  if (products_cancel && cancels_at(times, groups, waveforms, &TermGroup::of_files)) return;
  reject(R"(the sum of the terms is not Hermitian; {}"hc": true adds a term's adjoint)",
         products_cancel ? "a file must hold a whole matrix, not one triangle, and " : "");
}

circuits::EnergyRange moderate_range(const circuits::Hamiltonian& hamiltonian, const Basis& chain,
                                     double duration) {
  const circuits::EnergyRange range = circuits::energy_range(hamiltonian, chain);
  circuits::require_moderate(range.norm() * duration, "its norm times the duration");
  return range;
}

}  // namespace

circuits::Evolution constant_evolution(const std::vector<TimedTerm>& terms, const Basis& chain,
                                       double duration) {
  TermGroup all;
  for (const TimedTerm& term : terms) all.add(term, term.coefficient.offset);
  circuits::Evolution step{circuits::simplified(all.hamiltonian, chain), duration};
  if (!all.hamiltonian.has_paulis_alone()) moderate_range(step.hamiltonian, chain, duration);
  require_hermitian_sum({&all, 1}, {}, std::array{0.0L});
  return step;
}

circuits::DrivenEvolution driven_evolution(const std::vector<TimedTerm>& terms, const Basis& chain,
                                           circuits::TimeSpan span) {
  std::vector<TermGroup> groups(1);
  Waveforms waveforms;
  std::map<Shape, std::vector<const TimedTerm*>> by_shape;
  for (const TimedTerm& term : terms) {
    const Signal& signal = term.coefficient;
    if (term.waveform) {
      if (waveforms.empty() || waveforms.back() != term.waveform) {
        waveforms.push_back(term.waveform);
        groups.emplace_back();
      }
      groups.back().add(term, signal.offset);
    } else if (signal.is_constant() || signal.factor == 0) {
      groups.front().add(term, signal.offset);
    } else {
      by_shape[signal.shape].push_back(&term);
    }
  }
  for (const auto& [shape, alike] : by_shape) {
    // With its offset in the waveform, a term such as (1 + cos t)·X is applied once and not twice.
    const auto amplitude = [](const TimedTerm* term) { return std::abs(term->coefficient.factor); };
    const Signal& largest = std::ranges::max(alike, {}, amplitude)->coefficient;
    const double ratio = largest.offset / largest.factor;
    const double shift = std::abs(ratio) < 1e6 ? ratio : 0;
    waveforms.push_back(waveform_of(shape, shift, alike.front()->place));
    groups.emplace_back();
    for (const TimedTerm* term : alike) {
      const Signal& own = term->coefficient;
      groups.back().add(*term, own.factor);
      const double rest = own.offset - own.factor * shift;
      if (std::abs(rest) > 2 * machine_epsilon * std::abs(own.offset)) groups[0].add(*term, rest);
    }
  }

  circuits::DrivenEvolution step;
  std::vector<circuits::EnergyRange> ranges;
  for (const TermGroup& group : groups) {
    step.parts.push_back(circuits::simplified(group.hamiltonian, chain));
    ranges.push_back(moderate_range(step.parts.back(), chain, span.duration));
  }
  step.timeline =
      std::make_shared<const circuits::Timeline>(circuits::plan_timeline(waveforms, ranges, span));
  // The pieces miss no pulse.
  std::vector<long double> times;
  long double first = span.start;
  for (const circuits::Timeline::Piece& piece : step.timeline->pieces) {
    for (const long double part : {0.13L, 0.47L, 0.92L})
      times.push_back(first + part * piece.length);
    first += piece.length;
  }
  require_hermitian_sum(groups, waveforms, times);
  return step;
}

}  // namespace randdiag::models
