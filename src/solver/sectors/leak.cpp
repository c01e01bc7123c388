#include "solver/sectors/leak.hpp"

#include <fmt/format.h>

#include <cmath>

namespace randdiag::sectors {

void add_leak(Report& report, double leak, Index size, double tolerance) {
  const double share = static_cast<double>(report.count) / static_cast<double>(size);
  randdiag::add_leak(report.error, leak, report.norm * std::sqrt(share));
  const double error = deciding_error(report.error, report.count);
  const std::string cause = fmt::format("the symmetry holds only to {:.1e}", leak);
  if (error > tolerance) {
    throw Error{Failure::refused,
                fmt::format("the relative error is {:.1e}, above the tolerance {:g}{}; raise "
                            "⟦tolerance⟧, or leave out ⟦sector⟧",
                            error, tolerance, leak > 0 ? ", and " + cause : "")};
  }
  if (std::exchange(report.status, status_of(error)) != report.status &&
      report.status != Status::ok) {
    report.warnings.push_back(fmt::format("the relative error is {:.1e}: {}", error, cause));
  }
}

}  // namespace randdiag::sectors
