#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <string_view>

#include "workflow/run.hpp"

// The parts that the JSON reports share. nlohmann/json is slow to compile and to lint: include
// this only where a report is put together.
namespace randdiag {

using Json = nlohmann::ordered_json;

/// `format`, `version`, `status` and `warnings`.
Json begin_report(std::string_view status, const RunFacts& run);
/// Adds the layout, `seconds.total`, `memory_bytes` and `command`.
void add_run_facts(Json& report, const RunFacts& run);
/// With its keys in alphabetical order. Text that is not JSON gives a discarded value.
Json from_text(const std::string& text);
/// On one line. Bytes that are not UTF-8, as a file name may hold, are replaced.
std::string to_text(const Json& value);

}  // namespace randdiag
