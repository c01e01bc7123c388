#include "solver/filter/saved.hpp"

#include "core/json.hpp"

// Notes are JSON, which gives every finite double back exactly.
namespace randdiag::solver::filter {
namespace {

/// Raise it with any change to the series, the sketch, the taper or the layout of a bank.
constexpr int format = 1;

constexpr std::string_view attempt_part = "filter-attempt";
constexpr std::string_view levels_part = "filter-levels";
constexpr std::string_view states_part = "filter-states";
constexpr std::string_view sketch_part = "filter-sketch";
constexpr std::string_view vectors_part = "filter-bank";

/// The banks of a save count once the states name their set, so the next one takes the other.
std::string in_set(std::string_view bank, int set) {
  return fmt::format("{}{}", bank, set == 0 ? "" : "-b");
}

std::string slice_part(Index number) { return fmt::format("filter-slice-{}", number); }

template <class AnyDesign, class Visit>
void for_each_field(AnyDesign& design, Visit visit) {
  visit("lanes", design.lanes);
  visit("holds_out", design.holds_out);
  visit("bins", design.bins);
  visit("folds", design.folds);
  visit("sharpness", design.sharpness);
  visit("core", design.core);
  visit("margin", design.margin);
  visit("sketch_rows", design.sketch_rows);
  visit("floor", design.floor);
  visit("first_arc", design.arcs.first);
  visit("arcs", design.arcs.size);
}

using Notes = nlohmann::json;

Notes notes_for(const Design& design, Notes more = Notes::object()) {
  more["format"] = format;
  for_each_field(design,
                 [&](const char* name, const auto& field) { more["design"][name] = field; });
  return more;
}

struct Loaded : CheckpointStore::Part {
  Notes parsed;
};

/// The part, if its notes hold all of `expected`.
std::optional<Loaded> load(CheckpointStore* store, std::string_view name, const Grid& grid,
                           const Notes& expected) {
  std::optional<CheckpointStore::Part> part =
      store != nullptr ? store->load(name, grid) : std::nullopt;
  if (!part) return std::nullopt;
  Notes notes = Notes::parse(part->notes);
  require_known_format(notes.at("format"), format);
  for (const auto& item : expected.items()) {
    if (notes.value(item.key(), Notes{}) != item.value()) return std::nullopt;
  }
  return Loaded{std::move(*part), std::move(notes)};
}

}  // namespace

void Saved::save(const Attempt& attempt) const {
  if (store_ == nullptr) return;
  const Notes notes =
      notes_for(attempt.design, {{"applications", attempt.applications},
                                 {"passes", attempt.passes},
                                 {"widest_slice", attempt.widest_slice},
                                 {"last_error", std::min(attempt.last_error, 1.0)}});
  store_->save(attempt_part, notes.dump(), {}, Matrix{layout_.wide, 0, 0});
}

std::optional<Attempt> Saved::attempt() const {
  const std::optional<Loaded> part = load(store_, attempt_part, layout_.wide, Notes::object());
  if (!part) return std::nullopt;
  const Notes& notes = part->parsed;
  Attempt attempt{{},
                  notes.at("applications"),
                  notes.at("passes"),
                  notes.at("last_error"),
                  notes.at("widest_slice")};
  for_each_field(attempt.design,
                 [&](const char* name, auto& field) { notes.at("design").at(name).get_to(field); });
  return attempt;
}

void Saved::drop_attempt() const {
  if (store_ != nullptr) store_->drop(attempt_part);
  drop_pass();
}

void Saved::save_pass(const Attempt& attempt, Pass& pass, const Matrix& states) const {
  const Design& design = attempt.design;
  const Range bins = pass.vectors ? pass.vectors->band().bins() : Range{};
  const int set = 1 - pass.saved_set.value_or(1);
  const std::string notes = notes_for(design, {{"with_sketch", pass.sketch.has_value()},
                                               {"first_bin", bins.first},
                                               {"bins", bins.size},
                                               {"samples", pass.samples},
                                               {"set", set}})
                                .dump();
  const auto save_bank = [&](std::string_view name, const std::optional<Bank>& bank) {
    return !bank || store_->save(in_set(name, set), notes, {}, bank->slots());
  };
  // What another pass has left, or a kill during a save, only takes room.
  if (pass.saved_set.has_value()) {
    drop_banks(set);
  } else {
    drop_pass();
  }
  save(attempt);
  const bool is_whole = save_bank(sketch_part, pass.sketch) &&
                        save_bank(vectors_part, pass.vectors) &&
                        store_->save(states_part, notes, {}, states);
  if (is_whole) pass.saved_set = set;
  drop_banks(is_whole ? 1 - set : set);
  store_->stop_if_asked(fmt::format("after step {} of {} of a series",
                                    pass.samples * design.stride(), design.steps()));
}

bool Saved::has_pass(const Design& design) const {
  return load(store_, states_part, layout_.wide, notes_for(design)).has_value();
}

Pass Saved::stopped_pass(const Design& design, bool with_sketch,
                         const std::function<bool(const Band&)>& is_of_use) const {
  std::optional<Loaded> states = load(store_, states_part, layout_.wide, notes_for(design));
  if (!states) return {};
  const Notes& notes = states->parsed;
  const Range bins{notes.at("first_bin"), notes.at("bins")};
  const bool has_its_bank = with_sketch ? notes.at("with_sketch").get<bool>() : bins.size > 0;
  if (!has_its_bank || !is_of_use({design, bins})) return {};
  const int set = notes.value("set", 0);
  const auto bank = [&](std::string_view name, const Grid& grid, Range some) {
    std::optional<Loaded> part = load(store_, in_set(name, set), grid, notes);
    return part ? std::optional{Bank{design, some, std::move(part->matrix)}} : std::nullopt;
  };
  Pass pass{.samples = notes.at("samples"), .states = std::move(states->matrix), .saved_set = set};
  if (with_sketch) pass.sketch = bank(sketch_part, layout_.fine, design.seen_bins());
  if (bins.size > 0) pass.vectors = bank(vectors_part, layout_.wide, bins);
  if ((with_sketch && !pass.sketch) || (bins.size > 0 && !pass.vectors)) return {};
  store_->count_as_resumed();
  return pass;
}

void Saved::drop_pass() const {
  if (store_ == nullptr) return;
  store_->drop(states_part);
  for (const int set : {0, 1}) drop_banks(set);
}

void Saved::drop_banks(int set) const {
  for (const std::string_view bank : {sketch_part, vectors_part}) store_->drop(in_set(bank, set));
}

void Saved::save(const Levels& levels) const {
  if (store_ == nullptr) return;
  // A later pass is of no use without them and the slices before it.
  store_->save_from_now_on();
  std::vector<double> numbers;
  for (const Level& level : levels.list)
    numbers.insert(numbers.end(), {static_cast<double>(level.arc), level.offset});
  store_->save(levels_part, notes_for(levels.design).dump(), numbers, levels.coefficients.value());
}

std::optional<Levels> Saved::levels(const Design& design) const {
  std::optional<Loaded> part = load(store_, levels_part, layout_.fine, notes_for(design));
  if (!part) return std::nullopt;
  Levels levels{design, {}, std::move(part->matrix)};
  for (std::size_t k = 0; k < part->numbers.size(); k += 2)
    levels.list.push_back({static_cast<Index>(part->numbers[k]), part->numbers[k + 1]});
  store_->count_as_resumed();
  return levels;
}

void Saved::save_slice(const Design& design, Index number, Index first,
                       const Matrix& vectors) const {
  if (store_ == nullptr) return;
  if (store_->save(slice_part(number), notes_for(design, {{"first", first}}).dump(), {}, vectors))
    drop_pass();
}

std::optional<Matrix> Saved::slice(const Design& design, Index number, Index first) const {
  std::optional<Loaded> part =
      load(store_, slice_part(number), layout_.tall, notes_for(design, {{"first", first}}));
  if (!part) return std::nullopt;
  store_->count_as_resumed();
  return std::move(part->matrix);
}

}  // namespace randdiag::solver::filter
