#include <fmt/format.h>

#include <cmath>

#include "randdiag/core/error.hpp"
#include "randdiag/hermitian/available.hpp"
#include "randdiag/solver/diagonalize.hpp"

namespace randdiag {
namespace {

template <class Choice>
std::string_view pick(Choice choice, std::initializer_list<std::string_view> names) {
  return std::data(names)[static_cast<std::size_t>(choice)];
}

}  // namespace

std::string_view name_of(Refine refine) { return pick(refine, {"none", "window", "full"}); }
std::string_view name_of(Check check) { return pick(check, {"auto", "exact", "estimate"}); }
std::string_view name_of(Status status) { return pick(status, {"ok", "approximate"}); }
std::string_view name_of(ErrorMethod method) {
  return pick(method, {"exact", "estimate", "traces"});
}
std::string_view name_of(Structure structure) {
  return pick(structure, {"general", "hermitian", "real-symmetric", "complex-symmetric", "real"});
}

void validate(const Options& options, int ranks) {
  require_available(options.backend, ranks);
  if (!(options.tolerance > 0) || !std::isfinite(options.tolerance)) {
    throw Error{Failure::bad_input,
                fmt::format("--tolerance must be a positive number such as 1e-4, not {}",
                            options.tolerance)};
  }
  if (!options.mu) return;
  const auto [hermitian, skew] = *options.mu;
  if (!std::isfinite(hermitian) || !std::isfinite(skew) || (hermitian == 0 && skew == 0)) {
    throw Error{Failure::bad_input, "--mu needs two finite numbers, not both zero, such as 1,2"};
  }
}

}  // namespace randdiag
