#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

// An identity is a JSON object that describes a run. Checkpoints and parts of an ensemble store
// theirs, so that work of different runs is never mixed. Its "matrix" describes the operator, as
// far as words can: signature.hpp does the rest.
namespace randdiag::workflow {

/// The same text for equal identities.
std::string identity_text(const nlohmann::json& identity);

/// What must be equal in two identities of one run. Of the operator that is only its size, its
/// sector, its parameters and its key, and not how it was given.
std::string settings_of(std::string_view identity);

/// Whether the "matrix" is a built-in model, or a drive that names no array and no file.
bool is_self_contained(const nlohmann::json& matrix);

/// Words such as "its observables/ipr is true, not false", for the first place where two texts of
/// identities differ.
std::string describe_difference(std::string_view theirs, std::string_view ours);

}  // namespace randdiag::workflow
