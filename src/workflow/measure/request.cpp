#include "workflow/measure/request.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "randdiag/core/error.hpp"
#include "randdiag/core/text.hpp"

namespace randdiag {
namespace {

// From here on, the rounding of one phase has grown to a whole radian.
constexpr Index latest_time = 9'000'000'000'000'000;
constexpr Index latest_form_factor_time = 10'000'000;
constexpr Index most_times = 1'000'000;

[[noreturn]] void reject(const std::string& message) { throw Error{Failure::bad_input, message}; }

/// Also takes "1e12".
Index whole_number(const std::string& text, std::string_view flag, Index least, Index most) {
  const double value = number_from<double>(text).value_or(NAN);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    reject(fmt::format("{} needs a whole number from {} to {:.0e} in place of '{}'", flag, least,
                       static_cast<double>(most), text));
  }
  return static_cast<Index>(value);
}

void require_room(const std::vector<Index>& times, Index more) {
  if (std::ssize(times) + more <= most_times) return;
  reject(fmt::format("--times has more than {} times; use a step, as in 0:1e9:1e6, or log:1e9:100",
                     most_times));
}

void add_logarithmic(std::vector<Index>& times, Index last, Index count) {
  require_room(times, count);
  for (Index k = 0; k + 1 < count; ++k) {
    const double exponent = static_cast<double>(k) / static_cast<double>(count - 1);
    times.push_back(std::llround(std::pow(static_cast<double>(last), exponent)));
  }
  times.push_back(last);
}

void add_times(std::vector<Index>& times, const std::string& item) {
  const std::vector<std::string> parts = split(item, ':');
  const auto number = [&](std::size_t k, Index least) {
    return whole_number(parts[k], "--times", least, latest_time);
  };
  if (parts.size() == 1) return times.push_back(number(0, 0));
  if (parts.size() > 3 || (parts[0] == "log" && parts.size() != 3)) {
    reject(fmt::format("--times takes T, A:B, A:B:STEP or log:LAST:COUNT, not '{}'", item));
  }
  if (parts[0] == "log") return add_logarithmic(times, number(1, 1), number(2, 1));
  const Index first = number(0, 0);
  const Index end = number(1, 0);
  const Index step = parts.size() == 3 ? number(2, 1) : 1;
  if (end <= first) reject(fmt::format("--times {} is empty: A:B runs from A to B - 1", item));
  require_room(times, ceil_divide(end - first, step));
  for (Index time = first; time < end; time += step) times.push_back(time);
}

std::vector<Index> parse_times(std::string_view text) {
  std::vector<Index> times;
  for (const std::string& item : split(text, ',')) add_times(times, item);
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

bool& switch_for(ObservableRequest& request, const std::string& name) {
  if (name == "gap-ratio") return request.gap_ratio;
  if (name == "form-factor") return request.form_factor;
  if (name == "entropy") return request.entropy;
  if (name == "ipr") return request.ipr;
  reject(fmt::format(
      "--observables takes a comma list of gap-ratio, form-factor, entropy and ipr, not '{}'",
      name));
}

}  // namespace

ObservableRequest parse_observables(const ObservableFlags& flags) {
  ObservableRequest request;
  if (flags.observables) {
    for (const std::string& name : split(*flags.observables, ',')) switch_for(request, name) = true;
  }
  if (flags.form_factor_time) {
    if (!request.form_factor) reject("--form-factor-time needs form-factor in --observables");
    request.form_factor_time =
        whole_number(*flags.form_factor_time, "--form-factor-time", 1, latest_form_factor_time);
  }
  for (const std::string& list : flags.paulis) {
    std::ranges::copy(split(list, ','), std::back_inserter(request.paulis));
  }
  if (flags.times && !flags.initial_state) reject("--times needs an --initial-state to evolve");
  if (flags.initial_state) {
    if (flags.initial_state->empty()) reject("--initial-state needs a state, such as 01...");
    if (request.paulis.empty()) reject("--initial-state needs a --pauli to follow, such as Z0");
    request.initial_state = *flags.initial_state;
    request.times = parse_times(flags.times.value_or("0:101"));
  }
  return request;
}

}  // namespace randdiag
