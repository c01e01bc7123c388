#include "capi/by_name.hpp"

#include <fmt/format.h>

#include "randdiag/core/error.hpp"
#include "randdiag/core/text.hpp"
#include "randdiag/solver/choices.hpp"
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

  /// A comma list of `count` numbers. They may stand between blanks, as Fortran writes them.
  template <class Number, std::size_t count = 1>
  [[nodiscard]] std::array<Number, count> numbers(std::string_view wanted) const {
    const std::vector<std::string> parts = split(value, ',');
    if (parts.size() != count) refuse(wanted);
    std::array<Number, count> result{};
    for (std::size_t k = 0; k < count; ++k) {
      const std::optional<Number> number = number_from<Number>(parts[k]);
      if (!number) refuse(wanted);
      result[k] = *number;
    }
    return result;
  }

  template <class Choice, std::size_t count>
  [[nodiscard]] Choice one_of(const std::array<Choice, count>& choices) const {
    std::string names;
    for (const Choice choice : choices) {
      if (name_of(choice) == value) return choice;
      names += fmt::format("{}{}", names.empty() ? "one of " : ", ", name_of(choice));
    }
    refuse(names);
  }
};

}  // namespace

void set_option(Options& options, std::string_view name, std::string_view value) {
  const Given given{name, value};
  Options changed = options;
  if (name == "seed") {
    changed.seed = given.numbers<std::uint64_t>("a whole number from 0 to 2^64 - 1")[0];
  } else if (name == "mu") {
    changed.mu = given.numbers<double, 2>("two numbers, such as 0.3,-1.2");
  } else if (name == "backend") {
    changed.backend = given.one_of(all_backends);
  } else if (name == "refine") {
    changed.refine = given.one_of(all_refinements);
  } else if (name == "check") {
    changed.check = given.one_of(all_checks);
  } else if (name == "tolerance") {
    changed.tolerance = given.numbers<double>("a positive number, such as 1e-4")[0];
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
  named.numbers["error.eigenvalues"] = report.error.eigenvalues;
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
  for (std::size_t at = 0; (at = message.find("--", at)) != std::string::npos;) {
    message.erase(at, 2);
  }
  return message;
}

}  // namespace randdiag::capi
