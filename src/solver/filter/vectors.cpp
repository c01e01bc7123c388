#include "solver/filter/vectors.hpp"

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/workers.hpp"

namespace randdiag::solver::filter {
namespace {

using Dense = LocalMatrix<Complex>;
using tuning::strip_rows;

/// A D for which D\*·gram·D is the identity to 1e-8, and that mixes the vectors least (Löwdin's).
Dense rough_inverse_root(View<const Complex> gram) {
  const Index size = gram.rows;
  Dense root{size, size};
  Dense scaled{gram};
  double defect = 0;
  for (Index k = 0; k < size; ++k) root(k, k) = 1 / std::sqrt(gram(k, k).real());
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      scaled(i, j) *= root(i, i).real() * root(j, j).real();
      if (i != j) defect += std::norm(scaled(i, j));
    }
  }
  if (!(defect > 1e-17)) return root;
  const std::vector<double> values = linalg::hermitian_eigenvalues(scaled.view(), true);
  Dense left = linalg::product(Op::none, root, Op::none, scaled);
  for (Index j = 0; j < size; ++j) {
    // Dependent vectors give nonsense, which the check then finds.
    for (Complex& entry : left.view().column(j)) entry /= std::sqrt(std::max(values[j], 1e-30));
  }
  return linalg::product(Op::none, left, Op::adjoint, scaled);
}

/// The vectors of some blocks as the coefficients give them, and their overlaps.
class RawVectors {
 public:
  RawVectors(const Levels& levels, const Blocks& blocks, Range formed, Bank bank)
      : levels_{levels},
        blocks_{blocks},
        formed_{formed},
        columns_{blocks.levels_of(formed)},
        rows_{bank.slots().local().columns} {
    const Communicator& ranks = bank.slots().grid().all();
    const Dense coefficients = fetch_columns(levels.coefficients.value(), columns_);
    ranks.agree([&] {
      strips_ = {std::min(strip_rows, rows_), columns_.size * strip_count()};
      Index height = 0;
      for (Index block = formed.first; block < formed.end(); ++block) {
        height = std::max(height, columns_of(with_previous(block)).size);
      }
      std::vector<Dense> sums(linalg::worker_count());
      for (Dense& sum : sums) sum = {height, columns_.size};
      linalg::parallel_for(strip_count(), [&](Index strip, int worker) {
        form(strip, bank, coefficients, sums[worker]);
      });
      overlaps_ = std::move(sums.front());
      for (const Dense& sum : std::span{sums}.subspan(1)) {
        std::ranges::transform(sum.entries(), overlaps_.entries(), overlaps_.data(), std::plus{});
      }
    });
    ranks.sum_in_place(overlaps_.entries());
  }

  /// Writes this rank's rows of the levels `slice`. Not collective.
  void orthonormalize(Range slice, View<Complex> vectors) const {
    std::vector<Dense> roots(formed_.size);
    linalg::parallel_for(formed_.size, [&](Index k, int) {
      roots[k] = rough_inverse_root(overlap(formed_.first + k, formed_.first + k));
    });
    const Range own = blocks_.holding(slice);
    std::vector<Dense> mixings(own.size);
    linalg::parallel_for(own.size,
                         [&](Index k, int) { mixings[k] = mixing(own.first + k, roots); });
    linalg::parallel_for(strip_count(), [&](Index strip, int) {
      for (Index k = 0; k < own.size; ++k) {
        const Range all = blocks_.levels_of({own.first + k, 1});
        const Index first = std::max(all.first, slice.first);
        const Index count = std::min(all.end(), slice.end()) - first;
        linalg::multiply(1.0, Op::none,
                         part(strip, columns_of(blocks_.with_neighbours({own.first + k, 1}))),
                         Op::none, mixings[k].view().column_range({first - all.first, count}), 0.0,
                         vectors.part(rows_of(strip), {first - slice.first, count}));
      }
    });
  }

 private:
  [[nodiscard]] Index strip_count() const { return ceil_divide(rows_, strip_rows); }
  [[nodiscard]] Range rows_of(Index strip) const {
    return {strip * strip_rows, std::min(strip_rows, rows_ - strip * strip_rows)};
  }
  [[nodiscard]] Range columns_of(Range blocks) const {
    const Range some = blocks_.levels_of(blocks);
    return {some.first - columns_.first, some.size};
  }
  [[nodiscard]] Range with_previous(Index block) const {
    return block > formed_.first && blocks_.touches_next(block - 1) ? Range{block - 1, 2}
                                                                    : Range{block, 1};
  }
  [[nodiscard]] Region region_of(Index strip, Range columns) const {
    return {{0, rows_of(strip).size}, {strip * columns_.size + columns.first, columns.size}};
  }
  [[nodiscard]] View<const Complex> part(Index strip, Range columns) const {
    const Region region = region_of(strip, columns);
    return strips_.view().part(region.rows, region.columns);
  }
  /// Of a block with itself, or with the one after it.
  [[nodiscard]] View<const Complex> overlap(Index block, Index later) const {
    const Range rows = columns_of({block, 1});
    return overlaps_.view().part({rows.first - columns_of(with_previous(later)).first, rows.size},
                                 columns_of({later, 1}));
  }

  /// Forms the columns from `first` that belong to one arc, and returns where they end.
  Index form_arc(Index strip, Index first, const Bank& bank, const Dense& coefficients) {
    const Design& design = levels_.design;
    const Index arc = levels_.arc(columns_.first + first);
    Range columns{first, 1};
    while (columns.end() < columns_.size && levels_.arc(columns_.first + columns.end()) == arc)
      ++columns.size;
    const Range bins = design.bins_of({arc, 1});
    const Region region = region_of(strip, columns);
    for_each_wrapped_run(
        {bank.band().slot_of(bins.first), bins.size}, bank.band().slots(),
        [&](Range slots, Index done) {
          const Index terms = slots.size * design.lanes;
          linalg::multiply(
              1.0, Op::transpose,
              bank.slots().local().part({slots.first * design.lanes, terms}, rows_of(strip)),
              Op::none, coefficients.view().part({done * design.lanes, terms}, columns), 1.0,
              strips_.view().part(region.rows, region.columns));
        });
    return columns.end();
  }

  void form(Index strip, Bank& bank, const Dense& coefficients, Dense& sums) {
    Index done = 0;
    for (Index block = formed_.first; block < formed_.end(); ++block) {
      const Range columns = columns_of({block, 1});
      while (done < columns.end()) done = form_arc(strip, done, bank, coefficients);
      const Range both = columns_of(with_previous(block));
      linalg::multiply(1.0, Op::adjoint, part(strip, both), Op::none, part(strip, columns), 1.0,
                       sums.view().part({0, both.size}, columns));
    }
    const View<Complex> used = bank.slots().local().column_range(rows_of(strip));
    matrix::release_pages(used.data, sizeof(Complex) * used.stride * used.columns);
  }

  /// The block's columns of D·(I − E/2), where D has the roots and E = D\*·V\*·V·D − I. That is
  /// symmetric, so two slices that each form a block's neighbour agree about it.
  [[nodiscard]] Dense mixing(Index block, const std::vector<Dense>& roots) const {
    const Range near = blocks_.with_neighbours({block, 1});
    const Range rows = columns_of(near);
    const Dense& root = roots[block - formed_.first];
    Dense result{rows.size, root.columns()};
    for (Index other = near.first; other < near.end(); ++other) {
      const Dense& other_root = roots[other - formed_.first];
      const Dense half = other <= block
                             ? linalg::product(Op::none, overlap(other, block), Op::none, root)
                             : linalg::product(Op::adjoint, overlap(block, other), Op::none, root);
      Dense step{other_root.columns(), root.columns()};
      for (Index k = 0; other == block && k < step.rows(); ++k) step(k, k) = 1.5;
      linalg::multiply(-0.5, Op::adjoint, other_root, Op::none, half, 1.0, step);
      const Range place = columns_of({other, 1});
      linalg::multiply(
          1.0, Op::none, other_root, Op::none, step, 0.0,
          result.view().part({place.first - rows.first, place.size}, {0, root.columns()}));
    }
    return result;
  }

  const Levels& levels_;
  const Blocks& blocks_;
  Range formed_;
  Range columns_;
  Index rows_;
  /// Strip after strip, so that its memory is touched only as the bank's is given up.
  Dense strips_;
  /// The columns of a block hold its overlaps with the block before it, then with itself.
  Dense overlaps_;
};

}  // namespace

Matrix form_vectors(const Layout& layout, const Levels& levels, const Blocks& blocks, Range slice,
                    Bank bank) {
  const Index size = bank.slots().columns();
  const RawVectors raw{levels, blocks, blocks.with_neighbours(blocks.holding(slice)),
                       std::move(bank)};
  Matrix vectors{layout.tall, size, slice.size};
  layout.ranks().agree([&] { raw.orthonormalize(slice, vectors.local()); });
  return vectors;
}

}  // namespace randdiag::solver::filter
