#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "randdiag/models/model.hpp"

// What built-in models and drives share in checking a request.
namespace randdiag {

/// The largest parameter, coefficient, duration or product of them. An angle of this size keeps
/// four digits after the point.
inline constexpr double max_magnitude = 1e12;

template <class... Arguments>
[[noreturn]] void reject(fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  throw Error{Failure::bad_input, fmt::format(message, std::forward<Arguments>(arguments)...)};
}

/// What `step` returns. If it fails, its message gets `place` in front.
template <class Step>
auto at(std::string_view place, const Step& step) {
  try {
    return step();
  } catch (const Error& error) {
    throw Error{error.failure(), fmt::format("{}: {}", place, error.what())};
  }
}

/// `value`, if it is finite and within max_magnitude. `subject` is such as "the angle".
double require_moderate(double value, std::string_view subject);

/// A user's word in quotes, on one line and cut short.
std::string in_quotes(std::string_view word);

/// Such as "a, b and c".
std::string listed(const std::vector<std::string>& words);

/// Such as "its parameters are J and h".
std::string parameters_offered(const Parameters& parameters);

/// `defaults`, with the request's values in their place. `subject` is such as "the haar model".
Parameters resolve_parameters(const ModelRequest& request, Parameters defaults,
                              std::string_view subject);

/// n, from --size or --sites; nothing if the request has neither.
std::optional<Index> requested_size(const ModelRequest& request);

/// L, if n = 2^L with L ≥ 1.
std::optional<int> sites_for(Index size);

/// As sites_for, and throws if there is no such L.
int require_chain(Index size, std::string_view subject);

}  // namespace randdiag
