#include "capi/by_name.hpp"

#include <fmt/format.h>

#include <charconv>

#include "randdiag/core/error.hpp"
#include "randdiag/solver/diagonalize.hpp"

namespace randdiag::capi {
namespace {

/// One option as the caller gave it.
struct Given {
  std::string_view name;
  std::string_view value;

  [[noreturn]] void refuse(std::string_view wanted) const {
    throw Error{Failure::bad_input, fmt::format("{} needs {}, not '{}'", name, wanted, value)};
  }

  /// `part` may stand between blanks, as Fortran writes numbers.
  template <class Number>
  [[nodiscard]] Number number(std::string_view part, std::string_view wanted) const {
    while (part.starts_with(' ')) part.remove_prefix(1);
    while (part.ends_with(' ')) part.remove_suffix(1);
    Number result{};
    const auto [end, fault] = std::from_chars(part.data(), part.data() + part.size(), result);
    if (fault != std::errc{} || end != part.data() + part.size()) refuse(wanted);
    return result;
  }

  template <class Choice>
  [[nodiscard]] Choice one_of(std::initializer_list<Choice> choices) const {
    std::string names;
    for (const Choice choice : choices) {
      if (name_of(choice) == value) return choice;
      names += fmt::format("{}{}", names.empty() ? "one of " : ", ", name_of(choice));
    }
    refuse(names);
  }

  [[nodiscard]] Coefficients coefficients() const {
    constexpr std::string_view wanted = "two numbers, such as 0.3,-1.2";
    const std::size_t comma = value.find(',');
    if (comma == std::string_view::npos) refuse(wanted);
    return {number<double>(value.substr(0, comma), wanted),
            number<double>(value.substr(comma + 1), wanted)};
  }
};

}  // namespace

void set_option(Options& options, std::string_view name, std::string_view value) {
  const Given given{name, value};
  Options changed = options;
  if (name == "seed") {
    changed.seed = given.number<std::uint64_t>(value, "a whole number from 0 to 2^64 - 1");
  } else if (name == "mu") {
    changed.mu = given.coefficients();
  } else if (name == "backend") {
    changed.backend = given.one_of(
        {Backend::automatic, Backend::elpa1, Backend::elpa2, Backend::scalapack, Backend::lapack});
  } else if (name == "refine") {
    changed.refine = given.one_of({Refine::none, Refine::window, Refine::full});
  } else if (name == "check") {
    changed.check = given.one_of({Check::automatic, Check::exact, Check::estimate});
  } else if (name == "tolerance") {
    changed.tolerance = given.number<double>(value, "a positive number, such as 1e-4");
  } else {
    throw Error{Failure::bad_input,
                fmt::format("there is no option '{}'; use seed, mu, backend, refine, check or "
                            "tolerance",
                            name)};
  }
  try {
    validate(changed, 1);
  } catch (const Error& error) {
    throw Error{error.failure(), without_flags(error.what())};
  }
  options = changed;
}

std::string describe(const Options& options) {
  // Stops compiling when an option is added, so that ranks cannot differ in it unnoticed.
  const auto& [seed, mu, backend, refine, check, tolerance, values_only] = options;
  return fmt::format("seed={} mu={} backend={} refine={} check={} tolerance={} values_only={}",
                     seed ? std::to_string(*seed) : "fresh",
                     mu ? fmt::format("{},{}", (*mu)[0], (*mu)[1]) : "drawn", name_of(backend),
                     name_of(refine), name_of(check), tolerance, values_only);
}

NamedReport by_name(const Report& report) {
  NamedReport named;
  named.numbers = {
      {"n", static_cast<double>(report.n)},    {"norm", report.norm},
      {"unitary", report.unitary ? 1 : 0},     {"error.relative", report.error.relative},
      {"seconds.solve", report.seconds.solve}, {"seconds.hermitian", report.seconds.hermitian},
      {"seconds.check", report.seconds.check}};
  if (report.error.off_diagonal) named.numbers["error.off_diagonal"] = *report.error.off_diagonal;
  if (report.error.orthogonality) {
    named.numbers["error.orthogonality"] = *report.error.orthogonality;
  }
  // The seed and mu are texts that set_option takes back.
  named.texts = {{"status", std::string{name_of(report.status)}},
                 {"backend", std::string{name_of(report.backend)}},
                 {"refine", std::string{name_of(report.refine)}},
                 {"error.method", std::string{name_of(report.error.method)}},
                 {"seed", std::to_string(report.seed)},
                 {"mu", fmt::format("{},{}", report.mu[0], report.mu[1])}};
  return named;
}

std::string without_flags(std::string message) {
  constexpr std::string_view flag = "--values-only";
  if (const std::size_t at = message.find(flag); at != std::string::npos) {
    message.replace(at, flag.size(), "values_only");
  }
  for (std::size_t at = 0; (at = message.find("--", at)) != std::string::npos;)
    message.erase(at, 2);
  return message;
}

}  // namespace randdiag::capi
