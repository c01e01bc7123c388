#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <functional>

#include "randdiag/observables/symmetry.hpp"

namespace randdiag {
namespace {

/// The basis states, in the groups that the entries seen so far connect.
class Components {
 public:
  explicit Components(Index size) : sets_(size), size_{size}, count_{size} {}

  [[nodiscard]] bool is_connected() const { return count_ <= 1; }

  /// Whether the two were apart.
  bool join(Index a, Index b) {
    const Index root_a = root(a);
    const Index root_b = root(b);
    if (root_a == root_b) return false;
    sets_.link(root_a, root_b);
    --count_;
    return true;
  }

  /// For each state, the lowest state of its group.
  std::vector<Index> labels() {
    std::vector<Index> lowest(size_, size_);
    std::vector<Index> result(size_);
    for (Index state = 0; state < size_; ++state) {
      Index& label = lowest[root(state)];
      result[state] = label = std::min(label, state);
    }
    return result;
  }

 private:
  Index root(Index state) { return static_cast<Index>(sets_.find_set(state)); }

  boost::disjoint_sets_with_storage<> sets_;
  Index size_;
  Index count_;
};

/// Joins what any rank has joined. On return, all ranks have the same groups.
std::vector<Index> common_labels(const Communicator& ranks, Components& components) {
  while (true) {
    std::vector<Index> labels = components.labels();
    std::int64_t* const lowest = labels.data();
    MPI_Allreduce(MPI_IN_PLACE, lowest, narrow(std::ssize(labels)), MPI_INT64_T, MPI_MIN,
                  ranks.handle());
    bool changed = false;
    for (Index state = 0; state < std::ssize(labels); ++state) {
      if (components.join(state, labels[state])) changed = true;
    }
    if (!ranks.any(changed)) return labels;
  }
}

}  // namespace

std::vector<Index> block_sizes(const Operator& a, double negligible) {
  Components components{a.size()};
  visit_columns(a, [&](Index first, const Matrix& columns) {
    if (components.is_connected()) return;
    columns.for_each([&](Index row, Index column, Complex entry) {
      if (components.is_connected()) return;
      if (std::max(std::abs(entry.real()), std::abs(entry.imag())) > negligible) {
        components.join(row, first + column);
      }
    });
  });
  std::vector<Index> sizes(a.size());
  for (const Index label : common_labels(a.grid().all(), components)) ++sizes[label];
  std::erase(sizes, 0);
  std::ranges::sort(sizes, std::greater{});
  return sizes;
}

}  // namespace randdiag
