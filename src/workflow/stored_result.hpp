#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/json.hpp"
#include "io/results/result_file.hpp"
#include "workflow/request.hpp"
#include "workflow/run.hpp"

// Calls that take ranks or a Run are collective, and throw the same error on every rank.
namespace randdiag::workflow {

/// The request's `result`.
io::ResultFile open_result(const Communicator& ranks, const Request& request);

/// Empty for a result that has none.
Json stored_report(const io::ResultFile& result);
/// That of an analysis holds that of its solve.
inline Json report_of_solve(const Json& report) { return report.value("solve", report); }
/// At a `place` such as "/options/near".
std::optional<double> number_in(const Json& report, const char* place);

/// The request, with the sector that the result names if it names none itself.
Request with_sector_of(const io::ResultFile& result, Request request);

/// The stored eigenvectors in as few slices as fit, where one of some width takes `bytes(width)`.
/// The first is the widest. If even narrow ones do not fit, it gives those.
std::vector<Range> slices_to_read(const io::ResultFile& result, const Run& run,
                                  const std::function<double(Index)>& bytes);

}  // namespace randdiag::workflow
