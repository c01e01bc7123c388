#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

// An identity is a JSON object of all that decides a result. Checkpoints and parts of an ensemble
// store theirs, so that work of different runs is never mixed.
namespace randdiag {

/// The same text for equal identities.
std::string identity_text(const nlohmann::json& identity);

/// Words such as "its observables/ipr is true, not false", for the first place where two texts of
/// identities differ.
std::string describe_difference(std::string_view theirs, std::string_view ours);

}  // namespace randdiag
