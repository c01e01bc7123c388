#include "solver/sectors/solved.hpp"

#include <algorithm>

#include "solver/report_json.hpp"

namespace randdiag::solver::sectors {
namespace {

/// Sectors as a checkpoint holds them, and as groups send them.
struct Records {
  std::string notes;
  std::vector<double> numbers;
};

/// By which a later run knows the part.
std::string name_in(const symmetry::Partition& partition, Index part) {
  const std::vector<symmetry::SectorPart>& parts = partition.parts();
  if (part < 0 || part >= std::ssize(parts) || parts[part].mirrors) return "";
  return fmt::format("{}: {} states, of {} sectors", parts[part].label, parts[part].size,
                     parts.size());
}

Records records_of(const symmetry::Partition& partition, const std::vector<SolvedSector>& sectors) {
  Json entries = Json::array();
  std::vector<double> numbers;
  for (const SolvedSector& one : sectors) {
    entries.push_back({{"name", name_in(partition, one.part)},
                       {"part", one.part},
                       {"report", json_of(one.report)},
                       {"leak", one.leak},
                       {"first_column", one.first_column},
                       {"count", one.values.size()}});
    std::ranges::copy(numbers_of(one.values), std::back_inserter(numbers));
  }
  return {to_text({{"sectors", entries}}), numbers};
}

/// Gives false if they are of another partition.
bool read_into(std::vector<SolvedSector>& sectors, const symmetry::Partition& partition,
               const std::string& notes, std::span<const double> numbers) {
  const Json entries = from_text(notes).at("sectors");
  for (const Json& entry : entries) {
    if (entry.at("name") != name_in(partition, entry.at("part"))) return false;
    const std::size_t count = 2 * entry.at("count").get<std::size_t>();
    sectors.push_back({entry.at("part"), report_from(entry.at("report")),
                       values_of(numbers.first(count)), entry.at("leak"),
                       entry.at("first_column")});
    numbers = numbers.subspan(count);
  }
  return true;
}

}  // namespace

void SolvedSectors::load(const Grid& grid, bool needs_vectors) {
  if (store_ == nullptr) return;
  while (std::optional<CheckpointStore::Part> saved = store_->load(next_name(), grid)) {
    if (needs_vectors && saved->matrix.columns() == 0) return;
    std::vector<SolvedSector> batch;
    if (!read_into(batch, partition_, saved->notes, saved->numbers)) return;
    keep(std::move(batch), needs_vectors ? std::move(saved->matrix) : Matrix{grid, 1, 0});
    ++saved_batches_;
    store_->count_as_resumed();
  }
}

std::unique_ptr<CheckpointStore> SolvedSectors::store_for(Index part, const Operator& block) const {
  return store_ != nullptr ? store_->within(name_of_part(part), block) : nullptr;
}

void SolvedSectors::add(const parallel::RankGroups& groups, std::vector<SolvedSector> mine,
                        Matrix vectors) {
  std::vector<SolvedSector> batch;
  if (groups.count == 1) batch.swap(mine);
  for (int group = 0; group < groups.count && groups.count > 1; ++group) {
    Records sent = group == groups.number ? records_of(partition_, mine) : Records{};
    groups.all.broadcast(sent.notes, groups.leader_of(group));
    groups.all.broadcast(sent.numbers, groups.leader_of(group));
    read_into(batch, partition_, sent.notes, sent.numbers);
  }
  keep(std::move(batch), std::move(vectors));
}

void SolvedSectors::save() {
  if (store_ == nullptr) return;
  store_->join_groups();
  for (; saved_batches_ < std::ssize(vectors_); ++saved_batches_) {
    std::vector<SolvedSector> batch;
    for (const std::optional<SolvedSector>& one : solved_) {
      if (one && one->batch == saved_batches_) batch.push_back(*one);
    }
    const Records saved = records_of(partition_, batch);
    if (!store_->save(next_name(), saved.notes, saved.numbers, vectors_[saved_batches_])) return;
    for (const SolvedSector& one : batch) store_->drop_within(name_of_part(one.part));
  }
}

void SolvedSectors::keep(std::vector<SolvedSector> batch, Matrix vectors) {
  for (SolvedSector& one : batch) {
    one.batch = std::ssize(vectors_);
    const Index part = one.part;
    solved_[part] = std::move(one);
  }
  vectors_.push_back(std::move(vectors));
}

std::string SolvedSectors::next_name() const { return fmt::format("{}-{}", name_, saved_batches_); }

std::string SolvedSectors::name_of_part(Index part) const {
  return fmt::format("{}-{}-of-{}", name_, part, solved_.size());
}

}  // namespace randdiag::solver::sectors
