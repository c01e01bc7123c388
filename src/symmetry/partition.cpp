#include <algorithm>
#include <cmath>

#include "matrix/columns.hpp"
#include "symmetry/findings.hpp"
#include "symmetry/search.hpp"

namespace randdiag::symmetry {
namespace {

std::string joined_labels(const std::string& first, const std::string& second) {
  return first.empty() || second.empty() ? first + second : first + "," + second;
}

Sector image_of(const Sector& sector, const Move& move, const RootsOfUnity& roots) {
  std::vector<Index> order = matrix::indices_of({0, std::ssize(sector.states)});
  std::ranges::sort(order, {}, [&](Index k) { return move.targets[sector.states[k]]; });
  Sector image{.size = sector.size};
  for (const Index k : order) {
    image.states.push_back(move.targets[sector.states[k]]);
    image.places.push_back(sector.places[k]);
    image.amplitudes.push_back(roots.phase(move.powers[sector.states[k]]) * sector.amplitudes[k]);
  }
  return image;
}

}  // namespace

Partition::Partition(const Operator& a, double noise, double most_leak)
    : found_{a, noise, most_leak}, roots_{found_.basis}, eigenspaces_{found_.basis} {
  a.grid().all().agree([&] {
    const Sector* const outer = found_.basis.sector();
    const std::vector<std::string> labels = found_.block_labels();
    for (Index block = 0; block < std::ssize(found_.blocks); ++block) {
      const Index first = std::ssize(pieces_);
      for (Piece& piece : pieces_of(block)) {
        std::string label = joined_labels(outer != nullptr ? outer->label : "", labels[block]);
        for (const auto& [move, number] : piece.conditions) {
          label = joined_labels(label, move->kind.condition(number));
        }
        parts_.push_back({{piece.size, std::ssize(found_.blocks[block])}, std::move(label)});
        pieces_.push_back(std::move(piece));
      }
      pieces_in_.push_back({first, std::ssize(pieces_) - first});
    }
    std::vector<Complex> state(found_.basis.size());
    for (Index k = 0; k < std::ssize(parts_); ++k) {
      if (!parts_[k].mirrors) find_mirrors(k, state);
    }
  });
}

Sector Partition::sector_of(const Piece& piece) const {
  return eigenspaces_.of(found_.blocks[piece.block], piece.conditions);
}

std::vector<Partition::Piece> Partition::pieces_of(Index block) const {
  std::vector<Piece> pieces{{block, std::ssize(found_.blocks[block])}};
  for (std::size_t m = 0; m < found_.moves.size(); ++m) {
    const auto& image = found_.images[m][block];
    if (!image || image->block != block) continue;
    std::vector<Piece> finer;
    for (const Piece& piece : pieces) {
      std::ranges::move(split_by(piece, found_.moves[m]), std::back_inserter(finer));
    }
    pieces = std::move(finer);
  }
  return pieces;
}

// A move that does not commute with the piece's conditions loses states, and is passed over.
std::vector<Partition::Piece> Partition::split_by(const Piece& piece, const Move& move) const {
  const auto translates = [](const Condition& one) { return one.move->kind.cell > 0; };
  if (piece.size == 1 ||
      (move.kind.cell > 0 && std::ranges::any_of(piece.conditions, translates))) {
    return {piece};
  }
  std::vector<Piece> finer;
  Index total = 0;
  for (int number = 0; number < move.kind.order; ++number) {
    Piece part = piece;
    part.conditions.push_back({&move, number});
    part.size = sector_of(part).size;
    total += part.size;
    if (part.size > 0) finer.push_back(std::move(part));
  }
  if (total != piece.size || finer.size() < 2) return {piece};
  return finer;
}

// `state` is work space, which is left as zeros.
void Partition::find_mirrors(Index original, std::vector<Complex>& state) {
  std::optional<Sector> sector;
  for (std::size_t m = 0; m < found_.moves.size(); ++m) {
    const auto& image = found_.images[m][pieces_[original].block];
    if (!image) continue;
    const Move& move = found_.moves[m];
    const Range others = pieces_in_[image->block];
    for (Index k = std::max(original + 1, others.first); k < others.end(); ++k) {
      if (parts_[k].mirrors || parts_[k].size != parts_[original].size) continue;
      if (!sector) sector = sector_of(pieces_[original]);
      if (!is_taken_into(*sector, move, pieces_[k], state)) continue;
      parts_[k].mirrors = original;
      parts_[k].mirror_leak = image->leak;
      pieces_[k].mirror = &move;
    }
  }
}

// Tries one state of the sector that has nothing special about it.
bool Partition::is_taken_into(const Sector& sector, const Move& move, const Piece& piece,
                              std::vector<Complex>& state) const {
  for (std::size_t k = 0; k < sector.states.size(); ++k) {
    const Index from = sector.states[k];
    state[move.targets[from]] = roots_.phase(move.powers[from]) * sector.amplitudes[k] *
                                std::sqrt(static_cast<double>(sector.places[k] + 1));
  }
  const bool holds = std::ranges::all_of(piece.conditions, [&](const Condition& condition) {
    const Complex value = roots_.phase(condition.power_in(roots_));
    return std::ranges::all_of(found_.blocks[piece.block], [&](Index k) {
      const Complex moved = roots_.phase(condition.move->powers[k]) * state[k];
      return std::norm(moved - value * state[condition.move->targets[k]]) <=
             1e-26 * std::norm(moved);
    });
  });
  for (const Index from : sector.states) state[move.targets[from]] = 0;
  return holds;
}

std::vector<basis::SectorName> Partition::names() const {
  std::vector<basis::SectorName> all;
  all.reserve(parts_.size());
  for (const SectorPart& part : parts_) all.push_back({part.label, part.size});
  return all;
}

bool Partition::splits_levels() const {
  return parts_.size() > 1 && std::ranges::max(parts_, {}, &SectorPart::size).size >= fewest_levels;
}

std::vector<Index> Partition::originals() const {
  std::vector<Index> numbers = matrix::indices_of({0, std::ssize(parts_)});
  std::erase_if(numbers, [&](Index k) { return parts_[k].mirrors.has_value(); });
  std::ranges::stable_sort(numbers, std::greater{}, [&](Index k) { return parts_[k].size; });
  return numbers;
}

std::vector<basis::PartFacts> Partition::facts_of_originals() const {
  std::vector<basis::PartFacts> facts;
  for (const Index k : originals()) facts.push_back({parts_[k].size, parts_[k].span});
  return facts;
}

Sector Partition::sector(Index part) const {
  const std::optional<Index> original = parts_[part].mirrors;
  Sector made = sector_of(pieces_[original.value_or(part)]);
  if (original) made = image_of(made, *pieces_[part].mirror, roots_);
  made.label = parts_[part].label;
  return made;
}

}  // namespace randdiag::symmetry
