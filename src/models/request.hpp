#pragma once

#include <string>
#include <string_view>

#include "core/messages.hpp"
#include "models/model.hpp"

// What built-in models and drives share in checking a request.
namespace randdiag::models {

/// A user's word in quotes, on one line and cut short.
std::string in_quotes(std::string_view word);

/// `defaults`, with the request's values in their place. `subject` is such as "the haar model".
Parameters resolve_parameters(const ModelRequest& request, Parameters defaults,
                              std::string_view subject);

/// n, from --size or --sites; nothing if the request has neither.
std::optional<Index> requested_size(const ModelRequest& request);

/// The spins that have `size` states. Throws Failure::bad_input if there are none.
Basis require_chain(Index size, std::string_view subject);

/// The chain whose sites have these `levels`, one entry for all or one for each, at the request's
/// length. Nothing if neither of them gives a length.
std::optional<Basis> requested_chain(const ModelRequest& request, const std::vector<int>& levels);

}  // namespace randdiag::models
