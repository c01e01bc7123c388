#include "workflow/ensemble/measure.hpp"

#include <fmt/ranges.h>

#include "core/messages.hpp"
#include "matrix/regions.hpp"

namespace randdiag::workflow {
namespace {

constexpr Range nothing_more{-1, 0};

std::string describe(const std::vector<observables::Quantity>& quantities) {
  std::vector<std::string> words;
  for (const auto& [name, length, shape] : quantities) {
    const std::vector<Index> extents = shape.empty() && length ? std::vector{*length} : shape;
    words.push_back(length ? fmt::format("{}[{}]", name, fmt::join(extents, ", ")) : name);
  }
  return listed(words);
}

}  // namespace

std::vector<Measured> measure_on_first_rank(const Caller& caller, const SolveSummary& summary,
                                            const Matrix& vectors) {
  const Communicator& ranks = vectors.grid().all();
  const Range rows{0, vectors.rows()};
  std::vector<Measured> measured;
  std::exception_ptr failure;
  Range wanted = nothing_more;
  if (ranks.is_root()) {
    try {
      measured = caller.measure(summary, [&](Range columns) {
        ranks.broadcast(columns);
        return matrix::fetch(vectors, {rows, columns});
      });
    } catch (...) {
      failure = std::current_exception();
    }
  }
  for (ranks.broadcast(wanted); wanted != nothing_more; ranks.broadcast(wanted)) {
    try {
      matrix::fetch(vectors, {rows, {}});
    } catch (const Error&) {
      continue;  // Rank 0 has the same error, and its function may go on all the same.
    }
  }
  ranks.agree([&] {
    if (failure) std::rethrow_exception(failure);
  });
  return measured;
}

void MeasuredShapes::add(const Realization& realization, const Point& point) {
  const std::vector<observables::Quantity>& own = realization.measured;
  for (const observables::Quantity& quantity : own) {
    if (std::ranges::count(point.quantities, quantity.name, &observables::Quantity::name) == 0)
      continue;
    reject("measure returns '{}', which an observable gives too; choose another name",
           quantity.name);
  }
  const std::vector<observables::Quantity>& here =
      at_points_.try_emplace(realization.point, own).first->second;
  const std::vector<observables::Quantity>& anywhere = at_points_.begin()->second;
  const auto is_alike = [](const observables::Quantity& a, const observables::Quantity& b) {
    return a.name == b.name && a.length.has_value() == b.length.has_value();
  };
  if (own == here && std::ranges::equal(own, anywhere, is_alike)) return;
  reject(
      "measure returned {} for one realization, and {} for another; it must give the same names "
      "every time, and the same shapes within a point",
      describe(own == here ? anywhere : here), describe(own));
}

}  // namespace randdiag::workflow
