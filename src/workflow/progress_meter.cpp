#include "workflow/progress_meter.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/text.hpp"

namespace randdiag::workflow {

std::optional<std::string> ProgressMeter::line(std::string_view unit, Index done, Index all,
                                               double seconds) {
  if (done < std::exchange(done_, done) || unit != unit_) {
    unit_ = unit;
    first_ = shown_ = {done, seconds};
  }
  // A log gets an early line, then one for each 5%, and one in ten minutes at least.
  const bool is_news = shown_.done == first_.done || 20 * (done - shown_.done) >= all;
  const double pause = is_live_ ? 1 : is_news ? 10 : 600;
  if (done == shown_.done || done >= all || seconds - shown_.seconds < pause) return std::nullopt;
  shown_ = {done, seconds};
  const double left = (seconds - first_.seconds) * static_cast<double>(all - done) /
                      static_cast<double>(done - first_.done);
  return fmt::format("{} {} of {} ({}%), about {} left", unit, done, all, 100 * done / all,
                     format_duration(left));
}

}  // namespace randdiag::workflow
