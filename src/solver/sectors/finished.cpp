#include "solver/sectors/finished.hpp"

#include "solver/checkpoint_store.hpp"
#include "solver/report_json.hpp"

namespace randdiag::sectors {

std::string text_of(const Solved& solved) {
  Json json{{"part", solved.part},
            {"report", json_of(solved.report)},
            {"values", Json::array()},
            {"leak", solved.leak},
            {"first_column", solved.first_column}};
  for (const Complex value : solved.values) {
    json["values"].push_back(value.real());
    json["values"].push_back(value.imag());
  }
  return to_text(json);
}

Solved solved_from(const std::string& text) {
  const Json json = from_text(text);
  Solved solved{.part = json.at("part"),
                .report = report_from(json.at("report")),
                .leak = json.at("leak"),
                .first_column = json.at("first_column")};
  const std::vector<double> parts = json.at("values");
  for (std::size_t k = 0; k + 1 < parts.size(); k += 2) {
    solved.values.emplace_back(parts[k], parts[k + 1]);
  }
  return solved;
}

std::string Finished::next_name() const { return fmt::format("{}-{}", name_, vectors_.size()); }

std::string Finished::name_of(Index part) const {
  const std::vector<SectorPart>& parts = partition_.parts();
  if (part < 0 || part >= std::ssize(parts) || parts[part].mirrors) return "";
  return fmt::format("{}: {} states, of {} sectors", parts[part].label, parts[part].size,
                     parts.size());
}

void Finished::add(std::vector<Solved> batch, Matrix vectors, CheckpointStore* store) {
  if (store != nullptr) {
    Json notes;
    std::vector<Complex> values;
    for (const Solved& solved : batch) {
      notes["sectors"].push_back({{"name", name_of(solved.part)},
                                  {"part", solved.part},
                                  {"report", json_of(solved.report)},
                                  {"leak", solved.leak},
                                  {"first_column", solved.first_column},
                                  {"count", solved.values.size()}});
      values.insert(values.end(), solved.values.begin(), solved.values.end());
    }
    store->save(next_name(), to_text(notes), numbers_of(values), vectors);
  }
  for (Solved& solved : batch) {
    solved.batch = std::ssize(vectors_);
    const Index part = solved.part;
    solved_[part] = std::move(solved);
  }
  vectors_.push_back(std::move(vectors));
}

void Finished::load(CheckpointStore& store, const Grid& grid, bool needs_vectors) {
  while (std::optional<CheckpointStore::Part> saved = store.load(next_name(), grid)) {
    const Json notes = from_text(saved->notes);
    if (needs_vectors && saved->matrix.columns() == 0) return;
    std::vector<Solved> batch;
    std::span<const double> numbers = saved->numbers;
    for (const Json& entry : notes.at("sectors")) {
      if (entry.at("name") != name_of(entry.at("part"))) return;
      const std::size_t count = entry.at("count");
      batch.push_back({.part = entry.at("part"),
                       .report = report_from(entry.at("report")),
                       .values = values_of(numbers.first(2 * count)),
                       .leak = entry.at("leak"),
                       .first_column = entry.at("first_column")});
      numbers = numbers.subspan(2 * count);
    }
    add(std::move(batch), needs_vectors ? std::move(saved->matrix) : Matrix{grid, 1, 0}, nullptr);
    store.count_as_resumed();
  }
}

}  // namespace randdiag::sectors
