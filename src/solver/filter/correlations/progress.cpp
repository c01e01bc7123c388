#include "solver/filter/correlations/progress.hpp"

#include "core/json.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

/// Raise it with any change to the lanes, a symmetric frame, or the numbers of an arc.
constexpr int search_format = 2;

constexpr std::string_view record_part = "filter-correlations";
constexpr std::string_view arcs_part = "filter-arcs";

template <class AnyProgress, class Visit>
void for_each_field(AnyProgress& progress, Visit visit) {
  visit("lanes", progress.design.lanes);
  visit("is_halved", progress.design.is_halved);
  visit("has_signs", progress.has_signs);
  visit("oversampling", progress.design.oversampling);
  visit("steps", progress.design.steps);
  visit("low", progress.sought.low);
  visit("high", progress.sought.high);
  visit("levels_sought", progress.levels_sought);
  visit("applications", progress.applications);
  visit("passes", progress.passes);
  visit("repairs", progress.repairs);
  visit("cluster", progress.unsolved.cluster);
  visit("traces", progress.traces);
  visit("traced_rows", progress.traced_rows);
}

// JSON gives every finite double back exactly.
std::string notes_of(const Progress& progress) {
  nlohmann::json notes{{"format", search_format}};
  for_each_field(progress, [&](const char* name, const auto& field) { notes[name] = field; });
  return notes.dump();
}

int format_of(const std::string& notes) { return nlohmann::json::parse(notes).at("format"); }

Progress progress_in(const std::string& text) {
  require_known_format(format_of(text), search_format);
  nlohmann::json notes = nlohmann::json::parse(text);
  if (format_of(text) == 1) notes["has_signs"] = false;
  Progress progress;
  for_each_field(progress, [&](const char* name, auto& field) { notes.at(name).get_to(field); });
  return progress;
}

}  // namespace

bool save_record(CheckpointStore& store, const Progress& progress, const Matrix& record) {
  return store.save(record_part, notes_of(progress), {}, record);
}

void save_arcs(CheckpointStore& store, const Progress& progress, const SolvedArcs& arcs,
               const Grid& grid) {
  std::vector<double> numbers;
  grid.all().on_root([&] { numbers = arcs.as_numbers(); });
  store.save(arcs_part, notes_of(progress), numbers, Matrix{grid, 0, 0});
}

std::optional<SavedSearch> load_search(CheckpointStore& store, const Grid& grid) {
  std::optional<CheckpointStore::Part> record = store.load(record_part, grid);
  if (!record) return std::nullopt;
  SavedSearch saved{progress_in(record->notes), std::move(record->matrix)};
  // Arcs stay true however the series goes on, but not for other lanes.
  const std::optional<CheckpointStore::Part> arcs = store.load(arcs_part, grid);
  const Progress with_arcs = arcs ? progress_in(arcs->notes) : Progress{};
  if (with_arcs.design.lanes == saved.progress.design.lanes && arcs &&
      with_arcs.design.is_halved == saved.progress.design.is_halved) {
    saved.progress = with_arcs;
    // Those of format 1 lack their strain, and are solved again.
    if (format_of(arcs->notes) > 1) grid.all().on_root([&] { saved.arcs.add(arcs->numbers); });
  }
  store.count_as_resumed();
  return saved;
}

void drop_search(CheckpointStore& store) {
  store.drop(record_part);
  store.drop(arcs_part);
}

}  // namespace randdiag::solver::filter::correlations
