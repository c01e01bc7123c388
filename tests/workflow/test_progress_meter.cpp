#include <string>
#include <vector>

#include "support/catch.hpp"
#include "workflow/progress_meter.hpp"

namespace randdiag::workflow {
namespace {

/// Of a phase that takes so many `seconds` for each step from `first` to `all`.
std::vector<std::string> lines_of(ProgressMeter meter, Index first, Index all, double seconds) {
  std::vector<std::string> lines;
  for (Index done = first; done <= all; ++done) {
    if (const auto line = meter.line("step", done, all, seconds * static_cast<double>(done)))
      lines.push_back(*line);
  }
  return lines;
}

TEST_CASE("a log gets no line of a short phase, and a few of a long one") {
  CHECK(lines_of(ProgressMeter{false}, 0, 900, 0.01).empty());
  CHECK(lines_of(ProgressMeter{true}, 0, 900, 0.01).size() == 8);
  const std::vector<std::string> hour = lines_of(ProgressMeter{false}, 0, 3600, 1);
  CHECK(hour.size() == 20);
  CHECK(hour.front() == "step 10 of 3600 (0%), about 59 min 50 s left");
  CHECK(lines_of(ProgressMeter{false}, 0, 86400, 1).size() == 144);
}

TEST_CASE("the time left goes by the speed of this run and this phase") {
  CHECK(lines_of(ProgressMeter{false}, 900, 1000, 1).front() ==
        "step 910 of 1000 (91%), about 90.0 s left");
  ProgressMeter meter{false};
  CHECK_FALSE(meter.line("step", 0, 100, 0));
  CHECK(meter.line("step", 50, 200, 100) == "step 50 of 200 (25%), about 5 min 0 s left");
  CHECK_FALSE(meter.line("arc", 60, 100, 1000));
  CHECK(meter.line("arc", 70, 100, 1060) == "arc 70 of 100 (70%), about 3 min 0 s left");
  CHECK_FALSE(meter.line("arc", 0, 10, 2000));
  CHECK(meter.line("arc", 1, 10, 2020) == "arc 1 of 10 (10%), about 3 min 0 s left");
}

}  // namespace
}  // namespace randdiag::workflow
