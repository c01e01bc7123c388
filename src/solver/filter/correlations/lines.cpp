#include "solver/filter/correlations/lines.hpp"

#include <algorithm>

namespace randdiag::solver::filter::correlations {
namespace {

/// Near the start of `arc`.
double place_of_cut(const SolvedArc& before, const SolvedArc& arc) {
  const double reach =
      std::min({before.overlap, arc.overlap, before.core.length() / 2, arc.core.length() / 2});
  const Interval zone{arc.core.low - reach, arc.core.low + reach};
  Interval widest{zone.low, zone.low};
  Interval gap = widest;
  for (std::size_t k = 0; gap.high < zone.high; ++k) {
    const double next = k < arc.lines.size() ? arc.lines[k].place : zone.high;
    gap = {gap.high, std::clamp(next, zone.low, zone.high)};
    if (gap.length() > widest.length()) widest = gap;
  }
  return widest.middle();
}

}  // namespace

void append_as_numbers(const SolvedArc& arc, std::vector<double>& numbers) {
  numbers.insert(numbers.end(), {arc.core.low, arc.core.high, arc.overlap, arc.strain,
                                 static_cast<double>(arc.lines.size())});
  for (const Line& line : arc.lines) {
    numbers.insert(numbers.end(), {line.place, line.weight.real(), line.weight.imag()});
  }
}

void SolvedArcs::add(std::span<const double> numbers) {
  for (std::size_t k = 0; k < numbers.size();) {
    SolvedArc& arc =
        arcs_.emplace_back(SolvedArc{{numbers[k], numbers[k + 1]}, numbers[k + 2], numbers[k + 3]});
    arc.lines.resize(static_cast<std::size_t>(numbers[k + 4]));
    k += 5;
    for (Line& line : arc.lines) {
      line = {numbers[k], {numbers[k + 1], numbers[k + 2]}};
      k += 3;
    }
  }
  std::ranges::sort(arcs_, {}, [](const SolvedArc& arc) { return arc.core.low; });
}

void SolvedArcs::drop_above(double strain) {
  std::erase_if(arcs_, [&](const SolvedArc& arc) { return arc.strain > strain; });
}

std::vector<double> SolvedArcs::as_numbers() const {
  std::vector<double> numbers;
  for (const SolvedArc& arc : arcs_) append_as_numbers(arc, numbers);
  return numbers;
}

std::vector<Interval> SolvedArcs::gaps_in(Interval all) const {
  std::vector<Interval> gaps;
  for (const SolvedArc& arc : arcs_) {
    if (arc.core.low > all.low) gaps.push_back({all.low, arc.core.low});
    all.low = arc.core.high;
  }
  if (all.length() > 0) gaps.push_back(all);
  return gaps;
}

std::vector<Line> SolvedArcs::joined(Interval all) const {
  const double start = all.is_whole() ? place_of_cut(arcs_.back(), arcs_.front()) : all.low;
  const double end = all.is_whole() ? start + 1 : all.high;
  std::vector<Line> lines;
  Interval own{start, start};
  for (std::size_t k = 0; k < arcs_.size(); ++k) {
    own = {own.high, k + 1 < arcs_.size() ? place_of_cut(arcs_[k], arcs_[k + 1]) : end};
    for (const Line& line : arcs_[k].lines) {
      if (line.place >= own.low && line.place < own.high) lines.push_back(line);
    }
  }
  return lines;
}

}  // namespace randdiag::solver::filter::correlations
