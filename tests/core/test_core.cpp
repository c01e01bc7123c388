#include <algorithm>

#include "core/random.hpp"
#include "core/text.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {

TEST_CASE("each part of a stream's address changes its numbers") {
  const auto first = [](RandomKey key, const char* purpose, Index a, Index b) {
    return RandomStream{key, purpose, a, b}.bits();
  };
  std::vector drawn{first({1, 2}, "x", 3, 4),
                    first({2, 1}, "x", 3, 4),
                    first({1, 3}, "x", 3, 4),
                    first({1, 2}, "y", 3, 4),
                    first({1, 2}, "x", 4, 3),
                    first({1, 2}, "x", 3, 5),
                    first({1 + (1ULL << 32), 2}, "x", 3, 4)};
  CHECK(drawn.front() == first({1, 2}, "x", 3, 4));
  std::ranges::sort(drawn);
  CHECK(std::ranges::adjacent_find(drawn) == drawn.end());
}

TEST_CASE("Gaussians have the moments of the standard normal") {
  RandomStream stream{{5}, "moments"};
  constexpr int count = 100'000;
  std::array<double, 3> moments{};
  for (int k = 0; k < count; ++k) {
    const double x = stream.gaussian();
    moments = {moments[0] + x, moments[1] + x * x, moments[2] + x * x * x * x};
  }
  CHECK(std::abs(moments[0] / count) < 0.015);
  CHECK(std::abs(moments[1] / count - 1) < 0.02);
  CHECK(std::abs(moments[2] / count - 3) < 0.15);
}

TEST_CASE("narrowing refuses what does not fit") {
  CHECK(narrow(2'147'483'647) == 2'147'483'647);
  CHECK(error_of([] { narrow(2'147'483'648); }));
}

TEST_CASE("amounts read as people write them") {
  CHECK(format_bytes(3.25 * (1 << 30)) == "3.25 GiB");
  CHECK(format_duration(725) == "12 min 5 s");
  CHECK(counted(1, "rank") + ", " + counted(0, "rank") == "1 rank, 0 ranks");
}

TEST_CASE("lists keep their empty parts, and a number must fill its text") {
  CHECK(split(" a b ,\t, c", ',') == std::vector<std::string>{"a b", "", "c"});
  CHECK(number_from<double>("+1e3").value_or(0) == 1000);
  for (const char* text : {"", "1x", "+-1", "1.5", "99999999999"}) {
    CHECK_FALSE(number_from<int>(text).has_value());
  }
}

}  // namespace randdiag::testing
