#include "workflow/checkpoint/folder_store.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <utility>

#include "workflow/checkpoint/bytes.hpp"
#include "workflow/checkpoint/parts.hpp"
#include "workflow/checkpoint/stop_request.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

/// The parts that are shown as phases of a run, with the words for each.
const std::map<std::string_view, std::string_view> shown_phases{
    {"input", "the matrix"},
    {"hermitian", "the Hermitian solve"},
    {"eigenpairs", "the eigenpairs"}};

std::string_view words_for(std::string_view part) {
  return shown_phases.contains(part) ? shown_phases.at(part) : part;
}

}  // namespace

FolderStore::FolderStore(Run& run, const CheckpointDirectory& folder, double interval, Index size)
    : run_{run}, folder_{folder}, interval_{interval}, size_{size}, ranks_{run.ranks()} {}

void FolderStore::enter(std::string_view name, const OperatorMark& mark) {
  subfolder_ = CheckpointDirectory::subfolder(place_of(name));
  const std::size_t own_place = marks_.size();
  bytes::put(marks_, mark);
  bool is_known = false;
  ranks_.on_root([&] {
    const std::optional<Record> saved = folder_.read(place_of("operator"));
    if (!saved || saved->payload.size() != marks_.size()) return;
    std::string_view own = std::string_view{saved->payload}.substr(own_place);
    is_known = agree(bytes::take<OperatorMark>(own).signature, mark.signature);
  });
  is_in_use_ = ranks_.any(is_known);
}

bool FolderStore::has(std::string_view name) const {
  std::error_code ignored;
  return is_in_use_ &&
         ranks_.any(ranks_.is_root() && fs::exists(folder_.file(place_of(name)), ignored));
}

int FolderStore::phases() const {
  int count = 0;
  for (const auto& [name, words] : shown_phases) count += has(name) ? 1 : 0;
  return count;
}

bool FolderStore::save(std::string_view name, const std::string& notes,
                       std::span<const double> numbers, const Matrix& matrix) {
  if (!is_in_use_ && !saves_at_once_ && !is_due()) return false;
  if (shown_phases.contains(name)) run_.phase(fmt::format("saving {}", words_for(name)));
  bool is_saved = false;
  try {
    if (!is_in_use_) create_subfolder();
    // Only a sound part is worth its room on the disk until the next is whole.
    if (damaged_.erase(std::string{name}) > 0) drop(name);
    save_part(folder_, place_of(name), notes, numbers, matrix);
    is_saved = true;
  } catch (const Error& error) {
    warn(fmt::format("going on without a checkpoint of {}: {}", words_for(name), error.what()));
  }
  since_save_ = {};
  return is_saved;
}

std::optional<solver::CheckpointStore::Part> FolderStore::load(std::string_view name,
                                                               const Grid& grid) {
  if (!has(name)) return std::nullopt;
  const bool is_phase = shown_phases.contains(name);
  if (is_phase) run_.phase(fmt::format("taking {} from the checkpoint", words_for(name)));
  std::optional<Part> part = load_part(grid, folder_, place_of(name));
  if (!part) {
    warn(fmt::format("the checkpoint of {} is damaged, so that phase is computed again",
                     words_for(name)));
    damaged_.emplace(name);
  } else if (is_phase && part->matrix.rows() != size_) {
    folder_.refuse("its matrix has another size");
  }
  return part;
}

void FolderStore::drop(std::string_view name) {
  if (is_in_use_) remove_part(ranks_, folder_, place_of(name));
}

void FolderStore::drop_all(std::string_view start) {
  ranks_.on_root([&] {
    std::error_code ignored;
    for (const fs::path& file : folder_.files(place_of(start))) fs::remove(file, ignored);
  });
}

void FolderStore::count_as_resumed() {
  ++resumed_;
  if (outer_ != nullptr && ranks_.is_root()) ++outer_->resumed_in_groups_;
}

std::unique_ptr<solver::CheckpointStore> FolderStore::within(std::string_view name,
                                                             const Operator& a) {
  auto inner = std::make_unique<FolderStore>(run_, folder_, interval_, a.size());
  inner->ranks_ = a.grid().all();
  inner->since_save_ = since_save_;
  inner->subfolder_ = subfolder_;
  inner->marks_ = marks_;
  inner->outer_ = this;
  inner->enter(name, {.signature = signature_of(a, 1, std::nullopt)});
  return inner;
}

void FolderStore::join_groups() {
  resumed_ += narrow(ranks_.sum(std::exchange(resumed_in_groups_, 0)));
  const auto first_with_warning = [&] {
    return narrow(ranks_.min(warnings_of_groups_.empty() ? ranks_.size() : ranks_.rank()));
  };
  for (int rank = first_with_warning(); rank < ranks_.size(); rank = first_with_warning()) {
    std::string text = rank == ranks_.rank() ? warnings_of_groups_.front() : "";
    ranks_.broadcast(text, rank);
    std::erase(warnings_of_groups_, text);
    warn(text);
  }
}

void FolderStore::drop_within(std::string_view name) {
  if (ranks_.is_root()) folder_.remove_subfolder(place_of(name));
}

bool FolderStore::is_due() {
  return ranks_.any(is_asked_here() || since_save_.seconds() >= interval_);
}

bool FolderStore::is_asked_to_stop() { return ranks_.any(is_asked_here()); }

void FolderStore::stop(std::string_view when) {
  throw Error{Failure::stopped,
              fmt::format("stopped on request {}; the same command resumes from {}", when,
                          folder_.path().string())};
}

std::string FolderStore::place_of(std::string_view name) const {
  return fmt::format("{}{}", subfolder_, name);
}

bool FolderStore::is_asked_here() const {
  return stop_requested() || run_.progress().is_interrupted();
}

void FolderStore::create_subfolder() {
  ranks_.on_root([&] {
    fs::create_directories(folder_.path() / subfolder_);
    // Under the new mark, another operator's parts would pass for this one's.
    for (const fs::path& file : folder_.files(subfolder_)) fs::remove(file);
    replace_with_record(folder_.file(place_of("operator")), folder_.owner(), marks_);
  });
  is_in_use_ = true;
}

void FolderStore::warn(const std::string& text) {
  // A full disk fails in the same way at each interval.
  if (std::ranges::count(run_.warnings(), run_.progress().spell(text)) > 0) return;
  // Only the run's first rank is heard, so the other groups tell it later.
  if (outer_ == nullptr || run_.ranks().is_root()) {
    run_.warn(text);
  } else if (ranks_.is_root() && std::ranges::count(outer_->warnings_of_groups_, text) == 0) {
    outer_->warnings_of_groups_.push_back(text);
  }
}

std::optional<OperatorMark> mark_of_unfinished(const CheckpointDirectory& folder,
                                               std::string_view name) {
  const std::string subfolder = CheckpointDirectory::subfolder(name);
  if (const std::optional<Record> record = folder.read(subfolder + "operator")) {
    std::string_view marks = record->payload;
    return bytes::take<OperatorMark>(marks);
  }
  for (const std::string& inner : folder.subfolders(subfolder)) {
    if (const auto mark = mark_of_unfinished(folder, subfolder + inner)) return mark;
  }
  return std::nullopt;
}

}  // namespace randdiag::workflow
