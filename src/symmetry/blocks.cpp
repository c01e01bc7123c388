#include "symmetry/blocks.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <functional>

#include "core/random.hpp"
#include "parallel/communicator.hpp"

namespace randdiag::symmetry {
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
    parallel::check_mpi(MPI_Allreduce(MPI_IN_PLACE, lowest, narrow(std::ssize(labels)), MPI_INT64_T,
                                      MPI_MIN, ranks.handle()));
    bool changed = false;
    for (Index state = 0; state < std::ssize(labels); ++state) {
      if (components.join(state, labels[state])) changed = true;
    }
    if (!ranks.any(changed)) return labels;
  }
}

struct Threshold {
  double negligible;
  std::span<const double> units;

  [[nodiscard]] bool is_passed_by(Complex entry, Index row, Index column) const {
    const double unit = units.empty() ? 1 : std::max(units[row], units[column]);
    return std::max(std::abs(entry.real()), std::abs(entry.imag())) > negligible * unit;
  }
};

/// Joins the row of each entry that counts with the state that `source` gives for its column.
template <class Source>
void join_entries(const Matrix& columns, const Threshold& threshold, Components& components,
                  const Source& source) {
  const View<const Complex> own = columns.local();
  for (Index j = 0; j < own.columns && !components.is_connected(); ++j) {
    const Index state = source(columns.column_axis().to_global(j));
    columns.row_axis().for_each_run({0, columns.rows()}, [&](Index row, Index i, Index length) {
      for (Index k = 0; k < length; ++k) {
        if (threshold.is_passed_by(own(i + k, j), row + k, state)) components.join(row + k, state);
      }
    });
  }
}

std::vector<Index> labels_from_entries(const Operator& a, const Threshold& threshold) {
  Components components{a.size()};
  basis::visit_columns(a, [&](Index first, const Matrix& columns) {
    join_entries(columns, threshold, components, [&](Index column) { return first + column; });
  });
  return common_labels(a.grid().all(), components);
}

/// Applies `a` to a random state of each group, until none grows.
std::vector<Index> labels_by_spreading(const Operator& a, const Threshold& threshold) {
  const Index n = a.size();
  RandomStream random{{}, "block probe"};
  std::vector<Complex> phases(n);
  for (Complex& phase : phases) phase = random.phase();
  Components components{n};
  std::vector<Index> labels = components.labels();
  // By a group's lowest state: its size when it was last tried.
  std::vector<Index> tried(n);
  const Index widest = std::clamp<Index>((1 << 19) / n, 8, 128);
  for (Index width = 4; !components.is_connected(); width = std::min(width + 4, widest)) {
    std::vector<Index> sizes(n);
    for (const Index label : labels) ++sizes[label];
    std::vector<Index> open;
    for (Index label = 0; label < n && std::ssize(open) < width; ++label) {
      if (sizes[label] == 0 || sizes[label] == tried[label]) continue;
      tried[label] = sizes[label];
      open.push_back(label);
    }
    if (open.empty()) break;
    Matrix probes{a.grid(), n, std::ssize(open)};
    probes.for_each([&](Index row, Index column, Complex& entry) {
      if (labels[row] != open[column]) return;
      entry = phases[row] / std::sqrt(static_cast<double>(sizes[labels[row]]));
    });
    a.apply(probes);
    join_entries(probes, threshold, components, [&](Index column) { return open[column]; });
    labels = common_labels(a.grid().all(), components);
  }
  return labels;
}

}  // namespace

std::vector<std::vector<Index>> blocks_of(const Operator& a, double negligible,
                                          std::span<const double> units) {
  std::vector<Index> labels = a.facts().cost.applies_directly || a.facts().is_matrix_free()
                                  ? labels_by_spreading(a, {negligible, units})
                                  : labels_from_entries(a, {negligible, units});
  std::vector<std::vector<Index>> blocks;
  for (Index state = 0; state < a.size(); ++state) {
    // A lowest state's label becomes the number of its block.
    const bool is_lowest = labels[state] == state;
    labels[state] = is_lowest ? std::ssize(blocks) : labels[labels[state]];
    if (is_lowest) blocks.emplace_back();
    blocks[labels[state]].push_back(state);
  }
  return blocks;
}

}  // namespace randdiag::symmetry
