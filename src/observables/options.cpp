#include "observables/options.hpp"

#include <algorithm>
#include <cmath>

#include <boost/crc.hpp>
#include "core/messages.hpp"
#include "core/text.hpp"
#include "observables/observable.hpp"

namespace randdiag::observables {
namespace {

// From here on, the rounding of one phase has grown to a whole radian.
constexpr Index latest_time = 9'000'000'000'000'000;
constexpr Index latest_form_factor_time = 10'000'000;
constexpr Index most_times = 1'000'000;

/// Also takes "1e12".
Index whole_number(const std::string& text, std::string_view flag, Index least, Index most) {
  const double value = number_from<double>(text).value_or(NAN);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    reject("{} needs a whole number from {} to {:.0e} in place of '{}'", flag, least,
           static_cast<double>(most), text);
  }
  return static_cast<Index>(value);
}

void require_room(const std::vector<Index>& times, Index more) {
  if (std::ssize(times) + more <= most_times) return;
  reject("⟦times⟧ has more than {} times; use a step, as in 0:1e9:1e6, or log:1e9:100", most_times);
}

/// With a `parity`, each time moves to the nearest that leaves this remainder by 2.
void add_logarithmic(std::vector<Index>& times, Index last, Index count,
                     std::optional<Index> parity) {
  require_room(times, count);
  for (Index k = 0; k < count; ++k) {
    const double exponent =
        static_cast<double>(k) / static_cast<double>(std::max<Index>(1, count - 1));
    const double exact = std::pow(static_cast<double>(last), exponent);
    Index time = k + 1 < count ? std::llround(exact) : last;
    if (parity && time % 2 != *parity) {
      time += time < last && exact >= static_cast<double>(time) ? 1 : -1;
    }
    times.push_back(time);
  }
}

void add_times(std::vector<Index>& times, const std::string& item) {
  const std::vector<std::string> parts = split(item, ':');
  const auto number = [&](std::size_t k, Index least) {
    return whole_number(parts[k], "⟦times⟧", least, latest_time);
  };
  if (parts.size() == 1) return times.push_back(number(0, 0));
  const bool is_logarithmic = parts[0] == "log";
  std::optional<Index> parity;
  if (is_logarithmic && parts.size() == 4 && (parts[3] == "even" || parts[3] == "odd")) {
    parity = parts[3] == "odd" ? 1 : 0;
  } else if (parts.size() > 3 || (is_logarithmic && parts.size() != 3)) {
    reject(
        "⟦times⟧ takes T, A:B, A:B:STEP or log:LAST:COUNT, which may end in :even or :odd, not "
        "'{}'",
        item);
  }
  if (is_logarithmic) return add_logarithmic(times, number(1, 1), number(2, 1), parity);
  const Index first = number(0, 0);
  const Index end = number(1, 0);
  const Index step = parts.size() == 3 ? number(2, 1) : 1;
  if (end <= first) reject("⟦times⟧ {} is empty: A:B runs from A to B - 1", item);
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

void set_names(ObservableOptions& options, const Given& given) {
  const std::vector<std::string> known = observable_words();
  for (const Given& name : given.parts(',')) {
    if (std::ranges::count(known, name.text) == 0) name.refuse("a comma list of " + listed(known));
    options.names.insert(name.text);
  }
}

Option<ObservableOptions> operator_row(std::string_view name, std::string help,
                                       std::vector<std::string> ObservableOptions::*list) {
  const auto add = [=](ObservableOptions& asked, const Given& given) {
    std::ranges::copy(split(given.text, ','), std::back_inserter(asked.*list));
    if (list == &ObservableOptions::paulis) asked.pauli_option = name;
  };
  return {.name = name, .value = "LIST", .help = std::move(help), .set = add, .repeats = true};
}

/// A vector is known by its entries, and not by its name.
std::string initial_identity(const ObservableOptions& asked) {
  if (!asked.initial_vector) return asked.initial_state;
  boost::crc_32_type checksum;
  checksum.process_bytes(asked.initial_vector->data(),
                         std::span{*asked.initial_vector}.size_bytes());
  return fmt::format("{} entries, with the CRC {:08x}", asked.initial_vector->size(),
                     checksum.checksum());
}

}  // namespace

std::vector<Index> ObservableOptions::times() const {
  const bool is_idle = initial_state.empty() && autocorrelations.empty();
  return is_idle || !given_times.empty() ? given_times : parse_times("0:101");
}

const OptionTable<ObservableOptions>& observable_options() {
  using Asked = ObservableOptions;
  static const OptionTable<Asked> table{
      {"observables", "LIST", "from " + listed(observable_words()), set_names},
      {"form-factor-time", "T", "the last time of the form factor (default 2n)",
       [](Asked& asked, const Given& given) {
         asked.form_factor_time =
             whole_number(given.text, "⟦form-factor-time⟧", 1, latest_form_factor_time);
       },
       [](const Asked& asked) { return or_unset(asked.form_factor_time); }, Binds::all},
      {"cut", "K", "the entropy is that of the first K sites (default L/2)",
       [](Asked& asked, const Given& given) { asked.cut = given.text; },
       [](const Asked& asked) { return asked.cut.empty() ? OptionValue{} : asked.cut; },
       Binds::all},
      operator_row(
          "expectation",
          "operators to measure in every eigenstate: Pauli strings such as Z0,X0X1,Z(L/2), "
          "or names from ⟦operators⟧",
          &Asked::paulis),
      operator_row("pauli", "the same as ⟦expectation⟧", &Asked::paulis),
      operator_row("autocorrelation", "of such operators, at infinite temperature",
                   &Asked::autocorrelations),
      operator_row("spectral-function", "the same weights, by frequency",
                   &Asked::spectral_functions),
      {"operators", "FILE", R"(sums of terms as in a drive, in JSON: {"NAME": [terms]})",
       [](Asked& asked, const Given& given) { asked.sums_file = given.text; }},
      {"initial-state", "STATE",
       "follow the expectation values in time, from a .npy file or a product state: each site's "
       "level (or + - r l for a spin), as in 0+2 or 0,+,12, or a pattern such as 01...",
       [](Asked& asked, const Given& given) { asked.initial_state = given.text; }, initial_identity,
       Binds::all, true},
      {"times", "LIST",
       "in periods: T, A:B, A:B:STEP or log:LAST:COUNT, which may end in :even or :odd (default "
       "0:101)",
       [](Asked& asked, const Given& given) { asked.given_times = parse_times(given.text); },
       [](const Asked& asked) { return asked.times(); }, Binds::all, true},
  };
  return table;
}

void validate(const ObservableOptions& options) {
  if (options.form_factor_time && !options.names.contains("form-factor")) {
    reject("⟦form-factor-time⟧ needs form-factor in ⟦observables⟧");
  }
  const bool follows_entropy = options.names.contains("entropy-growth");
  if (!options.cut.empty() && !follows_entropy && !options.names.contains("entropy")) {
    reject("⟦cut⟧ needs entropy or entropy-growth in ⟦observables⟧");
  }
  if (!options.initial_state.empty()) {
    if (follows_entropy || !options.paulis.empty()) return;
    reject(
        "⟦initial-state⟧ needs a ⟦pauli⟧ to follow, such as Z0, or entropy-growth in "
        "⟦observables⟧");
  }
  if (follows_entropy) reject("entropy-growth needs an ⟦initial-state⟧ to evolve");
  if (!options.given_times.empty() && options.autocorrelations.empty()) {
    reject("⟦times⟧ needs an ⟦initial-state⟧ to evolve, or an ⟦autocorrelation⟧");
  }
}

}  // namespace randdiag::observables
