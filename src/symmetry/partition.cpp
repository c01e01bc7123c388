#include <algorithm>
#include <cmath>

#include "matrix/columns.hpp"
#include "symmetry/findings.hpp"
#include "symmetry/search.hpp"

namespace randdiag {
namespace {

std::string joined_labels(const std::string& first, const std::string& second) {
  return first.empty() || second.empty() ? first + second : first + "," + second;
}

/// Where some conditions hold within one block.
struct Piece {
  Index block = 0;
  Index size = 0;
  std::vector<Condition> conditions;
  /// The move that makes it of the part that it mirrors.
  const Move* mirror = nullptr;
};

Sector image_of(const Sector& sector, const Move& move, const Turns& turns) {
  std::vector<Index> order = indices_of({0, std::ssize(sector.states)});
  std::ranges::sort(order, {}, [&](Index k) { return move.targets[sector.states[k]]; });
  Sector image{.size = sector.size};
  for (const Index k : order) {
    image.states.push_back(move.targets[sector.states[k]]);
    image.places.push_back(sector.places[k]);
    image.amplitudes.push_back(turns.phase(move.turns[sector.states[k]]) * sector.amplitudes[k]);
  }
  return image;
}

}  // namespace

class Partition::Details {
 public:
  Details(const Operator& a, double noise, double most_leak)
      : found_{a, noise, most_leak}, turns_{found_.basis}, eigenspaces_{found_.basis} {}

  std::vector<SectorPart> split() {
    const Sector* const outer = found_.basis.sector();
    const std::vector<std::string> labels = found_.block_labels();
    std::vector<SectorPart> parts;
    for (Index block = 0; block < std::ssize(found_.blocks); ++block) {
      const Index first = std::ssize(pieces_);
      for (Piece& piece : pieces_of(block)) {
        std::string label = joined_labels(outer != nullptr ? outer->label : "", labels[block]);
        for (const auto& [move, number] : piece.conditions) {
          label = joined_labels(label, move->kind.condition(number));
        }
        parts.push_back({{piece.size, std::ssize(found_.blocks[block])}, std::move(label)});
        pieces_.push_back(std::move(piece));
      }
      pieces_in_.push_back({first, std::ssize(pieces_) - first});
    }
    std::vector<Complex> state(found_.basis.size());
    for (Index k = 0; k < std::ssize(parts); ++k) {
      if (!parts[k].mirrors) find_mirrors(k, parts, state);
    }
    return parts;
  }

  [[nodiscard]] const Findings& found() const { return found_; }

  Sector sector(Index part, std::optional<Index> mirrors) {
    if (!mirrors) return sector_of(pieces_[part]);
    return image_of(sector_of(pieces_[*mirrors]), *pieces_[part].mirror, turns_);
  }

 private:
  Sector sector_of(const Piece& piece) {
    return eigenspaces_.of(found_.blocks[piece.block], piece.conditions);
  }

  std::vector<Piece> pieces_of(Index block) {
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

  /// A move that does not commute with the piece's conditions loses states, and is passed over.
  std::vector<Piece> split_by(const Piece& piece, const Move& move) {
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

  /// `state` is work space, which is left as zeros.
  void find_mirrors(Index original, std::vector<SectorPart>& parts, std::vector<Complex>& state) {
    std::optional<Sector> sector;
    for (std::size_t m = 0; m < found_.moves.size(); ++m) {
      const auto& image = found_.images[m][pieces_[original].block];
      if (!image) continue;
      const Move& move = found_.moves[m];
      const Range others = pieces_in_[image->block];
      for (Index k = std::max(original + 1, others.first); k < others.end(); ++k) {
        if (parts[k].mirrors || parts[k].size != parts[original].size) continue;
        if (!sector) sector = sector_of(pieces_[original]);
        if (!is_taken_into(*sector, move, pieces_[k], state)) continue;
        parts[k].mirrors = original;
        parts[k].mirror_leak = image->leak;
        pieces_[k].mirror = &move;
      }
    }
  }

  /// Tries one state of the sector that has nothing special about it.
  bool is_taken_into(const Sector& sector, const Move& move, const Piece& piece,
                     std::vector<Complex>& state) const {
    for (std::size_t k = 0; k < sector.states.size(); ++k) {
      const Index from = sector.states[k];
      state[move.targets[from]] = turns_.phase(move.turns[from]) * sector.amplitudes[k] *
                                  std::sqrt(static_cast<double>(sector.places[k] + 1));
    }
    const bool holds = std::ranges::all_of(piece.conditions, [&](const Condition& condition) {
      const Complex value = turns_.phase(condition.turns_in(turns_));
      return std::ranges::all_of(found_.blocks[piece.block], [&](Index k) {
        const Complex moved = turns_.phase(condition.move->turns[k]) * state[k];
        return std::norm(moved - value * state[condition.move->targets[k]]) <=
               1e-26 * std::norm(moved);
      });
    });
    for (const Index from : sector.states) state[move.targets[from]] = 0;
    return holds;
  }

  Findings found_;
  Turns turns_;
  Eigenspaces eigenspaces_;
  /// One for each part, and where those of each block are.
  std::vector<Piece> pieces_;
  std::vector<Range> pieces_in_;
};

Partition::Partition(const Operator& a, double noise, double most_leak)
    : details_{std::make_unique<Details>(a, noise, most_leak)} {
  a.grid().all().agree([&] { parts_ = details_->split(); });
}

Partition::~Partition() = default;

std::vector<SectorName> Partition::names() const {
  std::vector<SectorName> all;
  all.reserve(parts_.size());
  for (const SectorPart& part : parts_) all.push_back({part.label, part.size});
  return all;
}

bool Partition::splits_levels() const {
  return parts_.size() > 1 && std::ranges::max(parts_, {}, &SectorPart::size).size >= fewest_levels;
}

double Partition::leak() const { return details_->found().leak; }

std::vector<Index> Partition::originals() const {
  std::vector<Index> numbers = indices_of({0, std::ssize(parts_)});
  std::erase_if(numbers, [&](Index k) { return parts_[k].mirrors.has_value(); });
  std::ranges::stable_sort(numbers, std::greater{}, [&](Index k) { return parts_[k].size; });
  return numbers;
}

std::vector<PartFacts> Partition::facts_of_originals() const {
  std::vector<PartFacts> facts;
  for (const Index k : originals()) facts.push_back({parts_[k].size, parts_[k].span});
  return facts;
}

std::optional<std::string> Partition::warning() const {
  return unresolvable_symmetry(details_->found());
}

std::vector<Law> Partition::laws_left(const Operator& a) const {
  return laws_beyond(details_->found(), a);
}

Sector Partition::sector(Index part) const {
  Sector made = details_->sector(part, parts_[part].mirrors);
  made.label = parts_[part].label;
  return made;
}

}  // namespace randdiag
