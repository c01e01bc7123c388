#include "symmetry/constraints.hpp"

#include <map>
#include <numeric>
#include <tuple>

namespace randdiag::symmetry {
namespace {

/// All that the later digits depend on, after some have been chosen.
struct Prefix {
  int length = 0;
  Index particles = 0;
  bool begins_with_one = false;
  bool ends_with_one = false;

  bool operator<(const Prefix& other) const {
    return std::tie(length, particles, begins_with_one, ends_with_one) <
           std::tie(other.length, other.particles, other.begins_with_one, other.ends_with_one);
  }
};

/// The prefixes of each length, with how many allowed states each begins.
class PrefixTree {
 public:
  struct Node {
    double states = 0;
    /// The digit and the node of each longer prefix that begins any.
    std::vector<std::pair<int, const Node*>> next;
  };

  PrefixTree(const Basis& chain, const Constraints& constraints)
      : levels_{chain.dimensions()}, constraints_{constraints} {}

  const Node& at(const Prefix& prefix) {
    const auto [place, is_new] = nodes_.try_emplace(prefix);
    Node& node = place->second;
    if (!is_new || prefix.particles > constraints_.most_particles) return node;
    if (prefix.length == std::ssize(levels_)) {
      node.states = is_allowed(prefix) ? 1 : 0;
      return node;
    }
    const bool is_blocked = constraints_.blockade != Blockade::none && prefix.ends_with_one;
    for (int digit = 0; digit < (is_blocked ? 1 : levels_[prefix.length]); ++digit) {
      const Node& longer =
          at({prefix.length + 1, prefix.particles + digit,
              prefix.length == 0 ? digit == 1 : prefix.begins_with_one, digit == 1});
      node.states += longer.states;
      if (longer.states > 0) node.next.emplace_back(digit, &longer);
    }
    return node;
  }

  void list(const Node& node, std::size_t length, Index digits, std::vector<Index>& states) const {
    if (length == levels_.size()) return states.push_back(digits);
    for (const auto& [digit, longer] : node.next) {
      list(*longer, length + 1, digits * levels_[length] + digit, states);
    }
  }

 private:
  [[nodiscard]] bool is_allowed(const Prefix& whole) const {
    return whole.particles >= constraints_.fewest_particles &&
           constraints_.parities.at(whole.particles % 2) &&
           !(constraints_.blockade == Blockade::periodic && whole.begins_with_one &&
             whole.ends_with_one);
  }

  const std::vector<int>& levels_;
  const Constraints& constraints_;
  std::map<Prefix, Node> nodes_;
};

}  // namespace

Index full_filling(const Basis& chain) {
  const std::vector<int>& levels = chain.dimensions();
  return std::reduce(levels.begin(), levels.end(), -std::ssize(levels));
}

Index particles_in(Index state, const Basis& chain) {
  Index sum = 0;
  for (auto levels = chain.dimensions().rbegin(); state > 0; state /= *levels++) {
    sum += state % *levels;
  }
  return sum;
}

bool obeys(Blockade blockade, Index state, int sites) {
  const Index around = blockade == Blockade::periodic ? state >> (sites - 1) : 0;
  return blockade == Blockade::none || (state & (state << 1 | around)) == 0;
}

double count_states(const Basis& chain, const Constraints& constraints) {
  return PrefixTree{chain, constraints}.at({}).states;
}

std::vector<Index> list_states(const Basis& chain, const Constraints& constraints) {
  PrefixTree tree{chain, constraints};
  const PrefixTree::Node& root = tree.at({});
  std::vector<Index> states;
  states.reserve(static_cast<std::size_t>(root.states));
  tree.list(root, 0, 0, states);
  return states;
}

}  // namespace randdiag::symmetry
