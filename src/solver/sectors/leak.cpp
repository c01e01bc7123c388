#include "solver/sectors/leak.hpp"

#include <fmt/format.h>

#include <cmath>

namespace randdiag::sectors {

void add_leak(Report& report, double leak, Index size, double tolerance) {
  const double share = static_cast<double>(report.count) / static_cast<double>(size);
  const double without = deciding_error(report.error, report.count);
  randdiag::add_leak(report.error, leak, report.norm * std::sqrt(share));
  const double error = deciding_error(report.error, report.count);
  const std::string cause = fmt::format("the symmetry holds only to {:.1e}", leak);
  if (error > tolerance) {
    throw Error{Failure::refused,
                fmt::format("the relative error is {:.1e}, above the tolerance {:g}{}; raise "
                            "⟦tolerance⟧, or leave out ⟦sector⟧",
                            error, tolerance, leak > 0 ? ", and " + cause : "")};
  }
  const bool was_ok = std::exchange(report.status, status_of(error)) == Status::ok;
  if (report.status != Status::ok && (was_ok || leak > 2 * without)) {
    report.warnings.push_back(fmt::format("the relative error is {:.1e}: {}", error, cause));
  }
}

}  // namespace randdiag::sectors
