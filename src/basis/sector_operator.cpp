#include "basis/sector_operator.hpp"

#include <cmath>
#include <numeric>

#include "core/random.hpp"
#include "parallel/thread_pool.hpp"

namespace randdiag::basis {
namespace {

/// sum += factor·row, without std::complex's slow care for infinities.
void add_row(StateRow& sum, Complex factor, const StateRow& row) {
  for (Index lane = 0; lane < StateRow::width; ++lane) {
    const Complex x = row.lanes[lane];
    sum.lanes[lane] += Complex{factor.real() * x.real() - factor.imag() * x.imag(),
                               factor.real() * x.imag() + factor.imag() * x.real()};
  }
}

/// A sector in the states of its host, which can be walked in either's order.
struct Embedding {
  explicit Embedding(Sector in_host) : sector{std::move(in_host)}, starts(sector.size + 1) {
    for (const Index place : sector.places) ++starts[place + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Index> next = starts;
    by_place.resize(sector.places.size());
    for (Index k = 0; k < std::ssize(by_place); ++k) by_place[next[sector.places[k]]++] = k;
  }

  /// Writes these of the host's rows.
  void embed(std::span<const StateRow> states, std::span<StateRow> host, Range rows) const {
    auto k = std::ranges::lower_bound(sector.states, rows.first) - sector.states.begin();
    for (Index row = rows.first; row < rows.end(); ++row) {
      StateRow value;
      if (k < std::ssize(sector.states) && sector.states[k] == row) {
        add_row(value, sector.amplitudes[k], states[sector.places[k]]);
        ++k;
      }
      host[row] = value;
    }
  }

  /// Writes these of the sector's rows.
  void restrict(std::span<const StateRow> host, std::span<StateRow> states, Range rows) const {
    for (Index place = rows.first; place < rows.end(); ++place) {
      StateRow sum;
      for (Index at = starts[place]; at < starts[place + 1]; ++at) {
        add_row(sum, std::conj(sector.amplitudes[by_place[at]]), host[sector.states[by_place[at]]]);
      }
      states[place] = sum;
    }
  }

  Sector sector;
  /// The positions of each place are by_place[starts[place]], and those up to the next start.
  std::vector<Index> starts;
  std::vector<Index> by_place;
};

class BlockStepper final : public Stepper {
 public:
  BlockStepper(const Operator& host, const Embedding& embedding)
      : host_{as_matrix_free(host).stepper()}, embedding_{embedding}, rows_(host.size()) {}

  void step(std::span<StateRow> states, parallel::ThreadPool& pool, const Visitor& visit) override {
    visit_all(states, pool, visit);
    pool.share(std::ssize(rows_), [&](Range part, int) { embedding_.embed(states, rows_, part); });
    host_->step(rows_, pool, visit_nothing);
    pool.share(std::ssize(states),
               [&](Range part, int) { embedding_.restrict(rows_, states, part); });
  }

  /// Of one step of random states.
  double leak() {
    RandomStream random{{}, "leak"};
    std::vector<StateRow> states(embedding_.sector.size);
    for (StateRow& row : states) {
      for (Complex& entry : row.lanes) entry = random.phase();
    }
    parallel::ThreadPool alone;
    step(states, alone, visit_nothing);
    const Sector& sector = embedding_.sector;
    for (std::size_t k = 0; k < sector.states.size(); ++k) {
      add_row(rows_[sector.states[k]], -sector.amplitudes[k], states[sector.places[k]]);
    }
    double outside = 0;
    for (const StateRow& row : rows_) {
      for (const Complex entry : row.lanes) outside += std::norm(entry);
    }
    return std::sqrt(outside / static_cast<double>(StateRow::width * sector.size));
  }

 private:
  std::unique_ptr<Stepper> host_;
  const Embedding& embedding_;
  std::vector<StateRow> rows_;
};

class SteppedBlock final : public MatrixFreeOperator, public Confinable {
 public:
  /// Without an `embedding`, the host's states are the sector's own.
  SteppedBlock(const Grid& grid, OperatorFacts facts, std::shared_ptr<const Operator> host,
               std::optional<Embedding> embedding)
      : MatrixFreeOperator{grid, std::move(facts)},
        host_{std::move(host)},
        embedding_{std::move(embedding)} {}

  void apply_to(View<Complex> columns) const override { stepper()->apply_to(columns); }

  [[nodiscard]] std::unique_ptr<Stepper> stepper() const override {
    if (!embedding_) return as_matrix_free(*host_).stepper();
    return std::make_unique<BlockStepper>(*host_, *embedding_);
  }

  [[nodiscard]] std::shared_ptr<const Operator> confined_to(const Sector& sector) const override {
    return basis::confined_to(*host_, sector);
  }

 private:
  std::shared_ptr<const Operator> host_;
  std::optional<Embedding> embedding_;
};

}  // namespace

OperatorFacts facts_within(const OperatorFacts& host, const Basis& basis) {
  const auto host_size = static_cast<double>(host.size());
  const double ratio = host_size / static_cast<double>(basis.size());
  OperatorFacts facts{.basis = basis, .kind = host.kind, .rounding = host.rounding};
  // The sector's own table, that in the host's states, and those of searches and observables.
  facts.memory.table_bytes =
      host.memory.table_bytes +
      4 * Sector::bytes_for_each_state * static_cast<double>(basis.support_size());
  if (!host.is_matrix_free()) {
    facts.memory.building_size = host.size();
    facts.memory.building_matrices =
        std::max(host.memory.building_matrices, host.memory.kept_matrices + 1) +
        1 / (ratio * ratio);
    facts.memory.kept_matrices = 1;
    return facts;
  }
  facts.cost.applies_directly = true;
  facts.cost.steps_in_threads = host.cost.steps_in_threads;
  facts.cost.per_entry = ratio > 1 ? (host.cost.per_entry + 24) * ratio : host.cost.per_entry;
  facts.cost.if_symmetric = host.cost.if_symmetric;
  // The host's rows, and two more for its series.
  facts.memory.stepper_bytes = host.memory.stepper_bytes + 3 * sizeof(StateRow) * host_size;
  return facts;
}

std::unique_ptr<Operator> stepped_block(const Grid& grid, std::shared_ptr<const Operator> host,
                                        const Basis& basis) {
  OperatorFacts facts = facts_within(host->facts(), basis);
  std::optional<Embedding> embedding;
  grid.all().agree([&] {
    const Sector* const own = host->basis().sector();
    const Sector& sector = *basis.sector();
    if (own != nullptr ? own->amplitudes == sector.amplitudes && own->places == sector.places
                       : host->size() == sector.size) {
      return;
    }
    embedding.emplace(host->basis().in_own_states(sector));
    facts.leak = BlockStepper{*host, *embedding}.leak();
  });
  facts.leak = grid.all().max(std::max(facts.leak, host->facts().leak));
  return std::make_unique<SteppedBlock>(grid, std::move(facts), std::move(host),
                                        std::move(embedding));
}

}  // namespace randdiag::basis
