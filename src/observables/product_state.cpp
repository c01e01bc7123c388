#include "observables/product_state.hpp"

#include <algorithm>
#include <numbers>

#include "core/messages.hpp"
#include "core/text.hpp"

namespace randdiag::observables {
namespace {

constexpr std::string_view ellipsis = "...";
constexpr std::string_view equator_letters = "+-rl";
constexpr std::array<Complex, 4> equator_phases{{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}};

bool is_level(std::string_view word) {
  return !word.empty() && word.find_first_not_of("0123456789") == std::string_view::npos;
}

bool is_on_equator(std::string_view word) {
  return word.size() == 1 && equator_letters.find(word) != std::string_view::npos;
}

/// What the pattern says of each site, before it is repeated.
std::vector<std::string> words_of(std::string_view pattern, const std::vector<int>& levels) {
  const bool repeats = pattern.ends_with(ellipsis);
  if (repeats) pattern.remove_suffix(ellipsis.size());
  const bool is_one_number = !repeats && levels.size() == 1 && levels.front() > 10;
  std::vector<std::string> words;
  if (is_one_number || pattern.find(',') != std::string_view::npos) {
    words = split(pattern, ',');
    if (repeats && words.back().empty()) words.pop_back();
  } else {
    for (const char letter : pattern) words.emplace_back(1, letter);
  }
  return words;
}

}  // namespace

ProductState::Site ProductState::site_state(std::string_view pattern, const std::string& word,
                                            std::size_t site, int levels) {
  if (is_on_equator(word) && levels == 2) {
    constexpr double root_half = 1 / std::numbers::sqrt2;
    return {levels, 0, {root_half, root_half * equator_phases.at(equator_letters.find(word))}};
  }
  const int level = number_from<int>(word).value_or(levels);
  if (level >= levels) {
    reject("the state '{}' has {} on site {}, which has {} levels; give it one from 0 to {}",
           pattern, word, site, levels, levels - 1);
  }
  return {levels, level};
}

ProductState::ProductState(std::string_view pattern, const std::vector<int>& levels) {
  const std::vector<std::string> words = words_of(pattern, levels);
  const auto is_known = [](std::string_view word) { return is_level(word) || is_on_equator(word); };
  if (words.empty() || !std::ranges::all_of(words, is_known)) {
    reject(
        "'{}' is not a product state: give each site its level, or a spin one of 0, 1 (Z), +, - "
        "(X), r, l (Y), as in 0+2, or 0,+,12, or a pattern to repeat, such as 01...; any other "
        "state goes in a .npy file",
        pattern);
  }
  if (!pattern.ends_with(ellipsis) && words.size() != levels.size()) {
    const bool may_lack_commas = words.size() > levels.size() && std::ranges::max(levels) > 10;
    reject("the state '{}' has {} sites, but the chain has {}; {}", pattern, words.size(),
           levels.size(),
           may_lack_commas ? "for levels above 9, put commas between the sites"
                           : fmt::format("write {}... to repeat it along the chain", pattern));
  }
  for (std::size_t site = 0; site < levels.size(); ++site) {
    sites_.push_back(site_state(pattern, words[site % words.size()], site, levels[site]));
  }
}

Complex ProductState::amplitude(Index basis_state) const {
  Complex result = 1;
  for (auto site = sites_.rbegin(); site != sites_.rend(); ++site) {
    const Index above = basis_state % site->levels - site->level;
    if (above < 0 || above > 1) return 0;
    result *= site->amplitudes[above];
    basis_state /= site->levels;
  }
  return result;
}

}  // namespace randdiag::observables
