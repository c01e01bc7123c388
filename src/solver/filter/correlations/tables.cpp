#include "solver/filter/correlations/tables.hpp"

#include <numeric>

#include "linalg/fourier.hpp"
#include "linalg/workers.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

void scale_into(View<const Complex> from, double factor, Complex* to) {
  for (Index j = 0; j < from.columns; ++j) {
    for (const Complex entry : from.column(j)) *to++ = factor * entry;
  }
}

Index bins_in(std::span<const Arc> arcs) {
  Index bins = 0;
  for (const Arc& arc : arcs) bins += arc.bins.size;
  return bins;
}

}  // namespace

Tables::Tables(const Record& record, Index steps)
    : ranks_{record.ranks()}, tiles_{record.tiles()}, lanes_{record.lanes()}, steps_{steps} {
  const Record::Scale scale = record.scale();
  const Range own = tiles_[ranks_.rank()];
  ranks_.agree([&] {
    ends_ = {lanes_, 2 * lanes_};
    if (own.size == 0) return;
    scale_into(record.at(0), scale(0), &ends_(0, own.first * tile_lanes));
    scale_into(record.at(steps), scale(steps), &ends_(0, lanes_ + own.first * tile_lanes));
    const linalg::FourierTransform fourier{steps, lanes_ * tile_lanes};
    sums_.resize(2 * own.size);
    linalg::parallel_for(2 * own.size, [&](Index k, int) {
      sums_[k] = {lanes_ * tile_lanes, steps};
      for (Index time = 1; time < steps; ++time) {
        scale_into(record.at(time).column_range({k / 2 * tile_lanes, tile_lanes}),
                   scale(time) * static_cast<double>(k % 2 == 0 ? 1 : steps - time),
                   &sums_[k](0, time));
      }
      fourier(sums_[k].data());
    });
  });
  ranks_.sum_in_place(ends_.entries());
}

std::vector<ArcSums> Tables::fetch(std::span<const Arc> arcs) const {
  const auto arcs_of = [&](int rank) {
    const Range share = share_of({0, std::ssize(arcs)}, rank, ranks_.size());
    return arcs.subspan(share.first, share.size);
  };
  const std::span<const Arc> mine = arcs_of(ranks_.rank());
  const Index entries = lanes_ * tile_lanes;
  std::vector<Index> sent;
  std::vector<Index> received;
  std::vector<Complex> outgoing;
  std::vector<Complex> incoming;
  ranks_.agree([&] {
    for (int rank = 0; rank < ranks_.size(); ++rank) {
      sent.push_back(bins_in(arcs_of(rank)) * std::ssize(sums_) * entries);
      received.push_back(bins_in(mine) * 2 * tiles_[rank].size * entries);
    }
    outgoing.reserve(std::reduce(sent.begin(), sent.end()));
    incoming.resize(std::reduce(received.begin(), received.end()));
    for (const Arc& arc : arcs) {
      for (const LocalMatrix<Complex>& table : sums_) {
        for (Index bin = arc.bins.first; bin < arc.bins.end(); ++bin) {
          const std::span<const Complex> column = table.view().column(wrapped(bin, steps_));
          outgoing.insert(outgoing.end(), column.begin(), column.end());
        }
      }
    }
  });
  ranks_.exchange(outgoing.data(), sent, incoming.data(), received);

  std::vector<ArcSums> sums;
  ranks_.agree([&] {
    for (const Arc& arc : mine) {
      const Index columns = arc.bins.size * lanes_;
      sums.push_back({steps_,
                      {lanes_, columns},
                      {lanes_, columns},
                      ends_.view().column_range({0, lanes_}),
                      ends_.view().column_range({lanes_, lanes_})});
    }
    const Complex* next = incoming.data();
    for (const Range tiles : tiles_) {
      for (ArcSums& one : sums) {
        for (Index k = 2 * tiles.first; k < 2 * tiles.end(); ++k) {
          LocalMatrix<Complex>& table = k % 2 == 0 ? one.plain : one.weighted;
          for (Index j = k / 2 * tile_lanes; j < table.columns(); j += lanes_, next += entries) {
            std::copy_n(next, entries, &table(0, j));
          }
        }
      }
    }
  });
  return sums;
}

}  // namespace randdiag::solver::filter::correlations
