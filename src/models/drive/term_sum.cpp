#include "models/drive/term_sum.hpp"

#include <algorithm>
#include <cmath>

#include "core/messages.hpp"

namespace randdiag {
namespace {

using SkewMeasures = std::array<Skew::Measure, 2>;

bool is_explained(const SkewMeasures& measures) {
  return std::ranges::all_of(measures, [](Skew::Measure one) { return one.size <= one.allowed; });
}

void require_explained(const SkewMeasures& measures) {
  if (is_explained(measures)) return;
  reject(R"(the sum of the terms is not Hermitian; {}"hc": true adds a term's adjoint)",
         measures[0].size <= measures[0].allowed
             ? "a file must hold a whole matrix, not one triangle, and "
             : "");
}

}  // namespace

void TermSum::add(const Term& term) {
  has_operators_ = has_operators_ || !std::holds_alternative<PauliString>(term.operand);
  if (term.waveform) {
    add_to(sampled_.emplace_back(Part{}, term.waveform).first, term.operand,
           {term.real.offset, term.imaginary.offset}, term.with_adjoint);
    return;
  }
  Complex constant = 0;
  for (const Signal* signal : {&term.real, &term.imaginary}) {
    const Complex unit = signal == &term.real ? Complex{1} : Complex{0, 1};
    if (signal->is_constant() || signal->factor == 0) {
      constant += unit * signal->offset;
      continue;
    }
    Group& group = groups_.try_emplace(signal->shape, Group{.place = term.place}).first->second;
    group.members.push_back(
        {term.operand, unit, signal->offset, signal->factor, term.with_adjoint});
  }
  add_to(constant_, term.operand, constant, term.with_adjoint);
}

void TermSum::add_to(Part& part, const Operand& operand, Complex coefficient,
                     bool with_adjoint) const {
  if (coefficient == 0.0) return;
  if (with_adjoint) coefficient *= 2;
  if (const auto* pauli = std::get_if<PauliString>(&operand)) {
    part.hamiltonian.paulis.push_back({*pauli, coefficient.real()});
  } else if (const auto* product = std::get_if<Product>(&operand)) {
    const Product term{product->factors, coefficient};
    part.hamiltonian.add(term, chain_);
    if (!with_adjoint) part.skew.add(Skew{term});
  } else {
    FileTerm& term = part.hamiltonian.files.emplace_back(std::get<FileTerm>(operand));
    term.coefficient = coefficient;
    if (!with_adjoint) part.skew.add(Skew{term});
  }
}

Step TermSum::constant_evolution(double duration) const {
  Hamiltonian hamiltonian = constant_.hamiltonian;
  if (has_operators_) {
    hamiltonian.paulis = merged(hamiltonian.paulis);
    require_moderate(energy_range(hamiltonian, chain_).norm() * duration,
                     "its norm times the duration");
    require_explained(constant_.skew.measures());
  }
  if (hamiltonian.has_paulis_alone() && chain_.is_spins()) {
    return Evolution{std::move(hamiltonian.paulis), duration};
  }
  return SumEvolution{std::move(hamiltonian), duration};
}

DrivenEvolution TermSum::driven_evolution(TimeSpan span) const {
  std::vector<Part> parts{constant_};
  std::vector<std::shared_ptr<const Waveform>> waveforms;
  for (const auto& [shape, group] : groups_) {
    // With its offset in the waveform, a term such as (1 + cos t)·X is applied once and not twice.
    const Member& largest = *std::ranges::max_element(
        group.members, {}, [](const Member& member) { return std::abs(member.factor); });
    const double ratio = largest.offset / largest.factor;
    const double shift = std::abs(ratio) < 1e6 ? ratio : 0;
    Part part;
    for (const auto& [operand, unit, offset, factor, with_adjoint] : group.members) {
      add_to(part, operand, unit * factor, with_adjoint);
      const double rest = offset - factor * shift;
      if (std::abs(rest) <= 2 * machine_epsilon * std::abs(offset)) continue;
      add_to(parts.front(), operand, unit * rest, with_adjoint);
    }
    parts.push_back(std::move(part));
    waveforms.push_back(waveform_of(shape, shift, group.place));
  }
  for (const auto& [part, waveform] : sampled_) {
    parts.push_back(part);
    waveforms.push_back(waveform);
  }
  DrivenEvolution evolution;
  std::vector<EnergyRange> ranges;
  for (const Part& part : parts) {
    Hamiltonian& hamiltonian = evolution.parts.emplace_back(part.hamiltonian);
    hamiltonian.paulis = merged(hamiltonian.paulis);
    ranges.push_back(energy_range(hamiltonian, chain_));
    require_moderate(ranges.back().norm() * span.duration, "its norm times the duration");
  }
  evolution.timeline = std::make_shared<const Timeline>(plan_timeline(waveforms, ranges, span));
  require_hermitian(parts, waveforms, *evolution.timeline, span.start);
  return evolution;
}

void TermSum::require_hermitian(const std::vector<Part>& parts,
                                const std::vector<std::shared_ptr<const Waveform>>& waveforms,
                                const Timeline& timeline, double start) {
  const auto is_hermitian = [](const Part& part) { return is_explained(part.skew.measures()); };
  if (std::ranges::all_of(parts, is_hermitian)) return;
  // A term and its adjoint may spell their waveforms differently. The pieces miss no pulse.
  SkewMeasures largest{};
  long double first = start;
  for (const Timeline::Piece& piece : timeline.pieces) {
    for (const long double fraction : {0.13L, 0.47L, 0.92L}) {
      Skew sum = parts.front().skew;
      for (std::size_t k = 0; k < waveforms.size(); ++k) {
        sum.add(parts[k + 1].skew,
                static_cast<double>(waveforms[k]->at(first + fraction * piece.length)));
      }
      const SkewMeasures measures = sum.measures();
      for (std::size_t kind = 0; kind < measures.size(); ++kind) {
        largest[kind] = {std::max(largest[kind].size, measures[kind].size),
                         std::max(largest[kind].allowed, measures[kind].allowed)};
      }
    }
    first += piece.length;
  }
  require_explained(largest);
}

}  // namespace randdiag
